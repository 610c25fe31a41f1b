"""Lets a worker process claim a task, read its inputs and commit its outcome."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Literal, NamedTuple

from redis.exceptions import NoPermissionError, OutOfMemoryError

from service.contract.plan import Plan
from service.contract.problems import ProblemError
from service.logs import log_recoveries
from service.settings import Settings
from service.store.connections import connect_worker
from service.store.layout import chunk_name, part_key, record_key, slice_cost
from service.store.record import Record, read_record
from service.store.scripts import Scripts

_BYTES_THROUGH_LUA = 2**16  # of kept paths. Lua copies and hashes every byte.


class SupersededError(Exception):
    """A task's inputs are gone: its job has ended, or another worker has done the task."""


class Claim(NamedTuple):
    record: Record
    task: str
    slices: range  # that it runs or merges


@dataclass
class Outcome:
    kind: Literal["partial", "total", "result", "problem"]
    content: bytes
    steps: int = 0
    # Of kept paths, by field and first path
    chunks: dict[tuple[str, int], memoryview] = field(default_factory=dict)
    plan: Plan | None = None  # with the total of every slice so far: the next round


class TaskStore:
    """`holder` names the worker process in the leases that it holds."""

    def __init__(self, settings: Settings, holder: str) -> None:
        self._holder, self._attempts = holder, settings.max_attempts
        self._lease = round(settings.lease_seconds * 1000)
        self._redis = connect_worker(settings)
        self._scripts = Scripts(self._redis)
        self._crashed = ProblemError(
            500,
            f"TASK was started {self._attempts} times (CIRSIM_MAX_ATTEMPTS), and each time its "
            "worker crashed or was lost. The workers may be short of memory.",
        ).problem.model_dump_json()

    def claim(self) -> Claim | None:
        """Leases the next task, if any waits."""
        reply = self._scripts.claim(args=[self._holder, self._lease, self._attempts, self._crashed])
        if reply is None:
            return None
        record, task, first, stop = reply
        return Claim(read_record(record), task.decode(), range(first, stop))

    def commit(self, claim: Claim, outcome: Outcome, seconds: float) -> bool:
        """False if the task no longer counted."""
        made = outcome.kind, outcome.content, claim.slices.start, claim.slices.stop
        usage = outcome.steps, f"{seconds:.6f}"
        plan = outcome.plan
        next_round = (plan.model_dump_json(), plan.slices, slice_cost(plan)) if plan else ("", 0, 0)
        chunks = {chunk_name(*at): chunk for at, chunk in outcome.chunks.items()}
        kept = sum(map(len, chunks.values()))
        arguments = claim.record.id, claim.task, *made, *usage, *next_round, kept
        if kept > _BYTES_THROUGH_LUA:
            # Only a script may go on at maxmemory, and it needs fewer permissions.
            with suppress(OutOfMemoryError, NoPermissionError):
                return self._write_chunks_and_commit(claim.record.id, chunks, arguments)
        return bool(self._scripts.commit(args=[*arguments, *chain.from_iterable(chunks.items())]))

    def _write_chunks_and_commit(
        self, job_id: str, chunks: dict[str, memoryview], arguments: tuple[Any, ...]
    ) -> bool:
        """In a transaction of its own, a chunk is journalled while it is in the store's cache."""
        with self._redis.pipeline(transaction=False) as commands:
            for name, chunk in chunks.items():
                commands.execute_command("MULTI")
                commands.hset(part_key(job_id, "paths"), name, chunk)
                self._scripts.drop_orphaned_paths(args=[job_id], client=commands)
                commands.execute_command("EXEC")
            written = chain.from_iterable((name, "") for name in chunks)
            self._scripts.commit(args=[*arguments, *written], client=commands)
            return bool(commands.execute()[-1])

    def heartbeat(
        self, claim: Claim | None, state: Literal["starting", "compiling", "ready"] = "ready"
    ) -> None:
        task = (claim.record.id, claim.task) if claim else ()
        self._scripts.heartbeat(args=[self._holder, self._lease, state, *task])

    def deregister(self) -> None:
        log_recoveries(self._scripts.deregister(args=[self._holder]))

    def sweep(self) -> None:
        log_recoveries(*self._scripts.sweep())

    def partial(self, job_id: str, index: int) -> bytes:
        return _present(self._redis.hget(part_key(job_id, "partials"), index))

    def total(self, record: Record) -> bytes:
        """Of as many slices as the record says. After a failover, the store may have fewer."""
        count = record_key(record.id), "merged"
        with self._redis.pipeline(transaction=False) as commands:  # maxmemory refuses a transaction
            commands.hget(*count).get(part_key(record.id, "total")).hget(*count)
            before, total, after = commands.execute()
        return _present(total if int(before or 0) == int(after or 0) == record.merged else None)

    def increments(self, job_id: str, start: int, stop: int) -> bytes:
        return _present(self._redis.getrange(part_key(job_id, "increments"), start, stop - 1))


def _present(content: bytes | None) -> bytes:
    if not content:
        raise SupersededError
    return content

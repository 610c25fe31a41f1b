"""The store as a worker process sees it: claim a task, read its inputs, commit what it made."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from redis import Redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from service.contract.plan import Plan
from service.contract.problems import ProblemError
from service.logs import report_lost
from service.settings import Settings
from service.store.layout import MERGE, WORKERS, chunk_name, part_key, script
from service.store.record import Record, read_record


class SupersededError(Exception):
    """A task's inputs are gone: its job has ended, or another worker has done the task."""


class Claim(NamedTuple):
    record: Record
    task: str
    mergeable: range  # for a merge, the finished slices that come next


@dataclass
class Outcome:
    kind: Literal["partial", "total", "result", "problem"]
    content: bytes
    steps: int = 0
    # Of kept paths, by field and first path
    chunks: dict[tuple[str, int], bytes] = field(default_factory=dict)
    plan: Plan | None = None  # with the total of every slice so far: the next round


class TaskStore:
    def __init__(self, settings: Settings, holder: str) -> None:
        self._holder, self._attempts = holder, settings.max_attempts
        self._lease = round(settings.lease_seconds * 1000)
        self._redis: Any = Redis.from_url(
            settings.store_url,
            protocol=2,
            socket_timeout=10,
            socket_connect_timeout=2,
            retry=Retry(ConstantBackoff(0.5), 2),  # every script may safely run twice
        )
        names = ("begin", "commit", "pulse", "sweep")
        self._scripts = {name: self._redis.register_script(script(name)) for name in names}

    def _run(self, name: str, *arguments: Any) -> Any:
        return self._scripts[name](args=arguments)

    def claim(self, job_id: str, task: str, holder_was_lost: bool) -> Claim | None:
        name = "The merge" if task == MERGE else f"Slice {task}"
        crashed = ProblemError(
            500,
            f"{name} was started {self._attempts} times (CIRSIM_MAX_ATTEMPTS), and each time its "
            "worker crashed or was lost. The workers may be short of memory.",
        ).problem.model_dump_json()
        terms = self._holder, self._lease, int(holder_was_lost), self._attempts, crashed
        reply = self._run("begin", job_id, task, *terms)
        if reply is None:
            return None
        record = read_record(reply[0])
        return Claim(record, task, range(record.merged, record.merged + reply[1]))

    def commit(self, claim: Claim, outcome: Outcome, seconds: float) -> bool:
        """False if the task no longer counted."""
        made = outcome.kind, outcome.content, claim.mergeable.start, claim.mergeable.stop
        chunks = [part for at, data in outcome.chunks.items() for part in (chunk_name(*at), data)]
        usage = outcome.steps, f"{seconds:.6f}"
        plan = (outcome.plan.model_dump_json(), outcome.plan.slices) if outcome.plan else ("", 0)
        return bool(self._run("commit", claim.record.id, claim.task, *made, *usage, *plan, *chunks))

    def pulse(self, claim: Claim | None) -> None:
        self._run(
            "pulse", self._holder, self._lease, *((claim.record.id, claim.task) if claim else ())
        )

    def retire(self) -> None:
        self._redis.zrem(WORKERS, self._holder)

    def sweep(self) -> None:
        report_lost(self._run("sweep", self._lease))

    def partial(self, job_id: str, index: int) -> bytes:
        return _present(self._redis.hget(part_key(job_id, "partials"), index))

    def total(self, job_id: str) -> bytes:
        return _present(self._redis.get(part_key(job_id, "total")))

    def increments(self, job_id: str, start: int, stop: int) -> bytes:
        return _present(self._redis.getrange(part_key(job_id, "increments"), start, stop - 1))


def _present(content: bytes | None) -> bytes:
    if not content:
        raise SupersededError
    return content

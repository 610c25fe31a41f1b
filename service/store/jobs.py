"""Lets the API submit, read, list, cancel and delete jobs."""

import hashlib
import shutil
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import orjson
from redis import RedisError, ResponseError

from service.contract.problems import ProblemError, invalid
from service.logs import log_recoveries, log_server_risks
from service.settings import Settings
from service.store.connections import DEMOTED, cannot_write_journal, connect_api
from service.store.layout import DISK_MARGIN_BYTES, is_job_id, part_key, slice_cost
from service.store.metrics import StoreMetrics, read_metrics
from service.store.paths import PathReader
from service.store.record import Record, read_record
from service.store.refusals import disk_is_full, refusal, unknown_job
from service.store.replicas import Replicas
from service.store.scripts import Scripts
from service.store.submission import Submission

CHUNK_BYTES = 2**20


class StoredJob(NamedTuple):
    record: Record
    result: bytes | None = None  # if it was asked for and fits in one chunk


class JobStore:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.redis = connect_api(settings)
        self.paths = PathReader(settings)
        self._scripts = Scripts(self.redis)
        self._replicas = Replicas(settings, self.redis, self._scripts)

    def _replicated(self, script: Any) -> Any:
        """The script, made to return only once enough replicas have what it wrote."""
        return partial(self._replicas.run, script)

    async def _run(self, script: Any, *arguments: Any) -> Any:
        try:
            return await script(args=arguments)
        except DEMOTED:  # the connections that only read or listen would never notice
            await self.redis.connection_pool.disconnect()
            self.paths.disconnect()
            return await script(args=arguments)

    async def _run_on_job(self, script: Any, job_id: str, owner: str, *arguments: Any) -> Any:
        # Any other text could spell the key of something that is not a job's record.
        reply = is_job_id(job_id) and await self._run(script, job_id, owner, *arguments)
        if not reply:
            raise unknown_job()
        return reply

    async def submit(
        self, job_id: str, owner: str, submission: Submission, idempotency_key: str | None
    ) -> Record:
        """The new job, or the earlier one with this idempotency key."""
        settings = self._settings
        fields: dict[str, object] = {
            "id": job_id,
            "owner": owner,
            "kind": submission.kind,
            "plan": submission.plan.model_dump_json(),
            "slices": submission.plan.slices,
            "slice_cost": slice_cost(submission.plan),
            "stops_early": int(submission.plan.stops_early),
            "bytes": submission.store_bytes,
            "ahead": submission.ahead,
            "partial_bytes": submission.partial_bytes,
            "slice_bytes": submission.slice_bytes,
            "kept_slices": submission.kept_slices,
            "ttl": round(settings.result_ttl_seconds * 1000),
            "max_unfinished_jobs": settings.max_unfinished_jobs,
            "max_unfinished_jobs_per_key": settings.max_unfinished_jobs_per_key,
            "max_store_bytes": settings.max_store_bytes,
            "max_store_bytes_per_key": settings.max_store_bytes_per_key,
            "disk": self._room_on_disk(),
            "withdrawable": 1 if settings.store_replicas else None,
        }
        if idempotency_key:
            digest = hashlib.sha256(idempotency_key.encode()).hexdigest()
            fields["idempotency"] = f"cirsim:idempotency:{owner}:{digest}"
            fields["fingerprint"] = submission.fingerprint
        header = orjson.dumps(
            {name: str(value) for name, value in fields.items() if value is not None}
        )
        parts = submission.request, submission.request_with_increments, submission.increments
        try:
            outcome, *details = await self._run(
                self._replicated(self._scripts.submit), header, *parts
            )
        except (ProblemError, ResponseError):
            await self._withdraw(job_id, owner)
            raise
        if outcome in (b"accepted", b"replayed"):
            return read_record(details[0])
        if outcome == b"conflict":
            raise invalid("/header/Idempotency-Key", "was already used with another request")
        taken, allowed = details
        raise refusal(outcome.decode(), taken, allowed, submission.store_bytes)

    async def _withdraw(self, job_id: str, owner: str) -> None:
        """The primary may hold a job that was refused for want of replicas."""
        if self._settings.store_replicas:
            with suppress(RedisError):
                await self._run(self._scripts.delete, job_id, owner, "if withdrawable")

    def _room_on_disk(self) -> int | None:
        if journal := self._settings.journal_dir:
            with suppress(OSError):
                return shutil.disk_usage(journal).free - DISK_MARGIN_BYTES
        return None

    async def confirm_writes(self) -> None:
        """Redis replies to a write that it could not journal, and only then begins to refuse."""
        try:
            await self._run(self._scripts.ready)
        except RedisError as error:
            if cannot_write_journal(error):
                raise

    async def ready_workers(self) -> int:
        """How many are taking tasks, provided that the store could take a job."""
        workers, taken = await self._run(self._replicated(self._scripts.ready))
        if (room := self._room_on_disk()) is not None and room < taken:
            raise disk_is_full(f"it lacks {taken - room} bytes for new jobs")
        return int(workers)

    async def fetch(self, job_id: str, owner: str, with_result: bool = True) -> StoredJob:
        reply = await self._run_on_job(
            self._scripts.fetch, job_id, owner, CHUNK_BYTES * with_result
        )
        return StoredJob(read_record(reply[0]), reply[1])

    async def list_newest(
        self,
        owner: str,
        kinds: Sequence[str],
        statuses: Sequence[str],
        before: int | None,
        count: int,
    ) -> list[Record]:
        pairs = [name for pair in product(kinds, statuses) for name in pair]
        records = await self._run(self._scripts.list, owner, before or "+inf", count, *pairs)
        return list(map(read_record, records))

    async def cancel(self, job_id: str, owner: str) -> None:
        await self._run_on_job(self._replicated(self._scripts.cancel), job_id, owner)

    async def delete(self, job_id: str, owner: str) -> None:
        await self._run_on_job(self._replicated(self._scripts.delete), job_id, owner)

    async def sweep(self) -> None:
        log_recoveries(*await self._run(self._scripts.sweep))

    async def check_server(self) -> None:
        log_server_risks(await self._run(self._scripts.check_server))

    async def metrics(self) -> StoreMetrics:
        return read_metrics(await self._run(self._scripts.metrics))

    async def read_part(self, job_id: str, part: str, length: int) -> AsyncIterator[bytes]:
        for start in range(0, length, CHUNK_BYTES):
            chunk = await self.redis.getrange(
                part_key(job_id, part), start, start + CHUNK_BYTES - 1
            )
            if not chunk:
                raise unknown_job()
            yield chunk

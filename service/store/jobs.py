"""The store as the API sees it: submit, read, list, cancel and delete."""

import hashlib
import shutil
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import orjson

from service.contract.problems import invalid
from service.logs import report_lost, report_risks, report_stranded
from service.settings import Settings
from service.store.connections import DEMOTED, connect_api
from service.store.layout import is_job_id, part_key, slice_cost
from service.store.paths import PathReader
from service.store.record import Record, read_record
from service.store.refusals import disk_is_full, refusal, unknown_job
from service.store.scripts import Scripts
from service.store.submission import Order

CHUNK_BYTES = 2**20
DISK_MARGIN_BYTES = 32 * 2**20  # for what running jobs write between two compactions of the journal


class Stored(NamedTuple):
    record: Record
    result: bytes | None = None  # if it was asked for and fits in one chunk


class Gauges(NamedTuple):
    totals: dict[str, float]
    workers: int
    queues: dict[str, int]


class JobStore:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.redis = connect_api(settings)
        self.paths = PathReader(settings)
        self._scripts = Scripts(self.redis)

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
        self, job_id: str, owner: str, order: Order, idempotency_key: str | None
    ) -> Record:
        """The new job, or the earlier one with this idempotency key."""
        settings = self._settings
        terms: dict[str, object] = {
            "id": job_id,
            "owner": owner,
            "kind": order.kind,
            "plan": order.plan.model_dump_json(),
            "slices": order.plan.slices,
            "slice_cost": slice_cost(order.plan),
            "stops_early": int(order.plan.stops_early),
            "bytes": order.store_bytes,
            "ahead": order.ahead,
            "partial_bytes": order.partial_bytes,
            "ttl": round(settings.result_ttl_seconds * 1000),
            "max_unfinished_jobs": settings.max_unfinished_jobs,
            "max_unfinished_jobs_per_key": settings.max_unfinished_jobs_per_key,
            "max_store_bytes": settings.max_store_bytes,
            "max_store_bytes_per_key": settings.max_store_bytes_per_key,
            "disk": self._room_on_disk(),
        }
        if idempotency_key:
            digest = hashlib.sha256(idempotency_key.encode()).hexdigest()
            terms["idempotency"] = f"cirsim:idempotency:{owner}:{digest}"
            terms["fingerprint"] = order.fingerprint
        header = orjson.dumps(
            {name: str(value) for name, value in terms.items() if value is not None}
        )
        parts = order.request, order.whole_request, order.increments
        outcome, *details = await self._run(self._scripts.submit, header, *parts)
        if outcome in (b"accepted", b"replayed"):
            return read_record(details[0])
        if outcome == b"conflict":
            raise invalid("/header/Idempotency-Key", "was already used with another request")
        taken, allowed = details
        raise refusal(outcome.decode(), taken, allowed, order.store_bytes)

    def _room_on_disk(self) -> int | None:
        if journal := self._settings.journal_dir:
            with suppress(OSError):
                return shutil.disk_usage(journal).free - DISK_MARGIN_BYTES
        return None

    async def confirm_writes(self) -> None:
        """Redis replies to a write that it could not journal, and only then begins to refuse."""
        await self._run(self._scripts.ready)

    async def ready_workers(self) -> int:
        """How many are taking tasks, provided that the store could take a job."""
        workers, taken = await self._run(self._scripts.ready)
        if (room := self._room_on_disk()) is not None and room < taken:
            raise disk_is_full(f"it lacks {taken - room} bytes for new jobs")
        return int(workers)

    async def fetch(self, job_id: str, owner: str, with_result: bool = True) -> Stored:
        reply = await self._run_on_job(
            self._scripts.fetch, job_id, owner, CHUNK_BYTES * with_result
        )
        return Stored(read_record(reply[0]), reply[1])

    async def newest(
        self,
        owner: str,
        kinds: Sequence[str],
        statuses: Sequence[str],
        before: int | None,
        count: int,
    ) -> list[Record]:
        pairs = [name for pair in product(kinds, statuses) for name in pair]
        return list(
            map(
                read_record,
                await self._run(self._scripts.list, owner, before or "+inf", count, *pairs),
            )
        )

    async def cancel(self, job_id: str, owner: str) -> None:
        await self._run_on_job(self._scripts.cancel, job_id, owner)

    async def delete(self, job_id: str, owner: str) -> None:
        await self._run_on_job(self._scripts.delete, job_id, owner)

    async def sweep(self) -> None:
        lost, stranded = await self._run(self._scripts.sweep)
        report_lost(lost)
        report_stranded(stranded)

    async def inspect(self) -> None:
        report_risks(await self._run(self._scripts.check_server))

    async def gauges(self) -> Gauges:
        flat, workers, express, bulk = await self._run(self._scripts.metrics)
        totals = dict(zip(map(bytes.decode, flat[::2]), map(float, flat[1::2]), strict=True))
        return Gauges(totals, workers, {"express": express, "bulk": bulk})

    async def read_part(self, job_id: str, part: str, length: int) -> AsyncIterator[bytes]:
        for start in range(0, length, CHUNK_BYTES):
            chunk = await self.redis.getrange(
                part_key(job_id, part), start, start + CHUNK_BYTES - 1
            )
            if not chunk:
                raise unknown_job()
            yield chunk

"""The store as the API sees it: submit, read, list, cancel and delete."""

import hashlib
from collections.abc import AsyncIterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import orjson
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError

from service.contract.problems import ProblemError, invalid
from service.logs import report_lost
from service.settings import Settings
from service.store.layout import chunk_name, is_job_id, part_key, script
from service.store.order import Order
from service.store.record import Record, read_record

CHUNK_BYTES = 2**20
_TIMEOUT_SECONDS = 2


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
        self.redis: Any = Redis.from_url(
            settings.store_url,
            protocol=2,
            max_connections=4096,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            # Once, for a connection that a restart left stale. A timeout is answered at once.
            retry=Retry(NoBackoff(), 1, (RedisConnectionError,)),
        )
        names = ("submit", "fetch", "list", "cancel", "delete", "sweep", "gauges")
        self._scripts = {name: self.redis.register_script(script(name)) for name in names}

    async def _run(self, name: str, *arguments: Any) -> Any:
        return await self._scripts[name](args=arguments)

    async def _run_on_job(self, name: str, job_id: str, owner: str, *arguments: Any) -> Any:
        # Any other text could spell the key of something that is not a job's record.
        reply = is_job_id(job_id) and await self._run(name, job_id, owner, *arguments)
        if not reply:
            raise _unknown_job()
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
            "stops_early": int(order.plan.stops_early),
            "bytes": order.store_bytes,
            "ahead": order.ahead,
            "partial_bytes": order.partial_bytes,
            "ttl": round(settings.result_ttl_seconds * 1000),
            "max_unfinished_jobs": settings.max_unfinished_jobs,
            "max_store_bytes": settings.max_store_bytes,
        }
        if idempotency_key:
            digest = hashlib.sha256(idempotency_key.encode()).hexdigest()
            terms["idempotency"] = f"cirsim:idempotency:{owner}:{digest}"
            terms["fingerprint"] = order.fingerprint
        header = orjson.dumps({name: str(value) for name, value in terms.items()})
        parts = order.request, order.whole_request, order.increments
        outcome, *details = await self._run("submit", header, *parts)
        if outcome in (b"accepted", b"replayed"):
            return read_record(details[0])
        raise self._refusal(outcome, details, order)

    def _refusal(self, outcome: bytes, details: list[int], order: Order) -> ProblemError:
        if outcome == b"conflict":
            return invalid("/header/Idempotency-Key", "was already used with another request")
        if outcome == b"busy":
            detail = (
                f"{details[0]} jobs are unfinished, and the limit is "
                f"{self._settings.max_unfinished_jobs} (CIRSIM_MAX_UNFINISHED_JOBS)."
            )
            return ProblemError(429, detail, headers={"Retry-After": "1"})
        used, budget = details
        limit = f"{budget} (CIRSIM_MAX_STORE_BYTES, or three quarters of the store's maxmemory)"
        if order.store_bytes > budget:
            return invalid("", f"needs {order.store_bytes} bytes in a store limited to {limit}")
        detail = (
            f"The store is full: this job needs {order.store_bytes} bytes, and {used} are taken of "
            f"{limit}. Delete jobs that you have read, or wait for them to expire."
        )
        return ProblemError(429, detail, headers={"Retry-After": "30"})

    async def fetch(self, job_id: str, owner: str, with_result: bool = True) -> Stored:
        reply = await self._run_on_job("fetch", job_id, owner, CHUNK_BYTES * with_result)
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
            map(read_record, await self._run("list", owner, before or "+inf", count, *pairs))
        )

    async def cancel(self, job_id: str, owner: str) -> None:
        await self._run_on_job("cancel", job_id, owner)

    async def delete(self, job_id: str, owner: str) -> None:
        await self._run_on_job("delete", job_id, owner)

    async def sweep(self) -> None:
        report_lost(await self._run("sweep", round(self._settings.lease_seconds * 1000)))

    async def gauges(self) -> Gauges:
        flat, workers, express, bulk = await self._run("gauges")
        totals = dict(zip(map(bytes.decode, flat[::2]), map(float, flat[1::2]), strict=True))
        return Gauges(totals, workers, {"express": express, "bulk": bulk})

    async def read_part(self, job_id: str, part: str, length: int) -> AsyncIterator[bytes]:
        for start in range(0, length, CHUNK_BYTES):
            chunk = await self.redis.getrange(
                part_key(job_id, part), start, start + CHUNK_BYTES - 1
            )
            if not chunk:
                raise _unknown_job()
            yield chunk

    async def read_paths(
        self, job_id: str, field: str, paths: int, times: int
    ) -> AsyncIterator[bytes]:
        first = 0
        while first < paths:
            chunk = await self.redis.hget(part_key(job_id, "paths"), chunk_name(field, first))
            if not chunk:
                raise _unknown_job()
            first += len(chunk) // (8 * times)
            yield chunk


def _unknown_job() -> ProblemError:
    return ProblemError(404, "There is no such job. It may have expired or been deleted.")

"""Lists, reads, follows, cancels and deletes jobs."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import nullcontext, suppress
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from redis import RedisError

from service.api.background.watcher import Watch
from service.api.dependencies import Caller, JobId
from service.api.http.waiting import Prefer, Wait, seconds_to_wait
from service.api.openapi.responses import problems
from service.contract.job import STATUSES, Status
from service.contract.kinds import KINDS, Job, JobList, Kind
from service.contract.problems import ProblemError
from service.store.jobs import StoredJob

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=problems(401, 403, 409, 422, 503))

_EVENT_GAP_SECONDS = 0.05
_KEEP_ALIVE_SECONDS = 10


async def until_finished(
    caller: Caller, job_id: str, seconds: float, open_watch: Watch | None = None
) -> StoredJob:
    """The job when it ends or time is up. A watch kept since its submission saves a read."""
    services, deadline = caller.services, time.monotonic() + seconds
    with nullcontext(open_watch) if open_watch else services.watcher.watching(job_id) as watch:
        if open_watch:
            await watch.wait(seconds)
        while True:
            stored = await services.store.fetch(job_id, caller.owner)
            left = deadline - time.monotonic()
            if stored.record.finished or left <= 0 or services.watcher.closing:
                return stored
            await watch.wait(left)


@router.get("", response_model=JobList)
async def list_jobs(
    request: Request,
    caller: Caller,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    kind: Annotated[Kind | None, Query(description="Only jobs of this kind.")] = None,
    limit: Annotated[int, Query(ge=1, le=200, description="Jobs on a page.")] = 50,
    cursor: Annotated[int | None, Query(ge=1, le=2**53, description="From `next`.")] = None,
) -> Response:
    """Your jobs, newest first."""
    kinds, statuses = [kind] if kind else list(KINDS), [status] if status else STATUSES
    records = await caller.services.store.list_newest(
        caller.owner, kinds, statuses, cursor, limit + 1
    )
    following = None
    if len(records) > limit:
        url = request.url.include_query_params(cursor=records[limit - 1].number)
        following = f"{url.path}?{url.query}"
    page = {
        "jobs": list(map(caller.services.job_json.summary, records[:limit])),
        "next": following,
    }
    return Response(orjson.dumps(page), media_type="application/json")


@router.get("/{id}", response_model=Job, responses=problems(404))
async def get_job(
    id: JobId, request: Request, caller: Caller, wait: Wait = None, prefer: Prefer = None
) -> Response:
    """The job, with its result once it has succeeded, and `Retry-After` until it ends."""
    stored = await until_finished(caller, id, seconds_to_wait(wait, request))
    return await caller.services.job_json.response(stored)


@router.post("/{id}/cancel", response_model=Job, responses=problems(404))
async def cancel_job(id: JobId, caller: Caller) -> Response:
    """Stop the job. One that has already ended is returned as it is."""
    store = caller.services.store
    await store.cancel(id, caller.owner)
    return await caller.services.job_json.response(await store.fetch(id, caller.owner))


@router.delete("/{id}", status_code=204, responses=problems(404))
async def delete_job(id: JobId, caller: Caller) -> None:
    """Stop the job and free all that it holds."""
    await caller.services.store.delete(id, caller.owner)


@router.get(
    "/{id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}, **problems(404)},
)
async def follow_job(id: JobId, caller: Caller) -> Response:
    """Server-sent events that carry a `JobSummary`: `progress` as it changes, and lastly `done`."""
    # An unknown job must be refused before the stream, and so its status, has begun.
    await caller.services.store.fetch(id, caller.owner, with_result=False)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(caller, id), headers=headers, media_type="text/event-stream")


async def _events(caller: Caller, job_id: str) -> AsyncIterator[bytes]:
    services, sent, sent_at = caller.services, b"", 0.0
    with services.watcher.watching(job_id, with_progress=True) as watch, suppress(ProblemError):
        while not services.watcher.closing:
            with suppress(RedisError):
                record, _ = await services.store.fetch(job_id, caller.owner, with_result=False)
                name = b"done" if record.finished else b"progress"
                data = orjson.dumps(services.job_json.summary(record))
                event = b"event: %b\ndata: %b\n\n" % (name, data)
                if event != sent or time.monotonic() > sent_at + _KEEP_ALIVE_SECONDS:
                    yield event
                    sent, sent_at = event, time.monotonic()
                if record.finished:
                    return
            await asyncio.sleep(_EVENT_GAP_SECONDS)
            await watch.wait()

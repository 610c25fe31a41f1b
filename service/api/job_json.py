"""Writes a job as JSON. Stored requests and results are passed on as they are."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Any

import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse

from service.report.kinds import VIEWS
from service.store.jobs import JobStore, StoredJob
from service.store.record import Record


class JobJson:
    def __init__(self, store: JobStore, root_path: str) -> None:
        self._store, self._root_path = store, root_path

    def url(self, job_id: str) -> str:
        return f"{self._root_path}/v1/jobs/{job_id}"

    def summary(self, record: Record) -> dict[str, Any]:
        """A `JobSummary`."""
        ended, request = record.finished_at, orjson.loads(record.request)
        return {
            "id": record.id,
            "kind": record.kind,
            "headline": VIEWS[record.kind].headline(request),
            "status": record.status,
            "progress": 1.0
            if record.status == "succeeded"
            else min(record.done / record.slices, 0.99),
            "waiting_for_compiler": record.waiting_for_compiler,
            "seed": str(request["seed"]) if "seed" in request else None,
            "created_at": _timestamp(record.created_at),
            "started_at": _timestamp(record.started_at),
            "finished_at": _timestamp(ended),
            "expires_at": _timestamp(record.expires_at),
            "error": record.error and orjson.Fragment(record.error),
            "usage": {
                "steps": record.steps,
                "slices": record.done,
                "retries": record.retries,
                "compute_seconds": round(record.seconds, 6),
                "wall_seconds": ended and (ended - record.created_at) / 1000,
            },
            "links": self._links(record, request),
        }

    def _links(self, record: Record, request: dict[str, Any]) -> dict[str, str]:
        url = self.url(record.id)
        links = {"self": url, "events": f"{url}/events", "report": f"{url}/report"}
        if not record.finished:
            links["cancel"] = f"{url}/cancel"
        if record.status == "succeeded":
            links["table"] = f"{url}/table"
            if request.get("keep_paths"):
                links["paths"] = f"{url}/paths"
            for name in VIEWS[record.kind].plot_names(request):
                links[f"plot_{name}"] = f"{url}/plots/{name}.svg"
        return links

    async def chunks(self, stored: StoredJob) -> AsyncIterator[bytes]:
        """A `Job`, in chunks of bounded size."""
        record, result = stored
        yield orjson.dumps(self.summary(record))[:-1] + b',"request":'
        if record.request_bytes:
            async for chunk in self._store.read_part(record.id, "request", record.request_bytes):
                yield chunk
        else:
            yield record.request
        yield b',"result":'
        if record.result_bytes and not result:
            async for chunk in self._store.read_part(record.id, "result", record.result_bytes):
                yield chunk
        else:
            yield result or b"null"
        yield b"}\n"

    async def response(
        self, stored: StoredJob, status: int = 200, headers: dict[str, str] | None = None
    ) -> Response:
        record, result = stored
        headers = (headers or {}) | ({} if record.finished else {"Retry-After": "1"})
        chunks = self.chunks(stored)
        if record.request_bytes or (record.result_bytes and not result):
            return StreamingResponse(chunks, status, headers, "application/json")
        return Response(
            b"".join([chunk async for chunk in chunks]), status, headers, "application/json"
        )


def _timestamp(milliseconds: int | None) -> str | None:
    if milliseconds is None:
        return None
    moment = datetime.fromtimestamp(milliseconds / 1000, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")

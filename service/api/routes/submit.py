"""Accepts jobs, with one POST route for each kind."""

import json
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Request, Response
from redis import RedisError

from service.api.dependencies import Caller
from service.api.examples import examples
from service.api.http.waiting import Prefer, Wait, seconds_to_wait
from service.api.job_requests import read_submission
from service.api.openapi.responses import problems
from service.api.routes.jobs import until_finished
from service.contract.job import JobKind
from service.contract.kinds import KINDS
from service.readers.options import SeriesOptions
from service.readers.tables.formats import XLSX
from service.store.jobs import StoredJob
from service.store.layout import new_job_id

router = APIRouter(tags=["submit"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="The same key and request return the same job, for as long as it is stored.",
    ),
]


async def _no_options() -> None:
    """FastAPI would give a plain function a thread."""


def _add_route(kind: JobKind) -> None:
    read_options = Depends(SeriesOptions if kind.takes_series_files else _no_options)

    async def submit(
        request: Request,
        caller: Caller,
        options: Annotated[SeriesOptions | None, read_options],
        wait: Wait = None,
        prefer: Prefer = None,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        services, owner = caller
        submission = await read_submission(
            request,
            kind.name,
            services.settings,
            bool(idempotency_key),
            options,
            services.file_reader,
        )
        new_id, seconds = new_job_id(), seconds_to_wait(wait, request)
        with services.watcher.watching(new_id) as watch:
            stored = StoredJob(
                await services.store.submit(new_id, owner, submission, idempotency_key)
            )
            job_id = request.state.job_id = stored.record.id
            with suppress(RedisError):  # the job is accepted, so the caller must learn its id
                if job_id != new_id:
                    stored = await until_finished(caller, job_id, seconds)
                elif seconds:
                    stored = await until_finished(caller, job_id, seconds, watch)
        if stored.record.started_at is None:  # else its start shows that the job is in the journal
            await services.store.confirm_writes()
        headers = {"Location": services.job_json.url(job_id)}
        if job_id != new_id:
            headers["Idempotent-Replayed"] = "true"
        return await services.job_json.response(
            stored, 200 if stored.record.finished else 202, headers
        )

    body = {
        "schema": {"$ref": f"#/components/schemas/{kind.request.__name__}"},
        "examples": {
            e.name: {"value": json.loads(e.text)} for e in examples() if e.kind == kind.name
        },
    }
    content: dict[str, Any] = {"application/json": body}
    if kind.takes_series_files:
        content["text/csv"] = {"schema": {"type": "string"}}
        content[XLSX] = {"schema": {"type": "string", "format": "binary"}}
    location = {"Location": {"description": "The job's URL.", "schema": {"type": "string"}}}
    router.add_api_route(
        kind.route,
        submit,
        methods=["POST"],
        name=kind.operation,
        description=kind.request.__doc__,
        status_code=202,
        responses={
            200: {"model": kind.job, "description": "The job has ended.", "headers": location},
            202: {"model": kind.job, "description": "The job is accepted.", "headers": location},
            **problems(401, 403, 404, 413, 422, 429, 503),
        },
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )


for _kind in KINDS.values():
    _add_route(_kind)

"""Every error leaves as application/problem+json."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis.exceptions import AuthenticationError, NoPermissionError, OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException
from structlog import get_logger

from service.api.http.bodies import field_errors
from service.api.http.methods import allowed_methods
from service.contract.problems import ProblemError, invalid_fields
from service.store.connections import DEMOTED, cannot_journal, cause_of

PROBLEM_JSON = "application/problem+json"
_MEANINGS = {
    401: "Keys are in use, and the request has no valid one.",
    403: "A page on another site, or under an unknown host name, sent the request.",
    404: "No such job, or nothing of that name in it.",
    409: "The job has no result, or is in a newer store format.",
    413: "The body is too large.",
    422: "The request is wrong, or over a limit.",
    429: "Too many jobs are unfinished, or the store is full. See `Retry-After`.",
    503: "The service cannot answer just now. See `Retry-After`.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's description of these error responses."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def _as_problem(error: Exception) -> ProblemError:
    match error:
        case ProblemError():
            return error
        case RequestValidationError():
            return invalid_fields(field_errors(error.errors()))
        case HTTPException():
            detail = f"{error.detail}. The routes are listed at /docs."
            return ProblemError(error.status_code, detail, headers=dict(error.headers or {}))
        case OutOfMemoryError():
            detail = "The store is full: it has reached its maxmemory."
            return ProblemError(429, detail, headers={"Retry-After": "30"})
        case RedisError() if cannot_journal(error):
            detail = f"The store cannot write to its disk ({cause_of(error).rpartition(': ')[2]})."
            return ProblemError(503, detail, headers={"Retry-After": "30"})
        case NoPermissionError() | AuthenticationError():
            detail = f"The job store denies this service access: {cause_of(error)}."
            return ProblemError(503, detail, headers={"Retry-After": "30"})
        case RedisError() if isinstance(error, DEMOTED):
            detail = "The job store is a replica, which takes no writes; try again shortly."
            return ProblemError(503, detail, headers={"Retry-After": "2"})
        case RedisError():
            get_logger().warning("store away", error=str(error))
            detail = "The job store is not answering. Accepted jobs are kept; try again shortly."
            return ProblemError(503, detail, headers={"Retry-After": "2"})
    return ProblemError(500, "The service failed; its log has the details.")


async def _respond(request: Request, error: Exception) -> Response:
    found = _as_problem(error)
    if found.problem.status == 405:
        found.headers = {"Allow": allowed_methods(request)}
    body = found.problem.model_dump_json() + "\n"
    return Response(body, found.problem.status, found.headers, PROBLEM_JSON)


def handle_errors(app: FastAPI) -> None:
    for kind in (ProblemError, RequestValidationError, HTTPException, RedisError, Exception):
        app.add_exception_handler(kind, _respond)

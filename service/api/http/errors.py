"""Turns every error into an application/problem+json response."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis.exceptions import AuthenticationError, NoPermissionError, OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException
from starlette.routing import Match
from structlog import get_logger

from service.api.http.validation import field_errors
from service.contract.problems import ProblemError, invalid_fields
from service.store.connections import DEMOTED, cannot_write_journal, cause_of

PROBLEM_JSON = "application/problem+json"
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


def _as_problem(error: Exception) -> ProblemError:
    match error:
        case ProblemError():
            return error
        case RequestValidationError():
            return invalid_fields(field_errors(error.errors()))
        case HTTPException():
            detail = f"{error.detail}. The routes are listed at /docs."
            return ProblemError(error.status_code, detail, headers=dict(error.headers or {}))
        case RedisError():
            status, detail, seconds = _explain_store_error(error)
            return ProblemError(status, detail, headers={"Retry-After": str(seconds)})
    return ProblemError(500, "The service failed; its log has the details.")


def _explain_store_error(error: RedisError) -> tuple[int, str, int]:
    """The status, the detail, and the seconds after which to try again."""
    cause = cause_of(error)
    if isinstance(error, OutOfMemoryError):
        return 429, "The store is full: it has reached its maxmemory.", 30
    if cannot_write_journal(error):
        return 503, f"The store cannot write to its disk ({cause.rpartition(': ')[2]}).", 30
    if isinstance(error, NoPermissionError | AuthenticationError):
        return 503, f"The job store denies this service access: {cause}.", 30
    if isinstance(error, DEMOTED):
        return 503, "The job store is a replica, which takes no writes; try again shortly.", 2
    get_logger().warning("store away", error=str(error))
    return 503, "The job store is not answering. Accepted jobs are kept; try again shortly.", 2


def _allowed_methods(request: Request) -> str:
    """Over all routes with this path, where Starlette would name those of the first."""
    methods = [
        method
        for method in _METHODS
        if any(
            route.matches({**request.scope, "method": method})[0] == Match.FULL
            for route in request.app.routes
        )
    ]
    return ", ".join(methods or ["GET"]).replace("GET", "GET, HEAD")  # else it is a static file


async def _respond(request: Request, error: Exception) -> Response:
    found = _as_problem(error)
    if found.problem.status == 405:
        found.headers = {"Allow": _allowed_methods(request)}
    body = found.problem.model_dump_json() + "\n"
    return Response(body, found.problem.status, found.headers, PROBLEM_JSON)


def handle_errors(app: FastAPI) -> None:
    for kind in (ProblemError, RequestValidationError, HTTPException, RedisError, Exception):
        app.add_exception_handler(kind, _respond)

"""Reports on the service itself: its schemes, its health and its metrics."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from redis import RedisError

from service.api.dependencies import Caller, services_of
from service.api.openapi.responses import problems
from service.contract.fields import Output
from service.contract.problems import ProblemError
from service.contract.schemes.catalogue import SCHEMES, SchemeList

router = APIRouter(tags=["service"])
_NO_KEY: dict[str, list[object]] = {"security": []}


class Health(Output):
    """A sign of life."""

    status: Literal["ok"]
    """Anything else is an error response."""


class Readiness(Health):
    """The service can run jobs."""

    workers: int
    """Worker processes that are taking tasks."""


@router.get("/v1/schemes", responses=problems(401, 403))
async def list_schemes(caller: Caller) -> SchemeList:
    """Where each scheme is defined, what is proved about it, and when to choose it."""
    return SchemeList(schemes=[scheme.entry for scheme in SCHEMES.values()])


@router.get("/healthz", openapi_extra=_NO_KEY)
async def check_health() -> Health:
    """The API process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(503), openapi_extra=_NO_KEY)
async def check_readiness(request: Request) -> Readiness:
    """The store can take a job, and a worker is taking tasks from it."""
    workers = await services_of(request).store.ready_workers()
    if not workers:
        detail = (
            "No worker is taking tasks. A worker's first start compiles for some seconds, or with "
            "CIRSIM_COMPILE_FIRST for a minute or two."
        )
        raise ProblemError(503, detail, headers={"Retry-After": "2"})
    return Readiness(status="ok", workers=workers)


@router.get("/metrics", response_class=PlainTextResponse, responses=problems(401, 403))
async def get_metrics(caller: Caller) -> Response:
    """Metrics in Prometheus's text format."""
    try:
        of_store = await caller.services.store.metrics()
    except RedisError:
        of_store = None
    return Response(caller.services.metrics.exposition(of_store), media_type=CONTENT_TYPE_LATEST)

"""Logs each request, and records its duration in the metrics."""

import time

from redis import RedisError
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog import get_logger

from service.api.metrics import Metrics
from service.contract.problems import ProblemError
from service.store.layout import is_job_id

log = get_logger()

_PROBES = ("/healthz", "/readyz", "/metrics")


class AccessLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def send_and_note_status(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            return await self._app(scope, receive, send_and_note_status)
        except RuntimeError as error:  # how Starlette reports a problem after the status is sent
            if not isinstance(error.__cause__, ProblemError | RedisError):
                raise
            log.warning("download cut short", reason=str(error.__cause__))
            return None
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's name, not the path: what callers type stays out of logs and labels.
        route = getattr(scope.get("route"), "name", "unknown")
        self._metrics.requests.labels(route, status).observe(seconds)
        if not scope["path"].endswith(_PROBES):
            job_id = scope.get("path_params", {}).get("id") or scope.get("state", {}).get(
                "job_id", ""
            )
            about = {"job_id": job_id} if is_job_id(job_id) else {}
            log.info("request", route=route, status=status, seconds=round(seconds, 4), **about)

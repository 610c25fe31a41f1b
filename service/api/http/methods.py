"""What HTTP asks of every route and the framework leaves out: HEAD, Allow and repeated headers."""

from starlette.requests import Request
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


class _HeadersSentError(Exception):
    """Stops a download or an event stream that nobody is to hear."""


class Manners:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            _join_preferences(scope)
        if scope.get("method") == "HEAD":
            await self._answer_as_get(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _answer_as_get(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
            else:
                await send({"type": "http.response.body"})
                raise _HeadersSentError

        try:  # on a copy, since the server must still know that no body follows
            await self._app({**scope, "method": "GET"}, receive, send_headers)
        except* _HeadersSentError:
            pass


def _join_preferences(scope: Scope) -> None:
    """Several Prefer headers mean what one list does, but FastAPI reads only the first."""
    preferences = [value for name, value in scope["headers"] if name == b"prefer"]
    if len(preferences) > 1:
        scope["headers"] = [(b"prefer", b", ".join(preferences)), *scope["headers"]]


def allowed_methods(request: Request) -> str:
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

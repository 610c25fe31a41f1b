"""Answers HEAD on every route that takes GET, which FastAPI does not."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class _HeadersSentError(Exception):
    """Stops a download or an event stream that nobody is to hear."""


class HeadAsGet:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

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

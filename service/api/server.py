"""Running the API on a socket that is already listening."""

import gc
import logging
import signal
import socket
import sys

import uvicorn
from structlog import get_logger

from service.api.app import create_app
from service.settings import Settings

_DRAIN_SECONDS = 10


def _is_news(record: logging.LogRecord) -> bool:
    """To ignore an offer of HTTP/2 is normal, but uvicorn would warn twice for each."""
    return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))


def run_api(settings: Settings, listener: socket.socket) -> None:
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.services.watcher.closing = True  # waiting callers get their job as it stands
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,  # see proxies.py
        http="h11",  # httptools drops the body of a request that offers an upgrade, as Java's do
        ws="none",
        timeout_keep_alive=75,  # outlasts clients' pools, so that they close first
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again once it has drained
        signal.signal(number, lambda *_: sys.exit())
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    listener.set_inheritable(False)
    get_logger().info("API listening", address=listener.getsockname()[:2])
    gc.freeze()  # spares full collections the work of scanning every imported module
    Server(config).run([listener])

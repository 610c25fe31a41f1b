"""Runs the API under uvicorn, on a socket that is already listening."""

import gc
import signal
import socket
import sys

import uvicorn
from structlog import get_logger

from service.api.app import create_app
from service.api.http.cross_site import SECURITY_HEADERS
from service.api.http.upgrades import DeclinesUpgrades
from service.memory import keep_freed_memory
from service.settings import Settings

_DRAIN_SECONDS = 10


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
        headers=SECURITY_HEADERS,
        proxy_headers=False,  # see http/proxies.py
        http=DeclinesUpgrades,
        ws="none",
        timeout_keep_alive=75,  # outlasts clients' pools, so that they close first
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again once it has drained
        signal.signal(number, lambda *_: sys.exit())
    listener.set_inheritable(False)
    get_logger().info("API listening", address=listener.getsockname()[:2])
    keep_freed_memory()
    gc.freeze()  # spares full collections the work of scanning every imported module
    Server(config).run([listener])

"""`cirsim serve`: start the store, workers and API, keep them up, and stop them in order."""

import os
import select
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from structlog import get_logger

from service.cli.children import Child
from service.cli.health import Readiness
from service.cli.network import url_of
from service.settings import Settings

# -P keeps a stray `worker` or `service` in the current directory from being imported.
WORKER_COMMAND = [sys.executable, "-P", "-m", "worker"]
_API_COMMAND = [sys.executable, "-P", "-m", "service.cli", "api"]
_DRAIN_SECONDS = 15
_FIRST_REQUEST = (
    '{"model": {"kappa": 2, "theta": 0.02, "sigma": 0.8, "x0": 0}, "horizon": 1, '
    '"scheme": "auto", "paths": 1000000, "times": [1], "seed": 1}'
)


class _StopRequestedError(Exception):
    pass


class _Owner:
    """The process that started a temporary service. Each sign of its end covers a gap in the other:
    it may die before we know our parent, and a fork of it may keep our input open."""

    def __init__(self) -> None:
        self._pid = os.getppid()

    def is_gone(self) -> bool:
        is_readable = select.select([0], [], [], 0)[0]
        return os.getppid() != self._pid or (bool(is_readable) and not os.read(0, 4096))


class _Supervisor:
    def __init__(self, owner: _Owner | None) -> None:
        self._owner = owner
        self._children: list[Child] = []
        self._stopping = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._note_signal)

    def _note_signal(self, *_: object) -> None:
        self._stopping = True

    def start(self, child: Child) -> None:
        child.start()
        self._children.append(child)

    def wait_until(self, ready: Callable[[], bool], hint: str = "") -> None:
        while not ready():
            for child in self._poll():
                raise click.ClickException(
                    f"the {child.name} exited with {child.exit_code} while starting{hint}"
                )

    def supervise(self) -> None:
        while True:
            for child in self._poll():
                get_logger().warning("restarting", child=child.name, exit_code=child.exit_code)
                child.restart()

    def _poll(self) -> list[Child]:
        """Maintains the children after a short pause, and returns those that have died."""
        time.sleep(0.05)
        if self._stopping or (self._owner and self._owner.is_gone()):
            raise _StopRequestedError
        for child in self._children:
            child.maintain()
        return [child for child in self._children if child.exit_code is not None]

    def stop(self) -> None:
        """The store goes last, so that running slices can still be committed."""
        for last in (False, True):
            group = [child for child in self._children if child.stops_last == last]
            for child in group:
                child.terminate()
            for child in group:
                child.wait_or_kill(_DRAIN_SECONDS)


def _starting_line(url: str, settings: Settings) -> str:
    first_start = (
        "compiles every kernel before it runs them, for a minute or two"
        if settings.compile_first
        else "compiles for some seconds before it runs them, and then goes on in the background"
    )
    return f"Starting at {url}, which takes jobs already. The first start {first_start}."


def launch(settings: Settings, listener: socket.socket, temporary: bool) -> None:
    supervisor = _Supervisor(_Owner() if temporary else None)
    url = url_of(*listener.getsockname()[:2])
    descriptor, store = listener.fileno(), None
    with ExitStack() as stack:
        try:
            if temporary:
                folder = stack.enter_context(TemporaryDirectory(prefix="cirsim-"))
                settings = settings.model_copy(update={"data_dir": Path(folder)})
            if settings.redis_url is None:
                from service.cli.embedded_store import embedded_store  # noqa: PLC0415 (not on Windows)

                store = stack.enter_context(embedded_store(settings))
                os.environ["CIRSIM_REDIS_URL"] = f"unix://{store.socket}"
                os.environ["CIRSIM_JOURNAL_DIR"] = str(store.directory)
            supervisor.start(Child("worker", WORKER_COMMAND))  # first, since it takes longest
            if store:
                supervisor.start(store)
                supervisor.wait_until(
                    store.socket.exists, f"; see {settings.data_dir / 'store.log'}"
                )
            click.echo(_starting_line(url, settings))
            supervisor.start(Child("API", [*_API_COMMAND, "--fd", str(descriptor)], (descriptor,)))
            supervisor.wait_until(Readiness(url))
            key = ' -H "Authorization: Bearer $CIRSIM_API_KEY"' if settings.api_keys else ""
            click.echo(
                f"cirsim is ready at {url} (Ctrl-C stops it). Open that in a browser, or try:\n"
            )
            click.echo(f"curl '{url}/v1/simulations?wait=60'{key} -d '{_FIRST_REQUEST}'\n")
            supervisor.supervise()
        except _StopRequestedError:
            pass
        finally:
            supervisor.stop()

"""Starts a service of the caller's own, which ends when the caller does."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
import weakref
from typing import Any

from cirsim._blocking import Client
from cirsim._errors import Error

_SECONDS_BEFORE_NOTICE = 6
_NOT_INHERITED = {
    "CIRSIM_REDIS_URL",
    "CIRSIM_JOURNAL_DIR",
    "CIRSIM_STORE_REPLICAS",
    "CIRSIM_PUBLISHED_HOST",
    "CIRSIM_ROOT_PATH",
    "MPLBACKEND",  # Jupyter's, which the service's environment may lack
}


def local(workers: int | None = None, **options: Any) -> Client:
    """Starts a service on a free loopback port, and returns a client of it.

    The service and its jobs go when the client is closed, or when this process ends, even if it is
    killed. There is a worker for each core by default. `options` are those of `Client`.
    """
    service = _Service(workers)
    try:
        url = service.wait_until_ready(quiet=options.get("progress") is False)
        return _LocalClient(service, url, {"trust_env": False} | options)  # no proxy for loopback
    except BaseException:
        service.stop()
        raise


class _Service:
    """`cirsim serve --temporary`, which watches for our end by itself."""

    def __init__(self, workers: int | None) -> None:
        command = [_find_command(), "serve", "--temporary", "--host", "127.0.0.1", "--port", "0"]
        self.api_key = secrets.token_hex(24)  # a notebook server's loopback has other users
        inherited = {k: v for k, v in os.environ.items() if k not in _NOT_INHERITED}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it has no name to leave behind)
        self._owner = os.getpid()
        self._process = subprocess.Popen(
            command if workers is None else [*command, "--workers", str(workers)],
            env={"CIRSIM_LOG_LEVEL": "warning"} | inherited | {"CIRSIM_API_KEYS": self.api_key},
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C should cancel a job, and not stop the service
        )

    def wait_until_ready(self, quiet: bool) -> str:
        """Returns its URL."""
        notice_at = time.monotonic() + _SECONDS_BEFORE_NOTICE
        while True:
            has_exited = self._process.poll() is not None
            log = os.pread(self._log.fileno(), 2**20, 0).decode(errors="replace")
            if has_exited:
                raise Error(f"The service did not start:\n{log[-2000:].strip()}")
            if ready := re.search(r"is ready at (\S+) ", log):
                return ready[1]
            if "but not ready" in log:  # its disk is full
                raise Error(f"The service cannot take jobs:\n{log[-2000:].strip()}")
            if not quiet and time.monotonic() > notice_at:
                print(
                    "cirsim's first start takes a while, since it compiles its kernels.",
                    file=sys.stderr,
                )
                quiet = True
            time.sleep(0.05)

    def stop(self) -> None:
        if os.getpid() == self._owner:  # and not a fork of it
            with self._log, self._process:  # which waits for its end
                self._process.terminate()


class _LocalClient(Client):
    def __init__(self, service: _Service, url: str, options: dict[str, Any]) -> None:
        super().__init__(url, service.api_key, **options)
        # Jobs share the connection, so they keep the service alive after their client is dropped.
        self._stop_service = weakref.finalize(self._twin._connection, service.stop)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._stop_service()


def _find_command() -> str:
    """This interpreter's own comes first, since a notebook's environment is seldom on the PATH."""
    user_scripts = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path(), user_scripts]
    if command := shutil.which("cirsim", path=os.pathsep.join(folders)):
        return command
    raise Error(
        "cirsim.local() needs the service, but only the client is installed. Run `pip install .` "
        "in a clone of cirsim, or put the `cirsim` command on the PATH. To use a service that runs "
        "elsewhere, call cirsim.Client(url)."
    )

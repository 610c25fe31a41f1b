"""Starts, restarts and stops a child process, in a process group of its own."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field

_PR_SET_PDEATHSIG = 1
_RESTART_PAUSE_SECONDS = 1


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Child:
    name: str
    command: list[str]
    inherited: tuple[int, ...] = ()  # file descriptors
    environment: dict[str, str] = field(default_factory=dict)  # defaults, beside our own
    stops_last: bool = False
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started_at: float = field(default=0.0, init=False)

    def start(self) -> None:
        self._started_at = time.monotonic()
        self._process = subprocess.Popen(
            self.command,
            stdin=subprocess.DEVNULL,
            env=self.environment | dict(os.environ),
            pass_fds=self.inherited,
            start_new_session=True,  # Ctrl-C reaches the launcher alone, which stops us in order
            preexec_fn=_end_with_parent,  # noqa: PLW1509 (the launcher has no threads)
        )

    @property
    def exit_code(self) -> int | None:
        return self._process.poll() if self._process else None

    def maintain(self) -> None:
        """Called many times a second, for as long as the child is supervised."""

    def restart(self) -> None:
        self._kill_group()
        time.sleep(max(self._started_at + _RESTART_PAUSE_SECONDS - time.monotonic(), 0))
        self.start()

    def terminate(self) -> None:
        if self._process:
            self._process.terminate()

    def wait_or_kill(self, seconds: float) -> None:
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
            self._kill_group()

    def _kill_group(self) -> None:
        assert self._process
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

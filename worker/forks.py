"""Runs a function in a copy of this process, which has all that was imported and compiled."""

import os
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, Self

from celery.platforms import set_pdeathsig


class Fork:
    """Start it while there are no threads. It ends with its `with` block, or with this process."""

    def __init__(self, work: Callable[[], object]) -> None:
        parent = os.getpid()
        self._pid = os.fork() or _run(work, parent)
        self._has_ended = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.terminate()
        self.wait()

    @property
    def is_running(self) -> bool:
        self._collect(os.WNOHANG)
        return not self._has_ended

    def terminate(self) -> None:
        if self.is_running:
            os.kill(self._pid, signal.SIGTERM)

    def wait(self) -> None:
        self._collect(0)

    def _collect(self, options: int) -> None:
        if not self._has_ended:
            with suppress(ChildProcessError):  # another thread was quicker
                if not os.waitpid(self._pid, options)[0]:
                    return
            self._has_ended = True


def _run(work: Callable[[], object], parent: int) -> NoReturn:
    try:
        set_pdeathsig("SIGKILL")
        if os.getppid() == parent:
            work()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)

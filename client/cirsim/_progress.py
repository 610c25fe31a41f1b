"""Shows how far a job has come: as a bar in a terminal or a notebook, or to a callback."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

Callback = Callable[[str, float], object]
_WIDTH = 30


@contextmanager
def reporting(progress: bool | Callback | None) -> Iterator[Callback | None]:
    """What to call with the job's status and progress, if anyone is looking."""
    if callable(progress) or progress is False:
        yield progress or None
        return
    in_notebook = _in_notebook()
    if not (progress or in_notebook or (sys.stderr and sys.stderr.isatty())):
        yield None
        return
    bar = _NotebookBar() if in_notebook else _TerminalBar()
    try:
        yield bar.show
    finally:
        bar.clear()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


class _TerminalBar:
    def __init__(self) -> None:
        self._length = 0

    def show(self, status: str, done: float) -> None:
        line = f"{status:<9} [{'#' * int(done * _WIDTH):<{_WIDTH}}] {done:4.0%}"
        print(f"\r{line}", end="", file=sys.stderr, flush=True)
        self._length = len(line)

    def clear(self) -> None:
        if self._length:
            print(f"\r{' ' * self._length}\r", end="", file=sys.stderr, flush=True)


class _NotebookBar:
    """One output that is updated in place, which needs no widgets."""

    def __init__(self) -> None:
        self._output: Any = None

    def show(self, status: str, done: float) -> None:
        bar = f'<progress value="{done:.3f}"></progress> {escape(status)}, {done:.0%}'
        if self._output:
            self._output.update({"text/html": bar}, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._output = display({"text/html": bar}, raw=True, display_id=True)

    def clear(self) -> None:
        if self._output:
            self._output.update({"text/html": ""}, raw=True)

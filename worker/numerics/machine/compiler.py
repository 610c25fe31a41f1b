"""Compiles or loads a function through the cache, and tracks the time that this takes."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event
from typing import Any, TypeVar

import numba

from worker.numerics.machine.cache import directory_of, sole_use_of_files

Compiled = TypeVar("Compiled")


class Compiler:
    """Its work includes waiting for another process that compiles the same function."""

    def __init__(self) -> None:
        self.started_or_stopped = Event()
        self._depth, self._seconds = 0, 0.0

    @property
    def is_at_work(self) -> bool:
        return self._depth > 0

    def time_outside(self) -> float:
        """Seconds, by a clock that leaves out the compiler's work."""
        return time.perf_counter() - self._seconds

    def lazy_kernel(self, function: Callable[..., Any], options: dict[str, Any]) -> Any:
        """Compiled when it is first called with each signature."""
        numba.config.CACHE_DIR = str(directory_of(function))
        dispatcher = numba.njit(cache=True, **options)(function)
        compile_for = dispatcher.compile

        def build(signature: Any, cache: bool) -> Any:
            if not cache:
                with suppress(OSError):  # it keeps the code that it fails to save
                    compile_for(signature)
            return compile_for(signature)

        dispatcher.compile = lambda signature: self._run(function, partial(build, signature))
        return dispatcher

    def c_function(
        self, function: Callable[..., Any], signature: Any, options: dict[str, Any]
    ) -> Any:
        numba.config.CACHE_DIR = str(directory_of(function))
        return self._run(
            function, lambda cache: numba.cfunc(signature, cache=cache, **options)(function)
        )

    def _run(self, function: Callable[..., Any], build: Callable[[bool], Compiled]) -> Compiled:
        """`build` is told whether to use the cache. A full disk must not fail a job."""
        with self._at_work():
            try:
                with sole_use_of_files(function):
                    return build(True)
            except OSError as error:
                warnings.warn(f"kernels are not being cached: {error.strerror}", stacklevel=1)
                return build(False)

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        started, before = time.perf_counter(), self._seconds  # a kernel may call another
        self._depth += 1
        self.started_or_stopped.set()
        try:
            yield
        finally:
            self._depth -= 1
            self._seconds = before + time.perf_counter() - started
            self.started_or_stopped.set()


compiler = Compiler()

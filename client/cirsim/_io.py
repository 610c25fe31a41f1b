"""The two ways to send and to sleep: on an event loop, or by blocking.

All else is written once, as coroutines. Over `BlockingIO` they never suspend, so `run` takes one to
its end in a single step. That needs no event loop, and does not mind one that is running.
"""

import sys
import time
from collections.abc import Coroutine, Iterator
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    contextmanager,
    nullcontext,
)
from typing import Any, Protocol, TypeVar

import anyio
import httpx

T = TypeVar("T")
_CONNECTIONS = 100  # httpx's default
_TICK_SECONDS = 0.01


class IO(Protocol):
    @property
    def http(self) -> httpx.Client | httpx.AsyncClient: ...

    @property
    def turn(self) -> AbstractAsyncContextManager[object]:
        """To be held while sending."""

    async def send(self, request: httpx.Request) -> httpx.Response: ...

    async def sleep(self, seconds: float) -> None: ...

    def shielded(self) -> AbstractContextManager[object]:
        """Lets a task that is being cancelled still send."""

    async def close(self) -> None: ...


class LoopIO:
    def __init__(self, **options: Any) -> None:
        self.http = httpx.AsyncClient(**options)
        # The pool's own queue takes quadratic time, so tasks wait for a connection here.
        connections = options["limits"].max_connections if "limits" in options else _CONNECTIONS
        self.turn = anyio.Semaphore(connections or sys.maxsize, fast_acquire=True)
        self._shielded_tasks = 0

    async def send(self, request: httpx.Request) -> httpx.Response:
        return await self.http.send(request)

    async def sleep(self, seconds: float) -> None:
        await anyio.sleep(seconds)

    @contextmanager
    def shielded(self) -> Iterator[None]:
        self._shielded_tasks += 1
        try:
            with anyio.CancelScope(shield=True):
                yield
        finally:
            self._shielded_tasks -= 1

    async def close(self) -> None:
        """A cancelled `gather` ends with its first task, while others still cancel their jobs."""
        with anyio.CancelScope(shield=True):
            await anyio.sleep(_TICK_SECONDS)
            while self._shielded_tasks:  # noqa: ASYNC110
                await anyio.sleep(_TICK_SECONDS)
            await self.http.aclose()


class BlockingIO:
    def __init__(self, **options: Any) -> None:
        self.http = httpx.Client(**options)
        self.turn = nullcontext()

    async def send(self, request: httpx.Request) -> httpx.Response:
        return self.http.send(request)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)  # noqa: ASYNC251

    def shielded(self) -> AbstractContextManager[object]:
        return nullcontext()

    async def close(self) -> None:
        self.http.close()


def run(coroutine: Coroutine[Any, Any, T]) -> T:
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: T = end.value
        return result
    raise AssertionError("a coroutine over BlockingIO was suspended")

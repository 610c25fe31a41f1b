"""Subscribes to the store's job events, and wakes the requests that wait for them."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from service.logs import FailureLog
from service.store.jobs import JobStore
from service.store.layout import EVENTS

# A message can be missed while the subscription is down, so waiters also poll.
_POLL_SECONDS = 1.0


class Watch:
    def __init__(self, with_progress: bool) -> None:
        self.with_progress = with_progress
        self.changed = asyncio.Event()

    async def wait(self, at_most: float = _POLL_SECONDS) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(min(at_most, _POLL_SECONDS)):
                await self.changed.wait()
        self.changed.clear()


class Watcher:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._watches: dict[str, set[Watch]] = defaultdict(set)
        self.closing = False  # the server is stopping, so waits end early

    @contextmanager
    def watching(self, job_id: str, with_progress: bool = False) -> Iterator[Watch]:
        watch = Watch(with_progress)
        self._watches[job_id].add(watch)
        try:
            yield watch
        finally:
            self._watches[job_id].remove(watch)
            if not self._watches[job_id]:
                del self._watches[job_id]

    async def listen(self) -> None:
        failures = FailureLog("subscription")
        while True:
            with failures.catch():
                async with self._store.redis.pubsub() as channel:
                    await channel.subscribe(EVENTS)
                    while True:
                        message = await channel.get_message(timeout=30)
                        failures.succeeded()
                        if message and message["type"] == "message":
                            self._wake(*message["data"].decode().split())
            await asyncio.sleep(0.5)

    def _wake(self, job_id: str, event: str) -> None:
        for watch in self._watches.get(job_id, ()):
            if event == "end" or watch.with_progress:
                watch.changed.set()

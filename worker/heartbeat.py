"""Tells the store that a worker process is alive, renews its lease, and sweeps, from a thread."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from redis import RedisError

from service.logs import FailureLog
from service.store.tasks import Claim, TaskStore
from worker.broker import consumer

_POLL_SECONDS = 0.05


class Heartbeat:
    """Kernels release the GIL, so the beat goes on through a long slice."""

    def __init__(self, store: TaskStore, lease_seconds: float) -> None:
        self._store, self._interval = store, lease_seconds / 5
        self._claim: Claim | None = None
        self._stopped = Event()
        Thread(target=self._beat, daemon=True).start()

    @contextmanager
    def holding(self, claim: Claim) -> Iterator[None]:
        self._claim = claim
        try:
            yield
        finally:
            self._claim = None

    def stop(self) -> None:
        self._stopped.set()
        with suppress(RedisError):
            self._store.deregister()

    def _beat(self) -> None:
        beats, sweeps = FailureLog("heartbeat"), FailureLog("sweep")
        while not self._stopped.is_set():
            if not (self._claim or consumer.is_alive):  # alive, but no task could reach it
                self._stopped.wait(_POLL_SECONDS)
                continue
            with beats.catch():
                self._store.heartbeat(self._claim)
            with sweeps.catch():
                self._store.sweep()
            self._stopped.wait(self._interval)

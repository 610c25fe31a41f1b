"""A worker process's heartbeat: it says that the process lives, renews its lease, and sweeps."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from redis import RedisError

from service.logs import Chore
from service.store.tasks import Claim, TaskStore
from worker.broker import listening

_LOOK_AGAIN_SECONDS = 0.05


class Pulse:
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
            self._store.retire()

    def _beat(self) -> None:
        heartbeat, sweep = Chore("heartbeat"), Chore("sweep")
        while not self._stopped.is_set():
            if not (self._claim or listening):  # alive, but no task could reach it
                self._stopped.wait(_LOOK_AGAIN_SECONDS)
                continue
            with heartbeat.attempt():
                self._store.pulse(self._claim)
            with sweep.attempt():
                self._store.sweep()
            self._stopped.wait(self._interval)

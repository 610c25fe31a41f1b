"""A worker process's heartbeat: it says that the process lives, renews its lease, and sweeps."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from redis import RedisError
from structlog import get_logger

from service.store.tasks import Claim, TaskStore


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
        while not self._stopped.is_set():
            try:
                self._store.pulse(self._claim)
                self._store.sweep()
            except RedisError:
                pass  # Celery's main process reports an absent store
            except Exception:
                get_logger().exception("heartbeat failed")
            self._stopped.wait(self._interval)

"""Tells the store that a worker process is alive, renews its lease, and sweeps, from a thread."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from redis import RedisError

from service.logs import FailureLog
from service.settings import Settings
from service.store.tasks import Claim, TaskStore
from worker.broker import consumer
from worker.numerics.machine.compiler import compiler

_POLL_SECONDS = 0.05
_START_LEASE_SECONDS = 2  # nobody ends it, and it need only last until the pool's first beat


def store_of(settings: Settings, pid: int) -> TaskStore:
    return TaskStore(settings, f"{socket.gethostname()}:{pid}")


def announce_start(settings: Settings) -> None:
    """Keeps telling the store that a worker is on its way, so that queued jobs can say so."""
    briefly = settings.model_copy(update={"lease_seconds": _START_LEASE_SECONDS})
    store, beats = store_of(briefly, os.getpid()), FailureLog("heartbeat")
    while True:
        with beats.catch():
            store.heartbeat(None, "starting")
        time.sleep(_START_LEASE_SECONDS / 5)


class Heartbeat:
    """Kernels and LLVM release the GIL, so the beat goes on through a long slice or compilation."""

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
            compiler.started_or_stopped.clear()
            with beats.catch():
                self._store.heartbeat(self._claim, "compiling" if compiler.is_at_work else "ready")
            with sweeps.catch():
                self._store.sweep()
            compiler.started_or_stopped.wait(self._interval)

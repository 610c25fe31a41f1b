"""Connects Celery to Redis, where it only pops one list, over connections like the store's.

Kombu has no public way to do this, so api_tests/store/test_private_parts.py checks what is used.
"""

import math
import mmap
import time
from queue import Empty
from typing import Any

from kombu.transport import redis, virtual

from service.settings import Settings
from service.store.connections import worker_options

_SILENCE_SECONDS = 3  # a pop returns within a second, with a message or without


class ConsumerStatus:
    """Whether Celery's main process is taking messages. Forked processes share this memory."""

    def __init__(self) -> None:
        self._alive_at = memoryview(mmap.mmap(-1, 8)).cast("d")
        self._alive_at[0] = math.inf  # a process that was spawned cannot know

    def reset(self) -> None:
        self._alive_at[0] = -math.inf

    def mark_alive(self) -> None:
        self._alive_at[0] = time.monotonic()

    @property
    def is_alive(self) -> bool:
        return time.monotonic() < self._alive_at[0] + _SILENCE_SECONDS


consumer = ConsumerStatus()


class _NoRestoreQoS(virtual.QoS):
    """The store replaces lost messages, so there are no books to keep and nothing to put back."""

    restore_at_shutdown = False


class _Channel(redis.Channel):
    QoS = _NoRestoreQoS

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        """Kombu reads URLs in its own way, so it is given none."""
        options = worker_options(Settings()) | {"retry_on_timeout": False}
        self.connection_class = options["connection_class"]
        watched = super()._connparams(asynchronous)["connection_class"]
        return {"db": 0} | options | {"connection_class": watched}

    def _brpop_read(self, **options: Any) -> Any:
        try:
            delivered = super()._brpop_read(**options)
        except Empty:
            consumer.mark_alive()
            raise
        consumer.mark_alive()
        return delivered


class Transport(redis.Transport):
    Channel = _Channel

"""Asks Redis Sentinels which server is the primary, and follows it through failovers.

redis-py's Sentinel client believes the first that answers, and asks only when it connects. So it
would stay with an old primary that is frozen, or that has not yet been told of its successor.
"""

import os
import time
from collections.abc import Callable, Iterable
from functools import cache
from threading import Lock, Thread
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import redis
from redis.exceptions import NoPermissionError
from redis.sentinel import MasterNotFoundError

from service.logs import FailureLog, log
from service.settings.redis_url import RedisUrl

_POLL_SECONDS = _TIMEOUT_SECONDS = 0.5
_polling = Lock()


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class SentinelRefusalError(MasterNotFoundError):
    """Waiting is unlikely to help: the URL has a wrong name, port or password."""


class _Answer(NamedTuple):
    primary: Address
    epoch: int  # which each failover raises
    being_replaced: bool


class _Sentinel:
    def __init__(self, url: str, name: str) -> None:
        timeouts = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}
        self._redis: Any = redis.from_url(url, protocol=2, decode_responses=True, **timeouts)
        options = self._redis.get_connection_kwargs()
        self._address, self._name = Address(options["host"], options["port"]), name
        self.error: MasterNotFoundError | None = None  # of the last question

    def ask(self) -> _Answer | None:
        """Only the first command names a new primary as soon as it is promoted."""
        questions = self._redis.pipeline(transaction=False)
        questions.sentinel_get_master_addr_by_name(self._name, return_responses=True)
        questions.sentinel_master(self._name, return_responses=True)
        try:
            named, state = questions.execute(raise_on_error=False)
            for reply in (named, state):
                if isinstance(reply, redis.RedisError):
                    raise reply
        except redis.RedisError as error:
            self.error = self._explain(error)
            return None
        self.error = None
        replacing = "failover_in_progress" in state["flags"]
        promoted = named != (state["ip"], state["port"])
        return _Answer(Address(*named), state["config-epoch"], replacing and not promoted)

    def _explain(self, error: redis.RedisError) -> MasterNotFoundError:
        if isinstance(error, redis.AuthenticationError):
            cause = "refuses the options sentinel_username and sentinel_password, or needs them"
        elif isinstance(error, NoPermissionError):
            cause = "must allow +sentinel|master and +sentinel|get-master-addr-by-name"
        elif "No such master" in str(error):
            cause = f"knows no primary named {self._name!r}"
        elif "unknown command" in str(error):
            return SentinelRefusalError(f"the server at {self._address} is not a Sentinel")
        else:
            return MasterNotFoundError(f"{self._address}: {error}")
        return SentinelRefusalError(f"the Sentinel at {self._address} {cause}")


def _ask(sentinels: Iterable[_Sentinel]) -> list[_Answer]:
    """With the best informed first."""
    answers = filter(None, map(_Sentinel.ask, sentinels))
    return sorted(answers, key=lambda answer: -answer.epoch)


class Sentinels:
    """Asks them all whenever it needs the primary."""

    def __init__(self, url: RedisUrl) -> None:
        self._sentinels = [_Sentinel(sentinel, url.name) for sentinel in url.sentinels]

    def primary(self) -> Address:
        if answers := _ask(self._sentinels):
            return answers[0].primary
        raise self._why_unknown()

    def track(self, connection: object, address: Address, close: Callable[[], object]) -> None:
        """Takes note of a new connection, which `close` can end from any thread."""

    def _why_unknown(self) -> MasterNotFoundError:
        errors = [sentinel.error for sentinel in self._sentinels]
        for error in errors:
            if isinstance(error, SentinelRefusalError):
                return SentinelRefusalError(str(error))
        return MasterNotFoundError(f"no Sentinel answers ({'; '.join(map(str, errors))})")


class PolledSentinels(Sentinels):
    """Asks from a thread, and closes every connection to a primary that has been replaced.

    So no command waits for a Sentinel, and while all are away the last primary is kept.
    """

    def __init__(self, url: RedisUrl) -> None:
        super().__init__(url)
        self._known: _Answer | None = None
        self._closers: WeakKeyDictionary[object, Callable[[], object]] = WeakKeyDictionary()
        self._lock, self._failures = Lock(), FailureLog("search for the primary")
        self._poll()
        Thread(target=self._poll_forever, daemon=True).start()

    def primary(self) -> Address:
        with self._lock:
            if self._known is None:
                raise self._why_unknown()
            return self._known.primary

    def track(self, connection: object, address: Address, close: Callable[[], object]) -> None:
        with self._lock:
            self._closers[connection] = close
            if self._known and self._known.primary != address:
                close()

    def is_being_replaced(self, primary: Address) -> bool:
        """Asks afresh, but waits for no Sentinel that was away at the last poll."""
        answers = _ask(sentinel for sentinel in self._sentinels if not sentinel.error)
        latest = answers[0].primary if answers else self.primary()
        return latest != primary or any(a.being_replaced and a.primary == primary for a in answers)

    def _poll_forever(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            self._poll()

    def _poll(self) -> None:
        with _polling, self._failures.catch():
            if not (answers := _ask(self._sentinels)):
                raise self._why_unknown()
            # A few Sentinels with an older epoch have missed a failover. Most have been reset.
            is_older = self._known and answers[0].epoch < self._known.epoch
            if not is_older or 2 * len(answers) > len(self._sentinels):
                self._follow(answers[0])

    def _follow(self, answer: _Answer) -> None:
        with self._lock:
            old, self._known = self._known, answer
            if old is None or old.primary == answer.primary:
                return
            while self._closers:
                self._closers.popitem()[1]()
        log.warning("the store failed over", old=str(old.primary), new=str(answer.primary))


@cache
def polled_sentinels(url: RedisUrl) -> PolledSentinels:
    """One thread serves all of a process's connections."""
    return PolledSentinels(url)


# Celery forks its pool from a process that polls. A child gets no thread, and must get no lock
# that the thread held, such as the resolver's or the log's.
os.register_at_fork(
    before=_polling.acquire, after_in_parent=_polling.release, after_in_child=_polling.release
)
os.register_at_fork(after_in_child=polled_sentinels.cache_clear)

"""Opens connections to Redis, for the API, the workers and Celery, from one reading of the URL.

Their timeouts are for a server that has stopped, not for one that is at the end of a slow link.
The private names used here are held to their meaning by api_tests/store/test_private_parts.py.
"""

import asyncio
import math
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import redis
import redis.asyncio
from redis.asyncio.connection import DefaultParser
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ConstantBackoff, NoBackoff
from redis.exceptions import MasterDownError, ReadOnlyError
from redis.retry import Retry

from service.settings import Settings
from service.settings.redis_url import RedisUrl
from service.store.sentinels import Sentinels, polled_sentinels

# The answers of a server that is no longer the primary. A new connection may find the one that is.
DEMOTED = (ReadOnlyError, MasterDownError)
_API_SECONDS, _WORKER_SECONDS, _CONNECT_SECONDS = 2, 10, 2
_PIECE_BYTES, _READ_BYTES, _BUFFER_BYTES = 2**18, 2**20, 2**21
SLOWEST_BYTES_A_SECOND = 10**6
_FIXED = {"protocol": 2, "decode_responses": False, "encoding": "utf-8"}
# Unlike hiredis's, this one does not copy a large value.
_PACKER = redis.connection.PythonRespSerializer(
    _PIECE_BYTES, redis.ConnectionPool().get_encoder().encode
)


class _SendsInPieces(redis.connection.AbstractConnection):
    def _connect(self) -> socket.socket:
        """Room for several chunks of paths lets the store read without waking us for each."""
        opened: socket.socket = super()._connect()  # type: ignore[safe-super]
        if opened.family == socket.AF_UNIX:  # TCP finds its own size
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        return opened

    def send_packed_command(self, command: Iterable[bytes], check_health: bool = True) -> None:
        pieces = (
            memoryview(part)[start : start + _PIECE_BYTES]
            for part in command
            for start in range(0, len(part), _PIECE_BYTES)
        )
        super().send_packed_command(pieces, check_health)


class _SizedTimeout(redis.asyncio.connection.AbstractConnection):
    """A command and the start of its reply get time in proportion to the command's size."""

    def __init__(self, *, socket_timeout: float, **options: Any) -> None:
        super().__init__(socket_timeout=socket_timeout, parser_class=_IdleTimeoutParser, **options)
        self._least_timeout = socket_timeout
        self._deadline: asyncio.Timeout | None = None

    async def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        self.socket_timeout = self._least_timeout
        if not self.is_connected:
            await self.connect()
        if check_health:
            await self.check_health()
        self.socket_timeout += sum(map(len, command)) / SLOWEST_BYTES_A_SECOND
        await super().send_packed_command(command, check_health=False)

    async def read_response(
        self,
        disable_decoding: bool = False,
        timeout: float | None = None,  # noqa: ASYNC109
        **options: Any,
    ) -> Any:
        if timeout is not None:  # a subscription's wait
            return await super().read_response(disable_decoding, timeout, **options)
        try:
            async with asyncio.timeout(self.socket_timeout) as self._deadline:
                return await super().read_response(disable_decoding, math.inf, **options)
        except TimeoutError:
            raise redis.TimeoutError("Timeout reading from the store") from None
        finally:
            self._deadline = None

    def note_progress(self) -> None:
        if self._deadline and not self._deadline.expired():
            self._deadline.reschedule(asyncio.get_running_loop().time() + self._least_timeout)


class _IdleTimeoutParser(DefaultParser):  # type: ignore[misc, valid-type]
    """A long reply may take any time, as long as its bytes keep coming."""

    def on_connect(self, connection: _SizedTimeout) -> None:
        super().on_connect(connection)
        self._stream._limit = _BUFFER_BYTES  # or asyncio stops and starts reading within each chunk
        self._note_progress = connection.note_progress

    async def read_from_socket(self) -> Any:
        received = await super().read_from_socket()
        self._note_progress()
        return received


class _ToThePrimary(redis.connection.AbstractConnection):
    """Every way of connecting, and of trying again, ends in `_connect`."""

    sentinels: Sentinels

    def _connect(self) -> socket.socket:
        self.host, self.port = address = self.sentinels.primary()
        opened: socket.socket = super()._connect()  # type: ignore[safe-super]
        self.sentinels.track(self, address, partial(_shut_down, opened))
        return opened


def _shut_down(opened: socket.socket) -> None:
    """This wakes whoever waits for it. A TLS socket's own method would first drop the cipher."""
    with suppress(OSError):
        socket.socket.shutdown(opened, socket.SHUT_RDWR)


class _AsyncToThePrimary(redis.asyncio.connection.AbstractConnection):
    sentinels: Sentinels

    async def _connect(self) -> None:
        self.host, self.port = address = self.sentinels.primary()
        await super()._connect()  # type: ignore[safe-super]
        assert self._writer
        close = partial(_abort, asyncio.get_running_loop(), self._writer.transport)
        self.sentinels.track(self, address, close)


def _abort(loop: asyncio.AbstractEventLoop, transport: asyncio.WriteTransport) -> None:
    with suppress(RuntimeError):  # the loop has ended
        loop.call_soon_threadsafe(transport.abort)


def _mix_in(
    behaviour: type, default: type, options: dict[str, Any], **attributes: Any
) -> dict[str, Any]:
    """The URL has chosen among TCP, TLS and a Unix socket."""
    transport = options.get("connection_class", default)
    combined = type(transport.__name__, (behaviour, transport), attributes)
    return options | _FIXED | {"connection_class": combined}


def worker_options(
    settings: Settings, sentinels_at: Callable[[RedisUrl], Sentinels] = polled_sentinels
) -> dict[str, Any]:
    """For a `redis.ConnectionPool`."""
    url = settings.store_url
    options = {
        "socket_timeout": _WORKER_SECONDS,
        "socket_connect_timeout": _CONNECT_SECONDS,
        "command_packer": _PACKER,
        **redis.connection.parse_url(url.server),
    }
    if url.sentinels:
        options = _mix_in(_ToThePrimary, redis.Connection, options, sentinels=sentinels_at(url))
    return _mix_in(_SendsInPieces, redis.Connection, options)


def _connect(options: dict[str, Any], **overrides: Any) -> Any:
    return redis.Redis.from_pool(redis.ConnectionPool(**options | overrides))


def connect_worker(settings: Settings) -> Any:
    errors = (redis.ConnectionError, redis.TimeoutError, *DEMOTED)
    # Every script may run twice. At worst a task is claimed unawares, and waits for its lease.
    return _connect(worker_options(settings), retry=Retry(ConstantBackoff(0.5), 2, errors))


def connect_for_check(settings: Settings) -> Any:
    """A check should not wait long or try again, and should leave no thread."""
    return _connect(worker_options(settings, Sentinels), socket_timeout=_API_SECONDS)


def connect_path_reader(settings: Settings) -> Any:
    retry = Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return _connect(
        worker_options(settings),
        retry=retry,
        socket_timeout=_API_SECONDS,
        socket_read_size=_READ_BYTES,
    )


def connect_api(settings: Settings) -> Any:
    url = settings.store_url
    options: dict[str, Any] = {
        "max_connections": 4096,
        "socket_read_size": _READ_BYTES,
        "socket_timeout": _API_SECONDS,
        "socket_connect_timeout": _CONNECT_SECONDS,
        # Once, for a connection that a restart left stale. A timeout is answered at once.
        "retry": AsyncRetry(NoBackoff(), 1, (redis.ConnectionError,)),
        **redis.asyncio.connection.parse_url(url.server),
    }
    if url.sentinels:
        sentinels = polled_sentinels(url)
        options = _mix_in(
            _AsyncToThePrimary, redis.asyncio.Connection, options, sentinels=sentinels
        )
    options = _mix_in(_SizedTimeout, redis.asyncio.Connection, options)
    return redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(**options))


def cause_of(error: redis.RedisError) -> str:
    """Without the place in a script, which Redis adds."""
    return str(error).partition(" script: ")[0].rstrip(".")


def cannot_write_journal(error: redis.RedisError) -> bool:
    return error.status_code == "MISCONF"

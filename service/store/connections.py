"""Opens connections to Redis, for the API, the workers and Celery, from one reading of the URL.

Their timeouts are for a server that has stopped, not for one that is at the end of a slow link.
"""

import asyncio
import socket
from collections.abc import Iterable
from typing import Any

import redis
import redis.asyncio
from redis.asyncio.connection import DefaultParser
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ConstantBackoff, NoBackoff
from redis.exceptions import MasterDownError, ReadOnlyError
from redis.retry import Retry

from service.settings import Settings

# The answers of a server that is no longer the primary. A new connection may find the one that is.
DEMOTED = (ReadOnlyError, MasterDownError)
_API_SECONDS, _WORKER_SECONDS, _CONNECT_SECONDS = 2, 10, 2
_PIECE_BYTES, _READ_BYTES, _BUFFER_BYTES = 2**18, 2**20, 2**21
_SLOWEST_BYTES_A_SECOND = 10**6
_FIXED = {"protocol": 2, "decode_responses": False, "encoding": "utf-8"}


class _SendsInPieces(redis.connection.AbstractConnection):
    def _connect(self) -> socket.socket:
        """Room for several chunks of paths lets the store read without waking us for each."""
        opened: socket.socket = super()._connect()  # type: ignore[safe-super]
        if opened.family == socket.AF_UNIX:  # TCP finds its own size
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        return opened

    def _construct_command_packer(self, packer: Any) -> Any:
        """Unlike hiredis's, this one does not copy a large value."""
        return redis.connection.PythonRespSerializer(_PIECE_BYTES, self.encoder.encode)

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

    async def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        self.socket_timeout = self._least_timeout
        if not self.is_connected:
            await self.connect()
        if check_health:
            await self.check_health()
        self.socket_timeout += sum(map(len, command)) / _SLOWEST_BYTES_A_SECOND
        await super().send_packed_command(command, check_health=False)

    def note_progress(self) -> None:
        deadline: asyncio.Timeout | None = self._active_read_timeout
        if deadline and not deadline.expired():
            deadline.reschedule(asyncio.get_running_loop().time() + self._least_timeout)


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


def _mix_in(behaviour: type, default: type, options: dict[str, Any]) -> dict[str, Any]:
    """The URL has chosen among TCP, TLS and a Unix socket."""
    transport = options.get("connection_class", default)
    combined = type(transport.__name__, (behaviour, transport), {})
    return options | _FIXED | {"connection_class": combined}


def worker_options(settings: Settings) -> dict[str, Any]:
    """For a `redis.ConnectionPool`."""
    options = {"socket_timeout": _WORKER_SECONDS, "socket_connect_timeout": _CONNECT_SECONDS}
    options |= redis.connection.parse_url(settings.store_url)
    return _mix_in(_SendsInPieces, redis.Connection, options)


def _connect(settings: Settings, **overrides: Any) -> Any:
    return redis.Redis.from_pool(redis.ConnectionPool(**worker_options(settings) | overrides))


def connect_worker(settings: Settings) -> Any:
    errors = (redis.ConnectionError, redis.TimeoutError, *DEMOTED)
    # Every script may run twice. At worst a task is claimed unawares, and waits for its lease.
    return _connect(settings, retry=Retry(ConstantBackoff(0.5), 2, errors))


def connect_for_check(settings: Settings) -> Any:
    """A check should not wait long or try again."""
    return _connect(settings, socket_timeout=_API_SECONDS)


def connect_path_reader(settings: Settings) -> Any:
    retry = Retry(NoBackoff(), 1, (redis.ConnectionError,))
    return _connect(
        settings, retry=retry, socket_timeout=_API_SECONDS, socket_read_size=_READ_BYTES
    )


def connect_api(settings: Settings) -> Any:
    options: dict[str, Any] = {
        "max_connections": 4096,
        "socket_read_size": _READ_BYTES,
        "socket_timeout": _API_SECONDS,
        "socket_connect_timeout": _CONNECT_SECONDS,
        # Once, for a connection that a restart left stale. A timeout is answered at once.
        "retry": AsyncRetry(NoBackoff(), 1, (redis.ConnectionError,)),
        **redis.asyncio.connection.parse_url(settings.store_url),
    }
    options = _mix_in(_SizedTimeout, redis.asyncio.Connection, options)
    return redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(**options))


def cause_of(error: redis.RedisError) -> str:
    """Without the place in a script, which Redis adds."""
    return str(error).partition(" script: ")[0].rstrip(".")


def cannot_write_journal(error: redis.RedisError) -> bool:
    return error.status_code == "MISCONF"

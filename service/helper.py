"""Runs work in a helper process, so that it can neither block nor crash the API.

A request is frames on the helper's standard input: options, the content in pieces, and an empty
frame. The answer is one frame, which is empty if the helper failed.
"""

import asyncio
import os
import signal
import struct
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from structlog import get_logger

from service.logs import configure_logging

_FRAME_LENGTH = struct.Struct("<Q")


class HelperLostError(Exception):
    def __init__(self, exit_code: int | None) -> None:
        self.exit_code = exit_code


class Helper:
    """One process that runs `module`, started when it is first needed."""

    def __init__(self, module: str, timeout_seconds: float) -> None:
        self._command = (sys.executable, "-P", "-m", module)
        self._timeout_seconds = timeout_seconds
        self._lock = asyncio.Lock()
        self._process: asyncio.subprocess.Process | None = None

    async def ask(self, options: bytes, content: AsyncIterator[bytes]) -> bytes:
        """Raises TimeoutError or HelperLostError, and then the next call gets a new process."""
        async with self._lock:
            answer = None
            try:
                async with asyncio.timeout(self._timeout_seconds):
                    answer = await self._exchange(options, content)
            finally:
                if answer is None:  # the pipes may be halfway through a frame
                    await self.close()
            return answer

    async def _exchange(self, options: bytes, content: AsyncIterator[bytes]) -> bytes:
        try:
            if self._process is None or self._process.returncode is not None:
                pipe = asyncio.subprocess.PIPE
                self._process = await asyncio.create_subprocess_exec(
                    *self._command, stdin=pipe, stdout=pipe
                )
            process = self._process
            writer, reader = process.stdin, process.stdout
            assert writer and reader  # noqa: PT018

            async def send(frame: bytes) -> None:
                writer.write(_FRAME_LENGTH.pack(len(frame)) + frame)
                await writer.drain()

            await send(options)
            async for piece in content:
                if piece:
                    await send(piece)
            await send(b"")
            (length,) = _FRAME_LENGTH.unpack(await reader.readexactly(_FRAME_LENGTH.size))
            return await reader.readexactly(length)
        except EOFError:
            raise HelperLostError(await process.wait()) from None
        except OSError:
            raise HelperLostError(None) from None

    async def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


def _read_frame() -> bytes:
    header = sys.stdin.buffer.read(_FRAME_LENGTH.size)
    if len(header) < _FRAME_LENGTH.size:
        sys.exit()
    return sys.stdin.buffer.read(*_FRAME_LENGTH.unpack(header))


def serve(work: Callable[[bytes, bytes], bytes], failure: str) -> None:
    """The helper's side: answers with `work(options, content)` until its standard input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the API decides when we stop
    os.nice(5)
    configure_logging("error")
    while True:
        options, content = _read_frame(), b"".join(iter(_read_frame, b""))
        try:
            answer = work(options, content)
        except Exception:
            get_logger().exception(failure)
            answer = b""
        sys.stdout.buffer.write(_FRAME_LENGTH.pack(len(answer)) + answer)
        sys.stdout.buffer.flush()

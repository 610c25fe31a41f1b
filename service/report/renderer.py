"""Renders tables, plots and pages in a helper process, so that they never block the event loop.

A request is frames on the helper's standard input: options, the job's JSON in pieces, and an empty
frame. The answer is one frame, which is empty if the helper failed.
"""

import asyncio
import struct
import sys
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel

from service.contract.problems import ProblemError

FRAME_LENGTH = struct.Struct("<Q")
_COMMAND = (sys.executable, "-P", "-m", "service.report")
_TIMEOUT_SECONDS = 120


class TableOptions(BaseModel):
    format: Literal["csv", "json", "parquet"]


class FigureOptions(BaseModel, ser_json_inf_nan="constants"):
    paths: dict[str, list[list[float]]]  # a few of each field, for a result that holds none


class PlotOptions(FigureOptions):
    name: str
    format: Literal["svg", "png"]


class PageOptions(FigureOptions):
    origin: str
    prefix: str
    needs_key: bool


class FragmentOptions(FigureOptions):
    embed: Literal[True]


RenderOptions = TableOptions | PlotOptions | PageOptions | FragmentOptions


class Renderer:
    """One helper process, started when it is first needed."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._process: asyncio.subprocess.Process | None = None

    async def render(self, options: RenderOptions, job: AsyncIterator[bytes]) -> bytes:
        async with self._lock:
            content = None
            try:
                async with asyncio.timeout(_TIMEOUT_SECONDS):
                    content = await self._exchange(options, job)
            except (OSError, EOFError):
                detail = "The drawing process was lost; try again."
                raise ProblemError(503, detail, headers={"Retry-After": "1"}) from None
            finally:
                if content is None:  # the pipes may be halfway through a frame
                    await self.close()
        if not content:
            raise ProblemError(
                500, "The job could not be rendered; the service's log has the details."
            )
        return content

    async def _exchange(self, options: RenderOptions, job: AsyncIterator[bytes]) -> bytes:
        if self._process is None or self._process.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            self._process = await asyncio.create_subprocess_exec(*_COMMAND, stdin=pipe, stdout=pipe)
        writer, reader = self._process.stdin, self._process.stdout
        assert writer and reader  # noqa: PT018

        async def send(frame: bytes) -> None:
            writer.write(FRAME_LENGTH.pack(len(frame)) + frame)
            await writer.drain()

        await send(options.model_dump_json().encode())
        async for piece in job:
            await send(piece)
        await send(b"")
        (length,) = FRAME_LENGTH.unpack(await reader.readexactly(FRAME_LENGTH.size))
        return await reader.readexactly(length)

    async def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

"""Lays out the kept paths of several fields as one table, with a row for each path and time."""

from collections.abc import AsyncIterator, Callable
from functools import partial

import numpy as np
import pyarrow as pa

from service.api.path_formats import (
    KeptPaths,
    PathFormat,
    arrow_column,
    as_text,
    open_parquet,
    stream_batches,
)

_VALUES_AT_ONCE = 2**17  # as text, so that other requests need not wait long


async def _blocks(fields: list[KeptPaths]) -> AsyncIterator[list[np.ndarray]]:
    """The columns of some rows. All fields are stored in chunks of the same paths."""
    times, others = np.array(fields[0].times), [kept.blocks() for kept in fields[1:]]
    async for first, block in fields[0].blocks():
        paths = np.arange(first, first + len(block), dtype=np.int64).repeat(len(times))
        values = [block, *[(await anext(blocks))[1] for blocks in others]]
        yield [paths, np.tile(times, len(block)), *(each.ravel() for each in values)]


async def _csv(fields: list[KeptPaths]) -> AsyncIterator[bytes]:
    yield ",".join(["path", "time", *(kept.field for kept in fields)]).encode() + b"\r\n"
    size = max(_VALUES_AT_ONCE // len(fields), 1)
    async for paths, *columns in _blocks(fields):
        for some in (np.s_[first : first + size] for first in range(0, len(paths), size)):
            rows = as_text(np.column_stack([each[some] for each in columns]))[2:-2].split(b"],[")
            yield b"".join(
                b"%d,%b\r\n" % row for row in zip(paths[some].tolist(), rows, strict=True)
            )


def _columns(open_writer: Callable[..., object], fields: list[KeptPaths]) -> AsyncIterator[bytes]:
    types = {kept.field: pa.type_for_alias(kept.dtype) for kept in fields}
    schema = pa.schema({"path": pa.int64(), "time": pa.float64()} | types)
    batches = (list(map(arrow_column, columns)) async for columns in _blocks(fields))
    return stream_batches(open_writer, schema, batches)


LONG_FORMATS: dict[PathFormat, Callable[[list[KeptPaths]], AsyncIterator[bytes]]] = {
    "csv": _csv,
    "arrow": partial(_columns, pa.ipc.new_stream),
    "parquet": partial(_columns, open_parquet),
}

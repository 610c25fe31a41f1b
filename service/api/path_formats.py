"""Converts kept paths to each download format, a chunk at a time."""

import io
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any, Literal, NamedTuple, cast

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

PathFormat = Literal["json", "csv", "npy", "arrow", "parquet"]
Precision = Literal["float64", "float32"]
TEXT_FORMATS = ("json", "csv")
PARQUET = "application/vnd.apache.parquet"


class KeptPaths(NamedTuple):
    field: str
    times: list[float]
    paths: int
    chunks: AsyncIterator[bytes]
    dtype: Precision

    async def blocks(self) -> AsyncIterator[tuple[int, NDArray[np.float64]]]:
        """The number of a block's first path, and the block as paths × times."""
        first = 0
        async for chunk in self.chunks:
            block = np.frombuffer(chunk, "<f8").reshape(-1, len(self.times))
            with np.errstate(over="ignore"):  # what float32 cannot hold becomes infinite
                block = block.astype(self.dtype, copy=False)
            yield first, block
            first += len(block)


def as_text(block: NDArray[np.float64]) -> bytes:
    return orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)


async def _json(kept: KeptPaths) -> AsyncIterator[bytes]:
    yield orjson.dumps({"field": kept.field, "times": kept.times})[:-1] + b',"paths":['
    async for first, block in kept.blocks():
        yield b"," * (first > 0) + as_text(block)[1:-1]
    yield b"]}\n"


async def _csv(kept: KeptPaths) -> AsyncIterator[bytes]:
    yield b"path," + orjson.dumps(kept.times)[1:-1] + b"\r\n"
    async for first, block in kept.blocks():
        rows = as_text(block)[2:-2].split(b"],[")
        yield b"".join(b"%d,%b\r\n" % numbered for numbered in enumerate(rows, first))


def _npy_header(kept: KeptPaths) -> bytes:
    header, shape = io.BytesIO(), (kept.paths, len(kept.times))
    np.lib.format.write_array_header_1_0(
        header, {"descr": np.dtype(kept.dtype).str, "fortran_order": False, "shape": shape}
    )
    return header.getvalue()


def npy_length(kept: KeptPaths) -> int:
    return len(_npy_header(kept)) + kept.paths * len(kept.times) * np.dtype(kept.dtype).itemsize


async def _npy(kept: KeptPaths) -> AsyncIterator[bytes]:
    yield _npy_header(kept)
    async for _, block in kept.blocks():
        yield cast(bytes, block.data.cast("B"))


def arrow_column(values: NDArray[np.generic]) -> pa.Array:
    """Without a copy, and without `pa.array`, which stops to import pandas if it can."""
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, values.size, [None, pa.py_buffer(values)])


async def stream_batches(
    open_writer: Callable[..., Any], schema: pa.Schema, batches: AsyncIterator[list[pa.Array]]
) -> AsyncIterator[bytes]:
    sink = io.BytesIO()
    with open_writer(sink, schema) as writer:
        async for columns in batches:
            writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=schema))
            yield sink.getvalue()
            sink.seek(0)
            sink.truncate()
    yield sink.getvalue()


def _columns(open_writer: Callable[..., Any], kept: KeptPaths) -> AsyncIterator[bytes]:
    types = {
        "path": pa.int64(),
        kept.field: pa.list_(pa.type_for_alias(kept.dtype), len(kept.times)),
    }
    batches = (
        [
            arrow_column(np.arange(first, first + len(block), dtype=np.int64)),
            pa.FixedSizeListArray.from_arrays(arrow_column(block), len(kept.times)),
        ]
        async for first, block in kept.blocks()
    )
    schema = pa.schema(types, metadata={"times": orjson.dumps(kept.times)})
    return stream_batches(open_writer, schema, batches)


# Random doubles neither repeat nor compress.
open_parquet = partial(pq.ParquetWriter, use_dictionary=False, compression="none")

FORMATS: dict[PathFormat, tuple[str, Callable[[KeptPaths], AsyncIterator[bytes]]]] = {
    "json": ("application/json", _json),
    "csv": ("text/csv", _csv),
    "npy": ("application/octet-stream", _npy),
    "arrow": ("application/vnd.apache.arrow.stream", partial(_columns, pa.ipc.new_stream)),
    "parquet": (PARQUET, partial(_columns, open_parquet)),
}

"""Typed totals to and from named arrays, which is how the store holds them."""

from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Arrays: TypeAlias = dict[str, NDArray[Any]]
Record = TypeVar("Record", bound=tuple[Any, ...])


def pack(name: str, record: NamedTuple) -> Arrays:
    return {f"{name}.{k}": np.array(part, order="C", copy=None) for k, part in enumerate(record)}


def unpack(arrays: Arrays, name: str, kind: type[Record]) -> Record:
    parts = (arrays[f"{name}.{k}"] for k in range(len(kind.__annotations__)))
    return kind(*(part if part.ndim else part.item() for part in parts))

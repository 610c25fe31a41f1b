"""Records that hold a block of paths side by side, one in each lane.

A record is put together from parts. A part is a class of annotations, declared by the module that
owns those fields: an array has a value for each lane, and a scalar is shared. A function names the
part that it needs, so mypy keeps it off all other fields.

The compiled record is flat. All of it lies at fixed offsets from one pointer, so LLVM can prove
that no two fields overlap and vectorise every `for i in range(LANES)`.
"""

from collections.abc import Callable
from inspect import get_annotations
from typing import Annotated, Any, NewType, TypeAlias, TypeVar, cast

import numpy as np

from worker.numerics.machine.arrays import CACHE_LINE, Floats, Integers, Words
from worker.numerics.machine.jit import inline, prefetch, view_as

LANES = 128
LANE_GROUP = 16  # one turn of a vector loop

Value = TypeVar("Value")
# Part of a path's state: it is parked while other paths use the lanes. The rest is scratch.
Carried: TypeAlias = Annotated[Value, "carried"]

Workspace = NewType("Workspace", Floats)  # room that its user divides up: see `workspace_for`

_WORKSPACE_ROWS = 12
_PER_LANE: dict[Any, Any] = {
    Floats: ("f8", LANES),
    Integers: ("i8", LANES),
    Words: ("u8", LANES),
    Workspace: ("f8", _WORKSPACE_ROWS * LANES),
}
_SHARED = {float: "f8", int: "i8", np.uint64: "u8", bool: "?"}


class Block:
    """Which paths are in the lanes. The walker sets it."""

    path: Integers  # counted within the batch
    resting: int  # lanes at the end that an adaptive step may skip


def record_of(parts: type, carried_only: bool = False) -> np.dtype[np.void]:
    """The fields of a class and its bases, padded to whole cache lines."""
    per_lane: list[Any] = []
    shared: list[Any] = []
    for part in reversed(parts.__mro__):
        for name, kind in get_annotations(part).items():
            carried = hasattr(kind, "__metadata__")
            plain = kind.__origin__ if carried else kind
            if carried_only and not carried:
                continue
            if plain in _PER_LANE:
                per_lane.append((name, *_PER_LANE[plain]))
            else:
                shared.append((name, _SHARED[plain]))
    fields = per_lane + shared  # NumPy refuses a name that two parts claim
    if padding := -np.dtype(fields, align=True).itemsize % CACHE_LINE:
        fields.append(("padding", "u8", (padding // 8,)))
    return np.dtype(fields, align=True)


def workspace_for(part: type[Value]) -> Callable[[Workspace], Value]:
    """A compiled function that lays a part's own fields over the workspace.

    Call it where the loop is: given the lanes and the part, LLVM would not know that they are one.
    """
    record = record_of(part)
    assert record.itemsize <= 8 * _WORKSPACE_ROWS * LANES
    return cast(Callable[[Workspace], Value], view_as(record))


def blocks_for(paths: int) -> int:
    return -(-paths // LANES)


@inline
def prefetch_next_block(address: int) -> None:
    """In a row of values, by path. The processor's own guesses cannot follow many rows at once."""
    for offset in range(8 * LANES, 16 * LANES, CACHE_LINE):
        prefetch(address + offset)


@inline
def working(lanes: Block) -> int:
    """How many lanes an adaptive step covers: whole vectors, and visibly at most LANES."""
    return min(((LANES - 1 - lanes.resting) | (LANE_GROUP - 1)) + 1, LANES)

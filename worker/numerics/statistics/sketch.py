"""Histograms for quantiles, with bins cut from the leading bits of a double.

A bin is at most 1/128 as wide as the values in it, and finer where that would leave under 256 bins
between the extremes. The bins follow from the extremes alone and nest, so histograms merge exactly.

A row is packed as pairs of variable-length integers: the gap to the next occupied bin, its count.
Its `extent` is (least, greatest, least non-zero magnitude), each as an `ordinal`. Unpacked, it is a
table whose length is a power of two, indexed by the low bits of each bin's key.
"""

from functools import cache
from typing import TypeAlias

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import (
    from_bits,
    inline,
    kernel,
    prefetch,
    routine,
    select,
    signed,
    to_bits,
)

Bytes: TypeAlias = NDArray[np.uint8]
Table: TypeAlias = NDArray[np.uint32]

_COARSEST = 45  # drops all but 7 bits of the mantissa
_MAGNITUDE = 2**63 - 1


@cache
def scratch_table() -> Table:
    """With a place for every bin. The kernels leave it zeroed."""
    return np.zeros(2 ** (64 - _COARSEST), np.uint32)


@inline
def ordinal(value: float) -> int:
    """An integer that sorts as the value does, with 0 for zero."""
    bits = signed(to_bits(value))
    return select(bits < 0, -(bits & _MAGNITUDE), bits)


@inline
def value_of(number: int) -> float:
    return select(number < 0, -1.0, 1.0) * from_bits(uint64(abs(number)))


@inline
def _shift(extent: Integers) -> int:
    shift = _COARSEST
    while shift > 0 and (extent[1] >> shift) - (extent[0] >> shift) < 256:
        shift -= 1
    return shift


@inline
def _put(packed: Bytes, at: int, number: int) -> int:
    while number > 127:
        packed[uint64(at)] = number & 127 | 128
        at, number = at + 1, number >> 7
    packed[uint64(at)] = number
    return at + 1


@inline
def _get(packed: Bytes, at: int) -> tuple[int, int]:
    number = bits = 0
    while packed[uint64(at)] > 127:
        number |= signed(packed[uint64(at)] & 127) << bits
        at, bits = at + 1, bits + 7
    return number | signed(packed[uint64(at)]) << bits, at + 1


@inline
def span(ends: Integers, row: int) -> slice:
    return slice(ends[row - 1] if row else 0, ends[row])


@routine
def _unpack_into(table: Table, extent: Integers, packed: Bytes, packed_extent: Integers) -> None:
    shift, own_shift = _shift(extent), _shift(packed_extent)
    key, mask, at = packed_extent[0] >> own_shift, len(table) - 1, 0
    while at < len(packed):
        gap, at = _get(packed, at)
        count, at = _get(packed, at)
        key += gap
        table[uint64(key >> shift - own_shift & mask)] += count


@routine
def _pack_and_clear(table: Table, extent: Integers, packed: Bytes) -> int:
    """Returns the length. It may write two bytes more."""
    shift, at = _shift(extent), 0
    lowest, highest = extent[0] >> shift, extent[1] >> shift
    previous, mask = lowest, len(table) - 1
    # Some 250,000 bins lie between the least magnitudes of either sign, and only zero's is in use.
    below, above = min(-extent[2] >> shift, -1), max(extent[2] >> shift, 1)
    for first, last in ((lowest, below), (0, 0), (above, highest)):
        start, stop = max(first, lowest), min(last, highest) + 1
        for key in range(start, max(start, stop)):  # the length of a backward range could overflow
            count, gap = signed(table[uint64(key & mask)]), key - previous
            if count | gap < 128:  # no branch on an empty bin, which cannot be foreseen
                packed[uint64(at)], packed[uint64(at + 1)] = gap, count
                at += 2 * (count > 0)
            elif count:
                at = _put(packed, _put(packed, at, gap), count)
            table[uint64(key & mask)], previous = 0, select(count > 0, key, previous)
    return at


@inline
def _fits(table: Table, extent: Integers) -> bool:
    shift = _shift(extent)
    return bool((extent[1] >> shift) - (extent[0] >> shift) < len(table))


@inline
def _count(table: Table, extent: Integers, values: Floats) -> None:
    shift, mask = _shift(extent), len(table) - 1
    if extent[0] < 0:
        for i in range(len(values)):
            table[uint64(ordinal(values[i]) >> shift & mask)] += 1
        return
    mask &= _MAGNITUDE >> shift  # for −0
    whole, beyond = len(values) - len(values) % 8, values.ctypes.data + values.nbytes
    for first in range(0, whole, 8):
        prefetch(beyond + 8 * first)  # the next row, while there is time
        for k in range(8):
            table[uint64(signed(to_bits(values[uint64(first + k)])) >> shift & mask)] += 1
    for value in values[whole:]:
        table[uint64(signed(to_bits(value)) >> shift & mask)] += 1


@inline
def add_values(
    tables: tuple[Table, Table],
    extent: Integers,
    values: Floats,
    old: tuple[Integers, Bytes],
    room: Bytes,
    last: bool,
) -> int:
    """Count a row's values on top of its `old` ones, pack all into `room`, and return the length.

    Packing costs about as much as counting. So until the `last` values, a row that fits in its own
    table stays there. The other table is scratch, for rows of any extent.
    """
    (own, scratch), (old_extent, old_packed) = tables, old
    stays = _fits(own, extent)
    if _fits(own, old_extent) and not (stays and _shift(extent) == _shift(old_extent)):
        old_packed = room[: _pack_and_clear(own, old_extent, room)]
    table = own if stays else scratch
    _unpack_into(table, extent, old_packed, old_extent)
    _count(table, extent, values)
    return 0 if stays and not last else _pack_and_clear(table, extent, room)


@kernel
def add_sketches(
    table: Table,
    extents: Integers,
    both: tuple[tuple[Integers, Bytes, Integers], tuple[Integers, Bytes, Integers]],
    packed: Bytes,
    ends: Integers,
) -> None:
    at = 0
    for row in range(len(extents)):
        for old_extents, old_packed, old_ends in both:
            _unpack_into(table, extents[row], old_packed[span(old_ends, row)], old_extents[row])
        at = ends[row] = at + _pack_and_clear(table, extents[row], packed[at:])


@inline
def _edges(key: int, shift: int, extent: Integers) -> tuple[float, float]:
    if key == 0 and extent[2] >> shift > 0:
        return 0.0, 0.0
    return value_of(max(key << shift, extent[0])), value_of(min((key + 1 << shift) - 1, extent[1]))


@kernel
def order_statistics(
    extents: Integers, packed: Bytes, ends: Integers, ranks: Integers, found: Floats
) -> None:
    """found[row, k] is the value with ranks[k] others below it; the ranks must not decrease."""
    for row in range(len(extents)):
        extent, line = extents[row], packed[span(ends, row)]
        shift = _shift(extent)
        key, at, below, count = extent[0] >> shift, 0, 0, 0
        for k in range(len(ranks)):
            while below + count <= ranks[k]:
                below += count
                gap, at = _get(line, at)
                count, at = _get(line, at)
                key += gap
            low, high = _edges(key, shift, extent)
            found[row, k] = low + (high - low) * (ranks[k] - below + 0.5) / count

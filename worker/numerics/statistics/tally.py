"""Making a `Summary` of paths that come a batch at a time."""

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.jit import fma, inline, kernel, signed, to_bits, unsigned
from worker.numerics.machine.lanes import LANES
from worker.numerics.statistics.sketch import Bytes, Table, add_values, ordinal, scratch_table, span
from worker.numerics.statistics.summary import Summary, pool, pooling_weights

_OWN_BINS = 8192  # 64 octaves
_PATHS_FOR_OWN_TABLES = 2**16  # fewer would not repay them, and may come with very many rows


class Tally:
    def __init__(self, rows: int, paths: int, sketched: bool) -> None:
        """For so many paths in all. `sketched` asks for quantiles."""
        self._paths, self._counted = paths, 0
        self._found = np.empty(rows), np.empty(rows), np.empty((rows, 3), np.int64)
        self._packed, self._ends = np.empty(0, np.uint8), np.zeros(rows * sketched, np.int64)
        bins = _OWN_BINS if sketched and paths >= _PATHS_FOR_OWN_TABLES else 0
        self._tables = np.zeros((rows, bins), np.uint32)
        self._scratch = aligned_empty((2, LANES), np.float64), np.empty(3, np.int64)

    def add(self, values: Floats, count: int) -> None:
        """The first `count` columns of values[row, path]."""
        before, self._counted = self._counted, self._counted + count
        new_bins = len(self._ends) * (count + 2) + self._tables.size
        room, ends = np.empty(len(self._packed) + 8 * new_bins, np.uint8), self._ends.copy()
        _add(
            values,
            count,
            (not before, self._counted == self._paths),
            pooling_weights(before, count),
            self._scratch,
            self._found,
            (self._tables, scratch_table()),
            (self._packed, self._ends),
            (room, ends),
        )
        self._packed, self._ends = room[: ends[-1] if len(ends) else 0].copy(), ends

    @property
    def summary(self) -> Summary:
        assert self._counted == self._paths
        return Summary(self._paths, *self._found, self._packed, self._ends)


@kernel
def _add(
    values: Floats,
    count: int,
    batch: tuple[bool, bool],
    weights: tuple[float, float],
    scratch: tuple[Floats, Integers],
    found: tuple[Floats, Floats, Integers],
    tables: tuple[Table, Table],
    old: tuple[Bytes, Integers],
    new: tuple[Bytes, Integers],
) -> None:
    """All the work on one row is done while that is in the cache."""
    (first, last), (mean, squares, extents), (room, ends) = batch, found, new
    (sums, old_extent), at = scratch, 0
    for row in range(len(mean)):
        line, extent = values[row, :count], extents[row]
        _copy(extent, old_extent)
        moments = _measure(line, sums, extent)
        if first:
            _copy(extent, old_extent)
        else:
            moments = pool((mean[row], squares[row]), moments, weights)
            _widen(extent, old_extent)
        mean[row], squares[row] = moments
        if len(ends):
            before = old_extent, old[0][span(old[1], row)]
            at += add_values((tables[0][row], tables[1]), extent, line, before, room[at:], last)
            ends[row] = at


@inline
def _copy(source: Integers, target: Integers) -> None:
    target[0], target[1], target[2] = source[0], source[1], source[2]


@inline
def _widen(extent: Integers, other: Integers) -> None:
    extent[0], extent[1] = min(extent[0], other[0]), max(extent[1], other[1])
    extent[2] = min(extent[2], other[2])


@inline
def _measure(line: Floats, sums: Floats, extent: Integers) -> tuple[float, float]:
    """The mean and the squares, and the extent into its array."""
    # LANES running sums, added up in a fixed order: the same bits at any vector width.
    linear, quadratic, count = sums[0], sums[1], len(line)
    origin = line[0]  # sums of distances from a sample do not cancel
    least = greatest = signed(to_bits(origin))  # a positive value's bits are its ordinal
    for i in range(LANES):
        linear[i] = quadratic[i] = 0.0
    whole = count - count % (4 * LANES)
    for first in range(0, whole, 4 * LANES):  # the same sums, loaded and stored less often
        block = line[first:]
        for i in range(LANES):
            first_sum, second_sum = linear[i], quadratic[i]
            for k in range(4):
                value = block[unsigned(k * LANES + i)]
                distance, bits = value - origin, signed(to_bits(value))
                first_sum, second_sum = first_sum + distance, fma(distance, distance, second_sum)
                least, greatest = min(least, bits), max(greatest, bits)
            linear[i], quadratic[i] = first_sum, second_sum
    for first in range(whole, count, LANES):
        block = line[first:]
        for i in range(min(len(block), LANES)):
            distance, bits = block[i] - origin, signed(to_bits(block[i]))
            linear[i], quadratic[i] = linear[i] + distance, fma(distance, distance, quadratic[i])
            least, greatest = min(least, bits), max(greatest, bits)
    extent[0], extent[1], extent[2] = least, greatest, least
    if least <= 0:
        _find_signed_extent(line, extent)
    total = total_squares = 0.0
    for i in range(LANES):
        total, total_squares = total + linear[i], total_squares + quadratic[i]
    return origin + total / count, total_squares - total * (total / count)


@inline
def _find_signed_extent(line: Floats, extent: Integers) -> None:
    least = greatest = ordinal(line[0])
    nearest = np.uint64(2**63 - 2)  # one less than a magnitude, so that zero wraps around
    for i in range(len(line)):
        number = ordinal(line[i])
        least, greatest = min(least, number), max(greatest, number)
        nearest = min(nearest, np.uint64(abs(number) - 1))
    extent[0], extent[1], extent[2] = least, greatest, np.int64(nearest) + 1

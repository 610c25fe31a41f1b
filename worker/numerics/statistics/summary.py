"""Statistics over paths at each time, in a form that merges and does not grow with the paths."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import fma, inline, kernel, signed, to_bits, unsigned
from worker.numerics.machine.lanes import LANES
from worker.numerics.statistics.sketch import (
    TABLE_SIZE,
    Bytes,
    Table,
    add_sketches,
    add_values,
    order_statistics,
    ordinal,
)

_NO_SKETCH = (np.empty((0, 3), np.int64), np.empty(0, np.uint8), np.empty(0, np.int64))


class Summary(NamedTuple):
    """One row for each time."""

    paths: int
    mean: Floats
    squares: Floats  # summed squared distances from the mean
    extents: Integers  # these three are the sketch; the last two are empty without quantiles
    packed: Bytes
    ends: Integers

    @property
    def std_error(self) -> Floats:
        return np.sqrt(self.squares / (self.paths - 1) / self.paths)

    @property
    def least(self) -> Floats:
        return _values(self.extents[:, 0])

    @property
    def greatest(self) -> Floats:
        return _values(self.extents[:, 1])

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """[level, time], interpolated between order statistics as NumPy does by default."""
        positions = np.array(levels) * (self.paths - 1)
        below, above = np.floor(positions).astype(np.int64), np.ceil(positions).astype(np.int64)
        ranks = np.unique(np.concatenate([below, above, [0, self.paths - 1]]))
        found = np.empty((len(self.mean), len(ranks)))
        order_statistics(self.extents, self.packed, self.ends, ranks, found)
        found[:, 0], found[:, -1] = self.least, self.greatest
        low, high = found[:, ranks.searchsorted(below)], found[:, ranks.searchsorted(above)]
        return np.asarray((low + (high - low) * (positions - below)).T)

    def row(self, row: int) -> "Summary":
        one, start, end = slice(row, row + 1), self.ends[row - 1] if row else 0, self.ends[row]
        sketch = self.extents[one], self.packed[start:end], self.ends[one] - start
        return Summary(self.paths, self.mean[one], self.squares[one], *sketch)


def summarise(values: Floats, count: int, sketched: bool, before: Summary | None) -> Summary:
    """The first `count` columns of values[time, path], on top of the paths summarised before."""
    rows = len(values)
    new = Summary(
        count, np.empty(rows), np.empty(rows), np.empty((rows, 3), np.int64), *_NO_SKETCH[1:]
    )
    _measure(values, count, np.empty((2, LANES)), new.mean, new.squares, new.extents)
    total = _pool(before, new) if before else new
    if not sketched:
        return total
    old = before[3:] if before else _NO_SKETCH
    packed, ends = _room(len(old[1]) + 8 * rows * count, rows)
    add_values(_table(), total.extents, values, count, old, packed, ends)
    return total._replace(packed=packed[: ends[-1]].copy(), ends=ends)


def merge(first: Summary, second: Summary) -> Summary:
    total = _pool(first, second)
    if not len(first.ends):
        return total
    packed, ends = _room(len(first.packed) + len(second.packed), len(first.ends))
    add_sketches(_table(), total.extents, (first[3:], second[3:]), packed, ends)
    return total._replace(packed=packed[: ends[-1]].copy(), ends=ends)


def stack(parts: Sequence[Summary]) -> Summary:
    """Join summaries of the same paths at successive times."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0] + [len(part.packed) for part in parts[:-1]])
    moved = (part._replace(ends=part.ends + at) for part, at in zip(parts, offsets, strict=True))
    _, *columns = zip(*moved, strict=True)
    return Summary(parts[0].paths, *map(np.concatenate, columns))


def _pool(first: Summary, second: Summary) -> Summary:
    """Chan's update of the moments, and the joint extents."""
    paths, gap = first.paths + second.paths, second.mean - first.mean
    extents = np.minimum(first.extents, second.extents)
    extents[:, 1] = np.maximum(first.extents[:, 1], second.extents[:, 1])
    squares = first.squares + second.squares + gap * gap * (first.paths * second.paths / paths)
    mean = first.mean + gap * (second.paths / paths)
    return Summary(paths, mean, squares, extents, *_NO_SKETCH[1:])


def _values(ordinals: Integers) -> Floats:
    return np.sign(ordinals) * np.abs(ordinals).view(np.float64)


def _room(size: int, rows: int) -> tuple[Bytes, Integers]:
    return np.empty(size + 16 * rows, np.uint8), np.empty(rows, np.int64)


@cache
def _table() -> Table:
    """Scratch for the sketch kernels, which leave it zeroed."""
    return np.zeros(TABLE_SIZE, np.uint32)


@kernel
def _measure(
    values: Floats, count: int, sums: Floats, mean: Floats, squares: Floats, extents: Integers
) -> None:
    # LANES running sums, added up in a fixed order: the same bits at any vector width.
    linear, quadratic = sums[0], sums[1]
    for row in range(len(mean)):
        line = values[row]
        origin = line[0]  # sums of distances from a sample do not cancel
        for i in range(LANES):
            linear[i] = quadratic[i] = 0.0
        whole = count - count % (4 * LANES)
        for first in range(0, whole, 4 * LANES):  # the same sums, loaded and stored less often
            block = line[first:]
            for i in range(LANES):
                first_sum, second_sum = linear[i], quadratic[i]
                for k in range(4):
                    distance = block[unsigned(k * LANES + i)] - origin
                    first_sum += distance
                    second_sum = fma(distance, distance, second_sum)
                linear[i], quadratic[i] = first_sum, second_sum
        for first in range(whole, count, LANES):
            block = line[first:count]
            for i in range(min(len(block), LANES)):
                distance = block[i] - origin
                linear[i] += distance
                quadratic[i] = fma(distance, distance, quadratic[i])
        total = total_squares = 0.0
        for i in range(LANES):
            total, total_squares = total + linear[i], total_squares + quadratic[i]
        mean[row] = origin + total / count
        squares[row] = total_squares - total * (total / count)

        _find_extent(line, count, extents[row])


@inline
def _find_extent(line: Floats, count: int, extent: Integers) -> None:
    least = greatest = signed(to_bits(line[0]))
    for i in range(count):  # a positive value's bits are its ordinal
        least, greatest = (
            min(least, signed(to_bits(line[i]))),
            max(greatest, signed(to_bits(line[i]))),
        )
    extent[0], extent[1], extent[2] = least, greatest, least
    if least > 0:
        return
    least = greatest = ordinal(line[0])
    nearest = np.uint64(2**63 - 2)  # one less than a magnitude, so that zero wraps around
    for i in range(count):
        number = ordinal(line[i])
        least, greatest = min(least, number), max(greatest, number)
        nearest = min(nearest, np.uint64(abs(number) - 1))
    extent[0], extent[1], extent[2] = least, greatest, np.int64(nearest) + 1

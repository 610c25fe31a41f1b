"""Statistics over paths at each time, in a form that merges and does not grow with the paths."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import inline
from worker.numerics.statistics.sketch import Bytes, add_sketches, order_statistics, scratch_table

Moment = TypeVar("Moment", float, Floats)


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


def pooling_weights(first: int, second: int) -> tuple[float, float]:
    """For `pool`, from the numbers of paths."""
    return second / (first + second), first * second / (first + second)


@inline
def pool(
    first: tuple[Moment, Moment], second: tuple[Moment, Moment], weights: tuple[float, float]
) -> tuple[Moment, Moment]:
    """Chan's update of the mean and the squares."""
    gap = second[0] - first[0]
    return first[0] + gap * weights[0], first[1] + second[1] + gap * gap * weights[1]


def merge(first: Summary, second: Summary) -> Summary:
    mean, squares = pool(first[1:3], second[1:3], pooling_weights(first.paths, second.paths))
    both = with_sketch_of(first, second)
    return both._replace(paths=first.paths + second.paths, mean=mean, squares=squares)


def without_sketch(summary: Summary) -> Summary:
    """What is left of a summary whose sketch has gone to another."""
    return Summary(*summary[:3], summary.extents[:0], summary.packed[:0], summary.ends[:0])


def with_sketch_of(other: Summary, own: Summary) -> Summary:
    """Sketches add exactly, so they may do so in any order."""
    if not (len(other.extents) and len(own.extents)):
        holder = own if len(own.extents) else other
        return own._replace(extents=holder.extents, packed=holder.packed, ends=holder.ends)
    extents = np.minimum(other.extents, own.extents)
    extents[:, 1] = np.maximum(other.extents[:, 1], own.extents[:, 1])
    packed, ends = other.packed, np.empty_like(other.ends)
    if len(ends):
        room = np.empty(len(other.packed) + len(own.packed) + 16 * len(ends), np.uint8)
        add_sketches(scratch_table(), extents, (other[3:], own[3:]), room, ends)
        packed = room[: ends[-1]].copy()
    return own._replace(extents=extents, packed=packed, ends=ends)


def stack(parts: Sequence[Summary]) -> Summary:
    """Join summaries of the same paths at successive times."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0] + [len(part.packed) for part in parts[:-1]])
    moved = (part._replace(ends=part.ends + at) for part, at in zip(parts, offsets, strict=True))
    _, *columns = zip(*moved, strict=True)
    return Summary(parts[0].paths, *map(np.concatenate, columns))


def _values(ordinals: Integers) -> Floats:
    return np.sign(ordinals) * np.abs(ordinals).view(np.float64)

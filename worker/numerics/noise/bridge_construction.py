"""Brownian paths that several walks can share, built by bisection.

The first uniform of a path decides its end, the next its middle, and so on. That gives the best
dimensions of Sobol's sequence to what matters most. The Brownian motions take turns.
"""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, zip_longest
from math import sqrt
from typing import Any

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.gaussian import to_normals
from worker.numerics.machine.jit import fma, kernel
from worker.numerics.noise.bits import CONSTRUCTION_STREAM, stream_words
from worker.numerics.noise.bridge import Noise
from worker.numerics.noise.normals import uniform
from worker.numerics.noise.sobol import SCRAMBLINGS, directions, draw_keys, fill_uniforms

MOST_CELLS = 2**14  # a finer mesh is bridged with pseudo-random normals

# A row is drawn from the bridge between two others.
_BISECTION = np.dtype(
    [("row", "i8"), ("left", "i8"), ("right", "i8"), ("weight", "f8"), ("deviation", "f8")],
    align=True,
)


def _bisections(origin: int, cells: int, variance: float) -> Iterator[tuple[Any, ...]]:
    if cells:
        yield origin + cells, origin, origin, 0.0, sqrt(variance * cells)
    spans = deque([(origin, origin + cells)])
    while spans:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            weight = (middle - left) / (right - left)
            yield middle, left, right, weight, sqrt(variance * weight * (right - middle))
            spans += (left, middle), (middle, right)


@lru_cache(16)
def _schedule(cells: int, horizon: float, stops: int, motions: int) -> NDArray[Any]:
    grids = [_bisections(k * (cells + 1), cells, horizon / cells) for k in range(motions)]
    in_turn = zip_longest(*grids, _bisections(motions * (cells + 1), stops, 1.0))
    return np.array([entry for entry in chain.from_iterable(in_turn) if entry], _BISECTION)


class BridgeConstruction:
    """Draws batch after batch in the same buffer.

    It makes so many independent `motions`, each of so many `cells`. One factor's asset takes its
    own noise only at its `stops`, which are otherwise 0.
    """

    def __init__(
        self, seed: int, sobol: bool, cells: int, horizon: float, stops: int, motions: int = 1
    ) -> None:
        self._seed, self._motions = uint64(seed), motions
        self._origins = np.arange(motions + 1) * (cells + 1)
        self._schedule = _schedule(cells, horizon, stops, motions)
        self._directions = directions(len(self._schedule) * sobol)
        self._keys = np.empty((len(self._directions), 2, SCRAMBLINGS), uint32)
        _draw_all_keys(self._keys, self._seed)
        self._rows = np.empty((self._origins[-1] + stops + 1, 0))

    def draw(self, paths: range) -> Noise:
        """`paths` starts and stops on multiples of SCRAMBLINGS."""
        if self._rows.shape[1] != len(paths):
            self._rows = aligned_empty((len(self._rows), len(paths)), np.float64)
            self._rows[self._origins] = 0.0
        width = len(paths)
        scratch = np.empty((3, width), uint32), np.empty(width, np.int64), np.empty(width)
        _bisect(
            self._rows,
            self._schedule,
            self._directions,
            self._keys,
            self._seed,
            paths.start,
            scratch,
        )
        return Noise(
            self._rows[: self._origins[-1]], self._rows[self._origins[-1] :], self._motions
        )


@kernel
def _draw_all_keys(keys: NDArray[uint32], seed: uint64) -> None:
    for dimension in range(len(keys)):
        draw_keys(keys[dimension], seed, dimension)


@kernel
def _bisect(
    rows: Floats,
    schedule: NDArray[Any],
    numbers: NDArray[uint32],
    keys: NDArray[uint32],
    seed: uint64,
    first_path: int,
    scratch: tuple[NDArray[uint32], Integers, Floats],
) -> None:
    words, pieces, within = scratch
    for dimension in range(len(schedule)):
        entry = schedule[dimension]
        values, left, right = rows[entry.row], rows[entry.left], rows[entry.right]
        weight, deviation = entry.weight, entry.deviation
        if dimension < len(numbers):
            fill_uniforms(values, first_path, numbers[dimension], keys[dimension], words)
        else:
            for i in range(len(values)):
                values[i] = uniform(
                    stream_words(seed, first_path + i, CONSTRUCTION_STREAM, dimension)[0]
                )
        to_normals(values, pieces, within)
        for i in range(len(values)):
            values[i] = fma(deviation, values[i], fma(weight, right[i] - left[i], left[i]))

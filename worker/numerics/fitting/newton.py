"""Newton's method on many likelihoods at once, where one SciPy search each would take too long."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from worker.numerics.fitting.space import Space
from worker.numerics.machine.arrays import Floats, Integers

# From the numbers of some rows, and their parameters as [row, trial, parameter], to [row, trial]
LogLikelihoods: TypeAlias = Callable[[Integers, Floats], Floats]

_STEP = 1e-3  # of the differences
_LONGEST_MOVE, _MOST_MOVES = 2.0, 40
_SHARES = np.array([1, 3, 0.3, 0.03])  # of a move, that are tried
_LEAST_GAIN = 1e-4
_FLAT = 1e-9  # a curvature that is as good as none


class Peaks(NamedTuple):
    values: Floats  # [row, parameter]
    heights: Floats
    scores: Floats  # the slopes at the start, as [row, free coordinate]


def climb(log_likelihoods: LogLikelihoods, space: Space, starts: Floats) -> Peaks:
    """Each row keeps its own start's values of the parameters that the space holds."""
    points, (low, high) = space.point(starts), space.bounds

    def values_at(rows: Integers, trials: Floats) -> Floats:
        return np.where(space.free, space.values(trials), starts[rows, None])

    every = rows = np.arange(len(starts))
    heights = log_likelihoods(rows, values_at(rows, points[:, None]))[:, 0]
    stencil, scores = _stencil(len(low)), np.zeros_like(points)
    for count in range(_MOST_MOVES if len(low) else 0):
        here = points[rows]
        around = log_likelihoods(rows, values_at(rows, here[:, None] + _STEP * stencil))
        with np.errstate(invalid="ignore"):
            rises = np.nan_to_num(around - heights[rows, None], posinf=0, neginf=0)
        slopes, bends = _derivatives(rises, len(low))
        scores = scores if count else slopes
        moves = _moves(slopes, bends, here - low, high - here)
        trials = np.clip(here[:, None] + _SHARES[:, None] * moves[:, None], low, high)
        tried = log_likelihoods(rows, values_at(rows, trials))
        best, tops = tried.argmax(axis=1), tried.max(axis=1)
        better = tops > heights[rows]
        going = (tops > heights[rows] + _LEAST_GAIN) | (better & (_SHARES[best] > 1))
        points[rows[better]], heights[rows[better]] = trials[better, best[better]], tops[better]
        if not len(rows := rows[going]):
            break
    return Peaks(values_at(every, points[:, None])[:, 0], heights, scores)


def _stencil(size: int) -> Floats:
    """Along each axis and each diagonal, and then the opposite ways."""
    axes = np.eye(size)
    ways = np.array([*axes, *(a + b for a, b in combinations(axes, 2))])
    return np.concatenate([ways, -ways])


def _derivatives(rises: Floats, size: int) -> tuple[Floats, Floats]:
    """The gradients and minus the Hessians, from the rises on the stencil."""
    forth, back = np.split(rises, 2, axis=1)
    along = -(forth + back) / _STEP**2
    bends = along[:, :size, None] * np.eye(size)
    for k, (i, j) in enumerate(combinations(range(size), 2), size):
        bends[:, i, j] = bends[:, j, i] = (along[:, k] - along[:, i] - along[:, j]) / 2
    return (forth - back)[:, :size] / (2 * _STEP), bends


def _moves(slopes: Floats, bends: Floats, below: Floats, above: Floats) -> Floats:
    """Uphill even where the surface is not concave, and no further than the first bound."""
    loose = np.where(slopes > 0, above, below) > _STEP
    bends = np.where(loose[:, :, None] & loose[:, None, :], bends, np.eye(slopes.shape[1]))
    amounts, directions = np.linalg.eigh(bends)
    along = np.einsum("rij,ri->rj", directions, slopes * loose) / np.maximum(abs(amounts), _FLAT)
    moves = np.einsum("rij,rj->ri", directions, along.clip(-_LONGEST_MOVE, _LONGEST_MOVE))
    room = np.where(moves > 0, above, below)
    moves = np.where(room > _STEP, moves, 0.0)
    overshoot = (abs(moves) / np.maximum(room, _STEP)).max(axis=1, keepdims=True)
    return np.asarray(moves / np.maximum(overshoot, 1))

"""Increments of a Brownian path that is known on an even grid, at any times.

Between grid points, W is drawn from the bridge between the last known point and the next grid
point. `grid[row, path]` is W at grid point `lanes.grid_first + row`.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import larger, smaller
from worker.numerics.machine.jit import fma, inline, select, unsigned
from worker.numerics.machine.lanes import LANES, Block, Carried, working
from worker.numerics.noise.normals import Normals, draw_normals

# A time within rounding of a grid point is that point.
_SNAP = 1e-13


class Noise(NamedTuple):
    """Given Brownian paths, as arrays [point, path] that start at 0."""

    w: Floats  # on an even grid up to the horizon
    # If several walks share this noise: the asset's independent normals, summed from stop to stop
    asset: Floats | None = None
    motions: int = 1  # independent ones, whose grids follow each other in `w`

    @classmethod
    def of_increments(cls, increments: Floats) -> "Noise":
        """From ΔW[path, step]."""
        w = np.zeros((increments.shape[1] + 1, len(increments)))
        np.cumsum(increments.T, axis=0, out=w[1:])
        return cls(w)


class Bridge(Normals, Block):
    """W, and the grid that it follows if there is one."""

    w: Carried[Floats]  # at the end of the last step; without a grid, only kept up if it is wanted
    grid_spacing: float  # 0 unless W is given on a grid
    grid_first: int  # the grid point in row 0 of the part at hand
    reach: float  # the time up to which W is at hand
    # Between the loops of `follow_apart`:
    row: Integers  # of the grid point at or after the step's end
    within: Integers  # whether the step starts inside that point's cell
    weight: Floats  # of that point
    ahead: Floats  # W at that point...
    behind: Floats  # ...and at the one before


@inline
def _locate(start: float, end: float, spacing: float) -> tuple[float, bool, float, float]:
    """For a step: the grid point at or after its end, whether the step starts within that point's
    cell, and the weight of that point and the variance in the bridge."""
    per_time = 1.0 / spacing
    start, end = start * per_time, end * per_time
    point = larger(np.ceil(end * (1.0 - _SNAP)), 1.0)
    on_grid = end >= point * (1.0 - _SNAP)
    known = larger(start, point - 1.0)
    weight = select(on_grid, 1.0, larger(end - known, 0.0) / (point - known))
    variance = select(on_grid, 0.0, weight * (point - end) * spacing)
    return point, start > point - 1.0, weight, variance


@inline
def _bridged(known: float, ahead: float, weight: float, deviation: float) -> float:
    return fma(weight, ahead, fma(-weight, known, known)) + deviation


@inline
def follow_together(lanes: Bridge, grid: Floats, start: float, end: float) -> None:
    """ΔW into `noise`, for lanes that all take the same step and hold consecutive paths."""
    point, within, weight, variance = _locate(start, end, lanes.grid_spacing)
    row, first = int(point) - lanes.grid_first, lanes.path[0]
    ahead = grid[row, first:]
    count = min(len(ahead), LANES)
    if weight == 1.0:
        for i in range(count):
            lanes.noise[i], lanes.w[i] = ahead[i] - lanes.w[i], ahead[i]
        return
    behind = grid[row - 1, first:]
    draw_normals(lanes, sqrt(variance))
    for i in range(count):
        w = _bridged(select(within, lanes.w[i], behind[i]), ahead[i], weight, lanes.noise[i])
        lanes.noise[i], lanes.w[i] = w - lanes.w[i], w


@inline
def follow_apart(lanes: Bridge, grid: Floats, t: Floats, h: Floats) -> None:
    """Turn the normal in `noise` into ΔW, for lanes that have each just stepped by `h` to `t`."""
    spacing, first, last_row = lanes.grid_spacing, float(lanes.grid_first), float(len(grid) - 1)
    for i in range(working(lanes)):
        point, within, weight, variance = _locate(t[i] - h[i], t[i], spacing)
        # A waiting lane may be outside the part of the grid at hand; its result is dropped below.
        lanes.row[i] = smaller(larger(point - first, 0.0), last_row)
        lanes.weight[i], lanes.within[i] = weight, within
        lanes.noise[i] *= sqrt(variance)
    for i in range(working(lanes)):
        row, path = lanes.row[i], unsigned(lanes.path[i])
        lanes.ahead[i] = grid[unsigned(row), path]
        lanes.behind[i] = grid[unsigned(max(row - 1, 0)), path]  # a step may be snapped to row 0
    for i in range(working(lanes)):
        known = select(lanes.within[i] != 0, lanes.w[i], lanes.behind[i])
        w = _bridged(known, lanes.ahead[i], lanes.weight[i], lanes.noise[i])
        w = select(h[i] > 0.0, w, lanes.w[i])
        lanes.noise[i], lanes.w[i] = w - lanes.w[i], w

"""Walking a uniform mesh: all lanes take the same step at the same time."""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import call_stage, inline, kernel, routine, unsigned
from worker.numerics.machine.lanes import LANES
from worker.numerics.model import step_of
from worker.numerics.noise.bridge import follow_together
from worker.numerics.noise.normals import draw_normals
from worker.numerics.paths.lanes import Lanes, copy_core, copy_path
from worker.numerics.paths.recording import (
    X,
    add_brownian,
    add_integral,
    add_tilt,
    add_to_trace,
    observe_extras,
    remember_x,
)
from worker.numerics.schemes.base import model_in, step_in

# The stretch between two observation times
INTERVAL = np.dtype(
    [(name, "f8") for name in ("start", "stop", "h", "decay", "psi")]
    + [("steps", "i8"), ("before", "i8")],  # steps in it, and in all before it
    align=True,
)


@kernel
def lay_out(lanes: Lanes, stops: Floats, steps: Integers, intervals: NDArray[Any]) -> None:
    start, before = 0.0, 0
    for k in range(len(stops)):
        interval, step = (
            intervals[k],
            step_of(model_in(lanes), (stops[k] - start) / max(steps[k], 1)),
        )
        interval.start, interval.stop, interval.steps = start, stops[k], steps[k]
        interval.h, interval.decay, interval.psi = step.h, step.decay, step.psi
        interval.before = before
        start, before = stops[k], before + steps[k]


@inline
def _keep_up_extras(lanes: Lanes) -> None:
    model, step, correlation = model_in(lanes), step_in(lanes), lanes.correlation
    for i in range(LANES):
        add_integral(lanes, i, model, step)
    if lanes.brownian and lanes.grid_spacing == 0.0:
        add_brownian(lanes)
    if not lanes.sampler and correlation != 0.0:
        for i in range(LANES):
            add_tilt(lanes, i, model, step, correlation)


@inline
def _follow(
    lanes: Lanes, interval: Any, grid: Floats, start: float, end: float, scale: float
) -> None:
    """Shared noise is laid out as if all steps were equal, so that each ends on a grid point."""
    if not lanes.shared_noise:
        follow_together(lanes, grid, start, end)
        return
    even, before = (
        lanes.grid_spacing * (len(grid) - 1) / lanes.step_total,
        interval.before + lanes.taken,
    )
    follow_together(lanes, grid, before * even, (before + 1) * even)
    factor = scale / sqrt(even)
    for i in range(LANES):
        lanes.noise[i] *= factor


@routine
def march(lanes: Lanes, interval: Any, grid: Floats, points: Floats, cursors: Integers) -> None:
    """Go on from step `lanes.taken` to the end of the interval, or as far as the grid reaches."""
    lanes.step_h, lanes.step_decay, lanes.step_psi = interval.h, interval.decay, interval.psi
    scale = sqrt(interval.h) if lanes.brownian else 1.0
    may_sprint = not lanes.sampler and not lanes.extras and lanes.grid_spacing == 0.0
    while lanes.taken < interval.steps:
        pairs = (interval.steps - lanes.taken - 1) // 2
        sprints = may_sprint and pairs > 0 and not lanes.has_spare
        if sprints:  # which also leaves the noise for the step below
            lanes.pairs = pairs
            call_stage(lanes.sprint_stage, lanes)
            lanes.taken += 2 * pairs
        taken = lanes.taken
        start = interval.start + taken * interval.h
        end = interval.start + (taken + 1) * interval.h
        if taken + 1 == interval.steps:
            end = interval.stop
        if end > lanes.reach:
            return
        if lanes.grid_spacing != 0.0:
            _follow(lanes, interval, grid, start, end, scale)
        elif not sprints:
            draw_normals(lanes, scale)
        if lanes.extras:
            remember_x(lanes)
        call_stage(lanes.step_stage, lanes)
        if lanes.extras:
            _keep_up_extras(lanes)
        for i in range(min(len(cursors) - lanes.path[0], LANES)):
            add_to_trace(lanes, i, end, 0.0, points, cursors)
        lanes.taken = taken + 1


@inline
def _copy_block(source: Lanes, target: Lanes, whole: bool) -> None:
    if whole:
        for i in range(LANES):
            copy_path(source, i, target, i)
    else:
        for i in range(LANES):
            copy_core(source, i, target, i)


@kernel
def walk_uniform(
    lanes: Lanes,
    parked: NDArray[Any],
    paths: int,
    intervals: NDArray[Any],
    tile: Floats,
    grid: Floats,
    points: Floats,
    cursors: Integers,
) -> None:
    """Take the parked paths through the intervals, observing them into `tile` after each."""
    had_spare, whole = lanes.has_spare, lanes.extras or lanes.grid_spacing != 0.0
    for first in range(0, paths, LANES):
        block = parked[first // LANES]
        lanes.has_spare = had_spare
        _copy_block(block, lanes, whole)
        for i in range(LANES):
            lanes.path[i] = first + i
        for row in range(len(intervals)):
            lanes.taken = 0
            march(lanes, intervals[row], grid, points, cursors)
            observed = tile[X, row, first:]
            for i in range(LANES):
                observed[i] = lanes.x[i]
            if lanes.extras:
                for i in range(LANES):
                    observe_extras(lanes, i, tile, row, unsigned(first + i))
        _copy_block(lanes, block, whole)

"""Walking a uniform mesh: all lanes take the same step at the same time."""

from math import sqrt
from typing import Any

from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import call_stage, inline, kernel, routine
from worker.numerics.machine.lanes import LANES, prefetch_next_block
from worker.numerics.model import step_of
from worker.numerics.noise.bridge import follow_together
from worker.numerics.noise.normals import draw_normals
from worker.numerics.paths.kernels.asset import OwnNoise, grow
from worker.numerics.paths.kernels.lanes import Lanes, copy_core, copy_integrals
from worker.numerics.paths.kernels.recording import (
    BROWNIAN,
    CORRELATED_LOG,
    GROWTH,
    INTEGRAL,
    X,
    add_brownian,
    add_correlated_log,
    add_integral,
    add_to_trace,
    remember_x,
)
from worker.numerics.schemes.base import model_in, step_in


@kernel
def lay_out(lanes: Lanes, stops: Floats, steps: Integers, intervals: NDArray[Any]) -> None:
    start, before = 0.0, 0
    for k in range(len(stops)):
        interval = intervals[k]
        step = step_of(model_in(lanes), (stops[k] - start) / max(steps[k], 1))
        interval.start, interval.stop, interval.steps = start, stops[k], steps[k]
        interval.h, interval.decay, interval.psi = step.h, step.decay, step.psi
        interval.before = before
        start, before = stops[k], before + steps[k]
    single = 0
    for k in range(len(stops) - 1, -1, -1):
        single = intervals[k].single = single + 1 if steps[k] == 1 else 0


@inline
def update_integrals(lanes: Lanes) -> None:
    model, step, correlation = model_in(lanes), step_in(lanes), lanes.correlation
    if lanes.takes_area:
        return
    for i in range(LANES):
        add_integral(lanes, i, model, step)
    if not lanes.sampler and correlation != 0.0:
        for i in range(LANES):
            add_correlated_log(lanes, i, model, step, correlation)


@inline
def follow_grid(
    lanes: Lanes, interval: Any, grid: Floats, start: float, end: float, scale: float
) -> None:
    """Shared noise is laid out as if all steps were equal, so that each ends on a grid point."""
    if not lanes.shared_noise:
        follow_together(lanes, grid, start, end)
        return
    even = lanes.grid_spacing * (len(grid) - 1) / lanes.step_total
    before = interval.before + lanes.taken
    follow_together(lanes, grid, before * even, (before + 1) * even)
    factor = scale / sqrt(even)
    for i in range(LANES):
        lanes.noise[i] *= factor


@inline
def _may_fuse(lanes: Lanes) -> bool:
    own_noise = lanes.grid_spacing == 0.0
    return own_noise and lanes.fused_stage != 0 and not (lanes.keeps_w or lanes.correlation != 0.0)


@inline
def _begin(lanes: Lanes, interval: Any) -> None:
    lanes.step_h, lanes.step_decay, lanes.step_psi = interval.h, interval.decay, interval.psi


@inline
def _fuse_single_steps(
    lanes: Lanes, intervals: NDArray[Any], row: int, observed: Floats, first: int
) -> int:
    """Go through the intervals of one step from `row` on, if there are any to speak of.

    Returns the row of the last that it took, which is left to be observed, or -1.
    """
    if lanes.keeps_integrals or lanes.has_spare or not _may_fuse(lanes):
        return -1
    pairs = (min(intervals[row].single, len(intervals) - row) - 1) // 2
    if pairs < 1:
        return -1
    lanes.pairs, lanes.dense_intervals = pairs, intervals[row:].ctypes.data
    lanes.dense_row, lanes.dense_stride = observed[row, first:].ctypes.data, observed.strides[0]
    _begin(lanes, intervals[row])
    call_stage(lanes.fused_stage, lanes)
    lanes.dense_intervals = 0
    _begin(lanes, intervals[row + 2 * pairs])
    call_stage(lanes.step_stage, lanes)
    return int(row + 2 * pairs)


@routine
def step_through(
    lanes: Lanes, interval: Any, grid: Floats, points: Floats, cursors: Integers
) -> None:
    """Go on from step `lanes.taken` to the end of the interval, or as far as the grid reaches."""
    _begin(lanes, interval)
    scale = sqrt(interval.h) if lanes.brownian else 1.0
    may_fuse = _may_fuse(lanes) and not len(cursors)
    while lanes.taken < interval.steps:
        pairs = (interval.steps - lanes.taken - 1) // 2
        fuses = may_fuse and pairs > 0 and not lanes.has_spare
        if fuses:  # which also leaves the noise for the step below
            lanes.pairs = pairs
            call_stage(lanes.fused_stage, lanes)
            lanes.taken += 2 * pairs
        taken = lanes.taken
        start = interval.start + taken * interval.h
        end = interval.start + (taken + 1) * interval.h
        if taken + 1 == interval.steps:
            end = interval.stop
        if end > lanes.reach:
            return
        if lanes.takes_area:
            draw_normals(lanes, sqrt(interval.h / 12.0))
            for i in range(LANES):
                lanes.area[i] = lanes.noise[i]
        if lanes.grid_spacing != 0.0:
            follow_grid(lanes, interval, grid, start, end, scale)
        elif not fuses:
            draw_normals(lanes, scale)
        if lanes.keeps_integrals:
            remember_x(lanes)
        call_stage(lanes.step_stage, lanes)
        if lanes.keeps_integrals:
            add_brownian(lanes)
            update_integrals(lanes)
        for i in range(min(len(cursors) - lanes.path[0], LANES)):
            add_to_trace(lanes, i, end, 0.0, points, cursors)
        lanes.taken = taken + 1


@inline
def _copy_block(source: Lanes, target: Lanes, whole: bool) -> None:
    for i in range(LANES):
        copy_core(source, i, target, i)
    if whole:
        for i in range(LANES):
            copy_integrals(source, i, target, i)


@inline
def record(values: Floats, observed: Floats) -> None:
    for i in range(LANES):
        observed[i] = values[i]
    prefetch_next_block(observed.ctypes.data)


@inline
def _observe(lanes: Lanes, tile: Floats, row: int, first: int, correlated: bool) -> None:
    record(lanes.x, tile[X, row, first:])
    if lanes.keeps_integrals:
        record(lanes.integral, tile[INTEGRAL, row, first:])
    if lanes.keeps_w:
        record(lanes.w, tile[BROWNIAN, row, first:])
    if lanes.has_asset and correlated:
        record(lanes.correlated_log, tile[CORRELATED_LOG, row, first:])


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
    own: OwnNoise,
) -> None:
    """Take the parked paths through the intervals, observing them into `tile` after each."""
    had_spare, whole = lanes.has_spare, lanes.keeps_integrals or lanes.grid_spacing != 0.0
    for first in range(0, paths, LANES):
        block = first // LANES
        lanes.has_spare = had_spare
        _copy_block(parked[block], lanes, whole)
        for i in range(LANES):
            lanes.path[i] = first + i
        row = 0
        while row < len(intervals):
            last = _fuse_single_steps(lanes, intervals, row, tile[X], first)
            if last < 0:
                lanes.taken = 0
                step_through(lanes, intervals[row], grid, points, cursors)
            row = max(row, last)
            if len(own.normals):
                normals, growth = own.normals[block, row], tile[GROWTH, row, first:]
                grow(lanes, intervals[row], normals, own.carried[block], growth)
            if not intervals[row].asset_only:
                _observe(lanes, tile, row, first, not len(own.normals))
            row += 1
        _copy_block(lanes, parked[block], whole)

"""Walks an adaptive or graded mesh. Each lane keeps its own time, and then takes a new path."""

from math import sqrt
from typing import Any

from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import call_stage, inline, kernel, routine, select
from worker.numerics.machine.lanes import LANES, working
from worker.numerics.model import step_of
from worker.numerics.noise.bridge import follow_apart
from worker.numerics.noise.normals import begin_pair, continue_pair, end_pair
from worker.numerics.noise.tree import follow_tree
from worker.numerics.paths.kernels.lanes import Lanes, copy_path
from worker.numerics.paths.kernels.recording import (
    X,
    add_brownian,
    add_correlated_log,
    add_integral,
    add_to_trace,
    observe_integrals,
    remember_x,
)
from worker.numerics.schemes.base import model_in

_VACANT = -1
# Attending to lanes is scalar work, so it waits until one lane in this many stands idle.
_IDLE_SHARE = 16


@inline
def is_moving(lanes: Lanes, i: int) -> bool:
    return bool((lanes.h[i] > 0.0) & (lanes.t[i] < lanes.stop[i]))


@inline
def _update_integrals(lanes: Lanes) -> None:
    model, correlation = model_in(lanes), lanes.correlation
    add_brownian(lanes)
    if lanes.takes_area:
        return
    if correlation == 0.0 or lanes.sampler:
        for i in range(working(lanes)):
            add_integral(lanes, i, model, step_of(model, lanes.h[i]))
        return
    for i in range(working(lanes)):
        step = step_of(model, lanes.h[i])
        add_integral(lanes, i, model, step)
        add_correlated_log(lanes, i, model, step, correlation)


@inline
def _draw_increments(lanes: Lanes, fresh: bool) -> None:
    """Into `noise`: ΔW, or a standard normal if W is to be bridged."""
    count, mirror, bridged = working(lanes), lanes.mirror, lanes.grid_spacing != 0.0
    if not fresh:
        for i in range(count):
            lanes.noise[i] = select(bridged, 1.0, lanes.root_h[i]) * lanes.spare[i]
        return
    for i in range(count):
        begin_pair(lanes, i, lanes.h[i] > 0.0)
    for i in range(count):
        continue_pair(lanes, i)
    for i in range(count):
        end_pair(lanes, i, select(bridged, 1.0, lanes.root_h[i]), mirror)


@inline
def _make_areas(lanes: Lanes) -> None:
    """Of the normals that were just drawn."""
    bridged = lanes.grid_spacing != 0.0
    for i in range(working(lanes)):
        lanes.area[i] = lanes.noise[i] * select(bridged, lanes.root_h[i], 1.0) * sqrt(1 / 12)


@routine
def step_twice(lanes: Lanes, grid: Floats, points: Floats, cursors: Integers) -> int:
    """Take two steps in every lane that can, and return how many lanes may move further."""
    for half in range(2):
        call_stage(lanes.choose_stage, lanes)
        if lanes.on_tree:
            follow_tree(lanes, lanes.workspace, grid, lanes.t, lanes.h, lanes.stop)
        else:
            for normal in range(1 + lanes.takes_area):
                if normal:
                    _make_areas(lanes)
                _draw_increments(lanes, (normal if lanes.takes_area else half) == 0)
            if lanes.grid_spacing != 0.0:
                follow_apart(lanes, grid, lanes.t, lanes.h)
        if lanes.keeps_integrals:
            remember_x(lanes)
        call_stage(lanes.step_stage, lanes)
        if lanes.keeps_integrals:
            _update_integrals(lanes)
        if len(cursors):
            for i in range(working(lanes)):
                if lanes.h[i] > 0.0:
                    add_to_trace(lanes, i, lanes.t[i], lanes.x_zero, points, cursors)
    moving = 0
    for i in range(working(lanes)):
        moving += is_moving(lanes, i)
    return moving


@kernel
def walk_adaptive(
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
    for i in range(LANES):
        lanes.interval[i], lanes.path[i], lanes.stop[i] = _VACANT, 0, lanes.t[i]
    started = busy = 0
    while started < paths or busy:
        idle = 0
        for i in range(LANES):
            lanes.idle[idle] = i
            idle += lanes.t[i] == lanes.stop[i]
        for k in range(idle):
            i = lanes.idle[k]
            row, path = lanes.interval[i], lanes.path[i]
            if row != _VACANT:
                tile[X, row, path] = lanes.x[i]
                if lanes.keeps_integrals:
                    observe_integrals(lanes, i, tile, row, path)
                row += 1
            if row == len(intervals):
                copy_path(lanes, i, parked[path // LANES], path % LANES)
                row, busy = _VACANT, busy - 1
            if row == _VACANT and started < paths:
                copy_path(parked[started // LANES], started % LANES, lanes, i)
                lanes.path[i] = started
                row, started, busy = 0, started + 1, busy + 1
            lanes.interval[i] = row
            if row != _VACANT:
                lanes.stop[i], lanes.cell[i] = intervals[row].stop, intervals[row].h
                lanes.cells_left[i] = intervals[row].steps
        enough = busy - max(busy // _IDLE_SHARE, 1)
        while busy and step_twice(lanes, grid, points, cursors) > enough:
            pass

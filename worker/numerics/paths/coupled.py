"""Many schemes and meshes on the same Brownian paths, for convergence studies.

W is drawn on a fine grid a stretch at a time, and every run follows it as far as it reaches, so
memory does not depend on the number of steps.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.jit import inline, kernel
from worker.numerics.machine.lanes import LANE_GROUP, LANES, working
from worker.numerics.noise.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.noise.normals import draw_normals
from worker.numerics.paths.kernels.adaptive import is_moving, step_twice
from worker.numerics.paths.kernels.lanes import Lanes, copy_path, new_lanes, start_paths
from worker.numerics.paths.kernels.uniform import step_through
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace, room_for_traces, split_traces
from worker.numerics.paths.walker import NO_CURSORS, NO_POINTS

_STRETCH = 512  # grid points at hand: few enough to stay in the L2 cache


def walk_together(
    runs: Sequence[Setup],
    grid_steps: int,
    paths: range,
    points: Floats = NO_POINTS,
    cursors: Integers = NO_CURSORS,
) -> tuple[Floats, Integers]:
    """X at the horizon and the number of steps, as arrays [run, path], for at most LANES paths.

    The runs share their seed, their x0 and their one stop.
    """
    records = new_lanes(len(runs) + 2)
    source, scratch, followers = records[0], records[1], records[2:]
    intervals = np.concatenate([run.prepare(followers[k]) for k, run in enumerate(runs)])
    followers["grid_spacing"] = runs[0].stops[-1] / grid_steps
    states = np.array([run.first_state for run in runs])
    _start(source, followers, np.uint64(runs[0].seed), paths.start, runs[0].x0, states)
    followers["path"] = np.arange(LANES)
    followers["stop"][:, : len(paths)] = runs[0].stops[-1]
    grid = aligned_empty((min(_STRETCH, grid_steps) + 1, LANES), np.float64)
    _follow(source, scratch, followers, intervals, grid_steps, grid, points, cursors)
    uniform = np.array([[run.rule is None] for run in runs])
    steps = np.where(uniform, intervals["steps"][:, None], followers["steps"])
    lane_of = followers["path"].argsort()[:, : len(paths)]
    return np.take_along_axis(followers["x"], lane_of, 1), np.take_along_axis(steps, lane_of, 1)


def trace_first_path(run: Setup, grid_steps: int) -> Trace:
    steps = run.steps if run.rule is None else walk_together([run], grid_steps, range(1))[1][0]
    points, cursors = room_for_traces(run.x0, steps)
    walk_together([replace(run, keeps_integrals=True)], grid_steps, range(1), points, cursors)
    return split_traces(points, cursors)[0]


@kernel
def _start(
    source: Lanes,
    followers: NDArray[Any],
    seed: np.uint64,
    first_path: int,
    x0: float,
    states: Floats,
) -> None:
    start_paths(source, seed, first_path, STEP_STREAM, x0, x0)
    for k in range(len(followers)):
        # Runs share the bridge's stream, so those on the same mesh see the same W everywhere.
        start_paths(followers[k], seed, first_path, BRIDGE_STREAM, x0, states[k])


@inline
def _extend(source: Lanes, grid: Floats, rows: int, spacing: float) -> None:
    for i in range(LANES):
        grid[0, i] = source.w[i]
    for row in range(1, rows + 1):
        draw_normals(source, sqrt(spacing))
        values = grid[row]
        for i in range(LANES):
            values[i] = source.w[i] = source.w[i] + source.noise[i]


@inline
def _move_to_front(lanes: Lanes, scratch: Lanes) -> None:
    """Lanes near zero need several times the steps of others, which should not be dragged along."""
    front, back = 0, working(lanes) - 1
    while front <= back:
        if is_moving(lanes, front):
            front += 1
            continue
        if is_moving(lanes, back):
            copy_path(lanes, front, scratch, 0)
            copy_path(lanes, back, lanes, front)
            copy_path(scratch, 0, lanes, back)
            lanes.path[front], lanes.path[back] = lanes.path[back], lanes.path[front]
            lanes.stop[front], lanes.stop[back] = lanes.stop[back], lanes.stop[front]
            front += 1
        back -= 1
    lanes.resting = LANES - front


@kernel
def _follow(
    source: Lanes,
    scratch: Lanes,
    followers: NDArray[Any],
    intervals: NDArray[Any],
    grid_steps: int,
    grid: Floats,
    points: Floats,
    cursors: Integers,
) -> None:
    spacing = followers[0].grid_spacing
    for first in range(0, grid_steps, len(grid) - 1):
        last = min(first + len(grid) - 1, grid_steps)
        _extend(source, grid, last - first, spacing)
        for k in range(len(followers)):
            lanes = followers[k]
            # The slack is smaller than the bridge's own, so a step ends within the rows at hand.
            lanes.reach = last * spacing * (1.0 + 1e-14) if last < grid_steps else np.inf
            lanes.grid_first = first
            if lanes.choose_stage:
                lanes.resting = 0
                while lanes.resting < LANES:
                    if step_twice(lanes, grid, points, cursors) <= working(lanes) - LANE_GROUP:
                        _move_to_front(lanes, scratch)
            else:
                step_through(lanes, intervals[k], grid, points, cursors)

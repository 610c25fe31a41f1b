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

from worker.numerics.adaptive import step_twice
from worker.numerics.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.jit import inline, kernel
from worker.numerics.lanes import LANES, Floats, Integers, Lanes, aligned_empty, new_lanes
from worker.numerics.normals import draw_normals
from worker.numerics.uniform import march
from worker.numerics.walk import (
    NO_CURSORS,
    NO_POINTS,
    Setup,
    Trace,
    room_for_traces,
    split_traces,
    start_paths,
)

_STRETCH = 2048  # grid points at hand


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
    records = new_lanes(len(runs) + 1)
    source, followers = records[0], records[1:]
    intervals = np.concatenate([run.prepare(followers[k]) for k, run in enumerate(runs)])
    followers["grid_spacing"] = runs[0].stops[-1] / grid_steps
    states = np.array([run.first_state for run in runs])
    _start(source, followers, np.uint64(runs[0].seed), paths.start, runs[0].x0, states)
    followers["path"] = np.arange(LANES)
    followers["stop"][:, : len(paths)] = runs[0].stops[-1]
    grid = aligned_empty((min(_STRETCH, grid_steps) + 1, LANES), np.float64)
    _follow(source, followers, intervals, grid_steps, grid, points, cursors)
    uniform = np.array([[run.rule is None] for run in runs])
    steps = np.where(uniform, intervals["steps"][:, None], followers["steps"])
    return followers["x"][:, : len(paths)], steps[:, : len(paths)]


def trace_first_path(run: Setup, grid_steps: int) -> Trace:
    steps = run.steps if run.rule is None else walk_together([run], grid_steps, range(1))[1][0]
    points, cursors = room_for_traces(run.x0, steps)
    walk_together([replace(run, extras=True)], grid_steps, range(1), points, cursors)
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


@kernel
def _follow(
    source: Lanes,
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
                while step_twice(lanes, grid, points, cursors):
                    pass
            else:
                march(lanes, intervals[k], grid, points, cursors)

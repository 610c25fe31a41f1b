"""Many schemes and meshes on the same Brownian paths, for convergence studies.

W is drawn on a fine grid a stretch at a time, and every run follows it as far as it reaches, so
memory does not depend on the number of steps. If any run needs Lévy areas or a graded mesh, the
grid is the top of a tree, and every run that steps off the grid follows that.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.jit import inline, kernel
from worker.numerics.machine.lanes import LANE_GROUP, LANES, working
from worker.numerics.noise.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.noise.normals import draw_normals
from worker.numerics.noise.tree import integrate_cells, ticks_per_cell
from worker.numerics.paths.kernels.adaptive import is_moving, step_twice
from worker.numerics.paths.kernels.lanes import Lanes, copy_path, new_lanes, start_paths
from worker.numerics.paths.kernels.uniform import step_through
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace, room_for_traces, split_traces
from worker.numerics.paths.walker import NO_CURSORS, NO_POINTS

_STRETCH = 512  # grid points at hand: few enough to stay in the L2 cache


class Ends(NamedTuple):
    """Arrays [run, path], at the horizon."""

    x: Floats
    integral: Floats  # of X, for runs that keep it
    steps: Integers


class CoupledWalker:
    """The runs share their seed, their x0 and their one stop. One that is not driven by ΔW draws
    noise of its own."""

    def __init__(self, runs: Sequence[Setup], grid_steps: int) -> None:
        self._runs, self._grid_steps = runs, grid_steps
        self._fresh = records = new_lanes(len(runs) + 2)
        source, followers = records[0], records[2:]
        self._intervals = np.concatenate([run.prepare(followers[k]) for k, run in enumerate(runs)])
        records["grid_spacing"], records["seed"] = runs[0].stops[-1] / grid_steps, runs[0].seed
        followers["grid_spacing"] *= followers["brownian"]
        records["cell_ticks"] = ticks_per_cell(grid_steps)
        source["on_tree"] = followers["on_tree"].any()
        followers["path"], followers["cell"] = np.arange(LANES), self._intervals["h"][:, None]
        self._records = new_lanes(len(records))
        self._states = np.array([run.first_state for run in runs])
        self._uniform = np.array([[run.rule is None] for run in runs])
        self._grid = aligned_empty((2 * (min(_STRETCH, grid_steps) + 1), LANES), np.float64)

    def walk(
        self, paths: range, points: Floats = NO_POINTS, cursors: Integers = NO_CURSORS
    ) -> Ends:
        """At most LANES paths."""
        records, first, intervals = self._records, self._runs[0], self._intervals
        records.view(np.uint8)[:] = self._fresh.view(np.uint8)
        records["first_path"] = paths.start
        source, scratch, followers = records[0], records[1], records[2:]
        _start(source, followers, np.uint64(first.seed), paths.start, first.x0, self._states)
        followers["stop"][:, : len(paths)] = first.stops[-1]
        followers["cells_left"] = cells = intervals["steps"][:, None]
        _follow(
            source, scratch, followers, intervals, self._grid_steps, self._grid, points, cursors
        )
        lane_of = followers["path"].argsort()[:, : len(paths)]
        steps = np.where(self._uniform, cells, followers["steps"])
        ends = followers["x"], followers["integral"], steps
        return Ends(*(np.take_along_axis(values, lane_of, 1) for values in ends))


def trace_first_path(run: Setup, grid_steps: int) -> Trace:
    walker = CoupledWalker([replace(run, keeps_integrals=True)], grid_steps)
    steps = run.steps if run.rule is None else walker.walk(range(1)).steps[0]
    points, cursors = room_for_traces(run.x0, steps)
    walker.walk(range(1), points, cursors)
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
    if source.on_tree:
        start, end = grid[len(grid) // 2], grid[len(grid) // 2 + rows]
        for i in range(LANES):
            start[i] = source.w_integral[i]
        integrate_cells(source, grid, rows)
        for i in range(LANES):
            source.w_integral[i] = end[i]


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
    spacing, cells = source.grid_spacing, len(grid) // 2 - 1
    for first in range(0, grid_steps, cells):
        last, source.grid_first = min(first + cells, grid_steps), first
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

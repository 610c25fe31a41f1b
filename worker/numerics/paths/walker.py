"""Takes batches of paths of one scheme along one mesh, and observes them at its stops."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.jit import kernel
from worker.numerics.machine.lanes import LANES, blocks_for
from worker.numerics.noise.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.noise.bridge import Noise
from worker.numerics.noise.tree import grid_over, ticks_per_cell
from worker.numerics.paths.kernels.adaptive import walk_adaptive
from worker.numerics.paths.kernels.asset import (
    NO_OWN_NOISE,
    OwnNoise,
    complete_asset,
    condition_asset,
    draw_own_normals,
)
from worker.numerics.paths.kernels.lanes import INTERVAL, PARKED_RECORD, new_lanes, start_paths
from worker.numerics.paths.kernels.recording import CHANNELS, GROWTH, INTEGRAL, X
from worker.numerics.paths.kernels.uniform import walk_uniform
from worker.numerics.paths.observations import ASSET, MODEL, Observations, paths_in
from worker.numerics.paths.setup import Setup

BATCH = 16384  # paths in hand at once: enough to hide Python's share, few enough for the cache
_WINDOW_VALUES = 26 * BATCH  # four windows hold the default 101 times
_FACTORS_IN_FULL = 4  # more than so many share their room
_PADDING = 8  # a cache line, which keeps the rows from competing for the same cache sets

NO_GRID = np.empty((0, 0))
NO_POINTS = np.empty((0, 3))
NO_CURSORS = np.empty(0, np.int64)


def new_tile(stops: int, width: int, factors: int = 1) -> Floats:
    """A buffer for observations, [channel, stop, path], with CHANNELS for each factor. A channel
    takes memory only once it is used."""
    shape = factors * CHANNELS, stops, blocks_for(width) * LANES + _PADDING
    return aligned_empty(shape, np.float64)


def window_tile(setup: Setup, width: int, factors: int = 1) -> Floats:
    """A tile for as many stops at a time as fit the cache."""
    values = _WINDOW_VALUES if setup.correlation is None else _WINDOW_VALUES // 2
    values = values * min(factors, _FACTORS_IN_FULL) // factors
    stops = min(max(values // (blocks_for(width) * LANES), 1), len(setup.stops))
    tile = new_tile(stops, width, factors)
    for channel in (X, INTEGRAL, GROWTH) if setup.keeps_integrals else (X,):
        tile[channel::CHANNELS, :, width:] = 0.0  # NumPy passes over it
    return tile


class StepCounts(NamedTuple):
    total: int = 0
    soft: int = 0  # in the soft zero
    most: int = 0  # of one path

    def plus(self, other: "StepCounts") -> "StepCounts":
        return StepCounts(
            self.total + other.total, self.soft + other.soft, max(self.most, other.most)
        )


class Walker:
    def __init__(self, setup: Setup, tile: Floats, twin: "Walker | None" = None) -> None:
        """It walks as many paths at once as the tile has columns, and as many stops as it has rows.

        A `twin` has just walked the mirror images of the same paths, and lends its normals.
        """
        self._setup, self._tile, self._twin = setup, tile, twin
        self._lanes = new_lanes()[0]
        self._intervals = setup.prepare(self._lanes)
        self._parked = aligned_empty((tile.shape[2] // LANES,), PARKED_RECORD)
        self.windows = list(batches(range(len(setup.stops)), tile.shape[1]))  # the stops of each
        self._normals, self._carried = NO_OWN_NOISE
        if setup.correlation is not None:
            self._carried = aligned_empty((len(self._parked), 2, LANES), np.float64)
        self._paths, self._uniform_steps = 0, int(setup.steps.sum())

    def walk(
        self,
        paths: range,
        noise: Noise | None = None,
        points: Floats = NO_POINTS,
        cursors: Integers = NO_CURSORS,
    ) -> Iterator[Observations]:
        """Without `noise`, each path draws its own. `points` and `cursors` are for traces."""
        setup, lanes, tile, count = self._setup, self._lanes, self._tile, len(paths)
        grid, stream, shared = NO_GRID, STEP_STREAM, None
        if noise:
            grid, stream, shared = noise.w, BRIDGE_STREAM, noise.asset
            lanes["grid_spacing"] = setup.stops[-1] / (len(grid) - 1)
        if setup.on_tree:
            lanes["first_path"], lanes["cell_ticks"] = paths.start, ticks_per_cell(len(grid) - 1)
            grid = grid_over(lanes, grid)
        lanes["shared_noise"], lanes["has_spare"], self._paths = shared is not None, False, count
        seed = np.uint64(setup.seed)
        park(self._parked, count, seed, paths.start, stream, setup.x0, setup.first_state)
        carried = self._carried[: blocks_for(count)]
        carried[:] = 0.0
        for stops in self.windows:
            intervals, own = self._intervals[stops.start : stops.stop], NO_OWN_NOISE
            if setup.correlation is not None and shared is None:
                own = OwnNoise(self._own_normals(paths, stops), carried)
            walk = lanes, self._parked, count, intervals, tile, grid, points, cursors
            if setup.rule is None:
                walk_uniform(*walk, own)
            else:
                walk_adaptive(*walk)
                complete_asset(lanes, intervals, tile, own)
            if setup.correlation is not None and shared is not None:
                condition_asset(lanes, intervals, tile, count, shared)
            yield self._observations(stops, conditional=shared is not None)

    def _observations(self, stops: range, conditional: bool) -> Observations:
        factor, asset = paths_in(self._tile[:, : len(stops)], conditional)
        assets = {} if self._setup.correlation is None else {ASSET: asset}
        return Observations(stops, self._paths, {MODEL: factor}, assets)

    def _own_normals(self, paths: range, stops: range) -> Floats:
        if self._twin:
            return self._twin._normals
        if self._normals.shape != (shape := (blocks_for(len(paths)), len(stops), LANES)):
            self._normals = aligned_empty(shape, np.float64)
        seed = np.uint64(self._setup.seed)
        draw_own_normals(self._lanes, seed, paths.start, stops.start, self._normals)
        return self._normals

    def steps_of_each(self) -> Integers:
        """After a walk, for each path."""
        if self._setup.rule is None:
            return np.full(self._paths, self._uniform_steps)
        return self._of_each("steps")

    def step_counts(self) -> StepCounts:
        """After a walk, over its paths."""
        if self._setup.rule is None:
            return StepCounts(self._paths * self._uniform_steps, 0, self._uniform_steps)
        steps = self._of_each("steps")
        return StepCounts(
            int(steps.sum()), int(self._of_each("soft_steps").sum()), int(steps.max())
        )

    def _of_each(self, field: str) -> Integers:
        return self._parked[field].ravel()[: self._paths]


def compile_uniform_walk() -> None:
    """By walking no paths, which needs no other kernel."""
    lanes, parked, intervals = new_lanes()[0], np.empty(0, PARKED_RECORD), np.empty(0, INTERVAL)
    tile = new_tile(1, LANES)
    walk_uniform(lanes, parked, 0, intervals, tile, NO_GRID, NO_POINTS, NO_CURSORS, NO_OWN_NOISE)


def batches(paths: range, width: int = BATCH) -> Iterator[range]:
    return (paths[start : start + width] for start in range(0, len(paths), width))


@kernel
def park(
    parked: NDArray[Any],
    paths: int,
    seed: np.uint64,
    first_path: int,
    stream: int,
    x0: float,
    state: float,
) -> None:
    for first in range(0, paths, LANES):
        start_paths(parked[first // LANES], seed, first_path + first, stream, x0, state)

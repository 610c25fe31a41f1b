"""Paths of one scheme on one mesh, handed out a window of observation times at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.jit import kernel
from worker.numerics.machine.lanes import LANES, blocks_for
from worker.numerics.noise.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.paths.adaptive import walk_adaptive
from worker.numerics.paths.asset import NO_OWN_NOISE, OwnNoise, complete_asset, draw_own_normals
from worker.numerics.paths.lanes import PARKED_RECORD, new_lanes, start_paths
from worker.numerics.paths.recording import BROWNIAN, GROWTH, INTEGRAL, X
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.uniform import walk_uniform

BATCH = 16384  # paths in hand at once: enough to hide Python's share, few enough for the cache
_TILE_VALUES = 26 * BATCH  # four windows hold the default 101 times

NO_GRID = np.empty((0, 0))
NO_POINTS = np.empty((0, 3))
NO_CURSORS = np.empty(0, np.int64)


class Window(NamedTuple):
    """A batch of paths at some consecutive stops, in a buffer that is soon reused.

    Arrays are [stop, path], and only their first `paths` columns are meaningful. At an interim
    stop, only `growth` is.
    """

    stops: range
    paths: int
    tile: Floats

    @property
    def x(self) -> Floats:
        return self._channel(X)

    @property
    def integral(self) -> Floats:
        return self._channel(INTEGRAL)

    @property
    def brownian(self) -> Floats:
        return self._channel(BROWNIAN)

    @property
    def growth(self) -> Floats:
        """The asset divided by its forward price."""
        return self._channel(GROWTH)

    def _channel(self, channel: int) -> Floats:
        return self.tile[channel, : len(self.stops)]


class StepCounts(NamedTuple):
    total: int = 0
    soft: int = 0
    most: int = 0

    def plus(self, other: "StepCounts") -> "StepCounts":
        return StepCounts(
            self.total + other.total, self.soft + other.soft, max(self.most, other.most)
        )


class Walker:
    """Walks batch after batch of up to `width` paths in the same buffers."""

    def __init__(self, setup: Setup, width: int, twin: "Walker | None" = None) -> None:
        """A `twin` walks the mirror images of the same paths, always one window ahead."""
        self._setup, self._twin = setup, twin
        self._lanes = new_lanes()[0]
        self._intervals = setup.prepare(self._lanes)
        blocks = blocks_for(width)
        self._parked = aligned_empty((blocks,), PARKED_RECORD)
        values = _TILE_VALUES if setup.correlation is None else _TILE_VALUES // 2
        rows = min(max(values // (blocks * LANES), 1), len(setup.stops))
        self.windows = list(batches(range(len(setup.stops)), rows))  # the stops of each
        # The extra cache line keeps the rows from competing for the same cache sets.
        channels = GROWTH + 1 if setup.extras else X + 1
        shape = (channels, rows, blocks * LANES + 8)
        self._tile = aligned_empty(shape, np.float64)
        self._tile[..., width:] = 0.0  # padding is never used, but arithmetic passes over it
        self._normals, self._carried = NO_OWN_NOISE
        if setup.correlation is not None:
            self._carried = aligned_empty((blocks, 2, LANES), np.float64)
        self._paths, self._uniform_steps = 0, int(setup.steps.sum())

    def walk(
        self,
        paths: range,
        increments: Floats | None = None,
        points: Floats = NO_POINTS,
        cursors: Integers = NO_CURSORS,
    ) -> Iterator[Window]:
        """`increments[path, step]` are the paths' own ΔW, on equal steps up to the horizon."""
        setup, lanes, count = self._setup, self._lanes, len(paths)
        grid, stream, seed = NO_GRID, STEP_STREAM, np.uint64(setup.seed)
        if increments is not None:
            grid, stream = np.zeros((increments.shape[1] + 1, count)), BRIDGE_STREAM
            np.cumsum(increments.T, axis=0, out=grid[1:])
            lanes["grid_spacing"] = setup.stops[-1] / increments.shape[1]
        lanes["has_spare"], self._paths = False, count
        park(self._parked, count, seed, paths.start, stream, setup.x0, setup.first_state)
        carried = self._carried[: blocks_for(count)]
        carried[:] = 0.0
        for stops in self.windows:
            intervals = self._intervals[stops.start : stops.stop]
            own = OwnNoise(self._own_normals(paths, stops), carried)
            walk = lanes, self._parked, count, intervals, self._tile, grid, points, cursors
            if setup.rule is None:
                walk_uniform(*walk, own)
            else:
                walk_adaptive(*walk)
                complete_asset(lanes, intervals, self._tile, own)
            yield Window(stops, count, self._tile)

    def _own_normals(self, paths: range, stops: range) -> Floats:
        if self._twin:
            return self._twin._normals
        if self._setup.correlation is not None:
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

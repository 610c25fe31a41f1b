"""Paths of one scheme on one mesh, handed out a window of observation times at a time."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.adaptive import walk_adaptive
from worker.numerics.asset import complete_asset
from worker.numerics.bits import BRIDGE_STREAM, STEP_STREAM, seed_lane
from worker.numerics.jit import inline, kernel
from worker.numerics.lanes import (
    LANES,
    PARKED_RECORD,
    Floats,
    Integers,
    Lanes,
    aligned_empty,
    blocks_for,
    new_lanes,
)
from worker.numerics.mesh_rules import Refinement, SoftZero
from worker.numerics.model import SHORT, Model
from worker.numerics.recording import BROWNIAN, INTEGRAL, TILT, X
from worker.numerics.stages import (
    Scheme,
    refined_stages,
    scheme_named,
    soft_zero_stages,
    sprint_stage,
    uniform_stage,
)
from worker.numerics.uniform import INTERVAL, lay_out, walk_uniform

BATCH = 16384  # paths in hand at once: enough to hide Python's share, few enough for the cache
_TILE_VALUES = 26 * BATCH  # four windows hold the default 101 times
# A sampler finds the asset's shock by dividing X's by σ. Below this, that is rounding error, and
# the asset takes all its noise from the independent part.
_LEAST_CORRELATED_SIGMA = 1e-9

NO_GRID = np.empty((0, 0))
NO_POINTS = np.empty((0, 3))
NO_CURSORS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Setup:
    """Everything that decides a path, but for its number."""

    model: Model
    x0: float
    scheme: str
    stops: Floats  # increasing observation times; the last is the horizon
    steps: Integers  # of the uniform mesh, in the interval before each stop
    seed: int
    rule: Refinement | SoftZero | None = None  # None on the uniform mesh
    extras: bool = False  # ∫X dt and W are wanted too
    correlation: float | None = None  # of an asset, if one is wanted; needs `extras`
    mirrored: bool = False  # the antithetic twins

    def prepare(self, lanes: Lanes) -> NDArray[Any]:
        """Write the set-up into fresh lanes, and return the mesh's intervals."""
        brownian = isinstance(scheme_named(self.scheme), Scheme)
        shared: dict[str, Any] = self.model._asdict()
        shared |= {"brownian": brownian, "extras": self.extras, "reach": np.inf}
        shared |= {"step_total": self.steps.sum(), "mirror": 2**64 - 1 if self.mirrored else 0}
        if self.correlation and (brownian or self.model.sigma >= _LEAST_CORRELATED_SIGMA):
            shared["correlation"] = self.correlation
        if self.rule is None:
            shared["step_stage"] = uniform_stage(self.scheme).address
            shared["sprint_stage"] = sprint_stage(self.scheme).address if brownian else 0
        else:
            choose, step = self._adaptive_stages()
            shared |= self.rule._asdict()
            shared |= {"choose_stage": choose.address, "step_stage": step.address}
        for name, value in shared.items():
            lanes[name] = value
        intervals = np.empty(len(self.stops), INTERVAL)
        lay_out(lanes, self.stops, self.steps, intervals)
        return intervals

    def _adaptive_stages(self) -> tuple[Any, Any]:
        if isinstance(self.rule, SoftZero):
            return soft_zero_stages(self.scheme, self.model.kappa * self.rule.dt_max <= SHORT)
        return refined_stages(self.scheme)

    @property
    def first_state(self) -> float:
        scheme = scheme_named(self.scheme)
        return scheme.to_state(self.x0) if isinstance(scheme, Scheme) else self.x0


class Window(NamedTuple):
    """A batch of paths at some consecutive stops, in a buffer that is soon reused.

    Arrays are [stop, path], and only their first `paths` columns are meaningful.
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
        return self._channel(TILT)

    def _channel(self, channel: int) -> Floats:
        return self.tile[channel, : len(self.stops)]


class Trace(NamedTuple):
    t: Floats
    x: Floats
    soft_zero: NDArray[np.bool_]  # the step that ended here was a soft one


class Walker:
    """Walks batch after batch of up to `width` paths in the same buffers."""

    def __init__(self, setup: Setup, width: int) -> None:
        self._setup = setup
        self._lanes = new_lanes()[0]
        self._intervals = setup.prepare(self._lanes)
        blocks = blocks_for(width)
        self._parked = aligned_empty((blocks,), PARKED_RECORD)
        self._rows = min(max(_TILE_VALUES // (blocks * LANES), 1), len(setup.stops))
        # The extra cache line keeps the rows from competing for the same cache sets.
        shape = (4 if setup.extras else 1, self._rows, blocks * LANES + 8)
        self._tile = aligned_empty(shape, np.float64)
        self._tile[..., width:] = 0.0  # padding is never used, but arithmetic passes over it
        self._paths = 0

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
        _park(self._parked, count, seed, paths.start, stream, setup.x0, setup.first_state)
        advance = walk_uniform if setup.rule is None else walk_adaptive
        carried = NO_GRID if setup.correlation is None else np.zeros((2, count))
        for first in range(0, len(self._intervals), self._rows):
            intervals = self._intervals[first : first + self._rows]
            advance(lanes, self._parked, count, intervals, self._tile, grid, points, cursors)
            if setup.correlation is not None:
                complete_asset(lanes, seed, paths.start, first, intervals, self._tile, carried)
            yield Window(range(first, first + len(intervals)), count, self._tile)

    def step_counts(self) -> tuple[Integers, int]:
        """After a walk: the steps of each path, and the soft steps of all."""
        if self._setup.rule is None:
            return np.full(self._paths, self._setup.steps.sum()), 0
        steps, soft = (
            self._parked[name].ravel()[: self._paths] for name in ("steps", "soft_steps")
        )
        return steps, int(soft.sum())


def batches(paths: range, width: int = BATCH) -> Iterator[range]:
    return (paths[start : start + width] for start in range(0, len(paths), width))


def trace(setup: Setup, paths: range, increments: Floats | None) -> list[Trace]:
    """Walk the paths once to count their steps, and again to keep every point."""
    walker = Walker(replace(setup, extras=True), len(paths))
    deque(walker.walk(paths, increments), maxlen=0)
    points, cursors = room_for_traces(setup.x0, walker.step_counts()[0])
    deque(walker.walk(paths, increments, points, cursors), maxlen=0)
    return split_traces(points, cursors)


def room_for_traces(x0: float, steps: Integers) -> tuple[Floats, Integers]:
    starts = np.cumsum(steps + 1) - (steps + 1)
    points = np.zeros((int(steps.sum()) + len(steps), 3))
    points[starts, 1] = x0
    return points, starts + 1


def split_traces(points: Floats, cursors: Integers) -> list[Trace]:
    return [Trace(p[:, 0], p[:, 1], p[:, 2] > 0) for p in np.split(points, cursors[:-1])]


@inline
def start_paths(
    block: Lanes, seed: np.uint64, first_path: int, stream: int, x0: float, state: float
) -> None:
    for i in range(LANES):
        seed_lane(block, i, seed, first_path + i, stream)
    for i in range(LANES):
        block.x[i], block.state[i], block.steps[i], block.soft_steps[i] = x0, state, 0, 0
        block.t[i] = block.spare[i] = block.w[i] = block.integral[i] = block.tilt[i] = 0.0


@kernel
def _park(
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

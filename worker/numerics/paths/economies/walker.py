"""Takes batches of paths of an economy along a uniform mesh, and observes them at its stops."""

from collections.abc import Iterator

import numpy as np

from worker.numerics.machine.arrays import Floats, aligned_empty
from worker.numerics.machine.lanes import LANES, blocks_for
from worker.numerics.noise.bits import BRIDGE_STREAM, STEP_STREAM
from worker.numerics.noise.bridge import Noise
from worker.numerics.paths.economies.kernel import (
    CARRIED,
    REMAINDER,
    Buffers,
    Tables,
    walk_economy,
)
from worker.numerics.paths.economies.setup import EconomySetup
from worker.numerics.paths.kernels.lanes import PARKED_RECORD, new_lanes
from worker.numerics.paths.kernels.recording import CHANNELS
from worker.numerics.paths.observations import Observations, paths_in
from worker.numerics.paths.walker import StepCounts, batches, park

_NORMALS_IN_HAND = 64  # rows of them: each track takes several steps before the next
_NO_GRIDS = np.empty((0, 0, 0))


class EconomyWalker:
    """It offers what the `Walker` of one factor does, but for traces."""

    def __init__(self, setup: EconomySetup, tile: Floats) -> None:
        self._setup, self._tile, self._lanes = setup, tile, new_lanes()[0]
        self._intervals = setup.common.prepare(self._lanes)
        self.windows = list(batches(range(len(setup.stops)), tile.shape[1]))
        self._prepared: tuple[Tables, Buffers] | None = None
        self._paths = 0

    def _prepare(self, motions: int, conditional: bool) -> tuple[Tables, Buffers]:
        blocks, kinds = self._tile.shape[2] // LANES, 1 + int(self._lanes["takes_area"])
        steps = max(_NORMALS_IN_HAND // (kinds * motions), 1)
        return self._setup.tables(motions, conditional), Buffers(
            aligned_empty((blocks,), PARKED_RECORD),
            aligned_empty((blocks, len(self._setup.tracks)), CARRIED),
            aligned_empty((blocks, motions, LANES), np.float64),
            aligned_empty((steps, kinds, motions, LANES), np.float64),
            aligned_empty((1,), REMAINDER),
        )

    def walk(self, paths: range, noise: Noise | None = None) -> Iterator[Observations]:
        """Shared `noise` may leave out the assets' own Brownian motions, which come last."""
        setup, lanes, grids = self._setup, self._lanes, _NO_GRIDS
        if noise:
            grids = noise.w.reshape(noise.motions, -1, noise.w.shape[1])
            lanes["grid_spacing"] = setup.stops[-1] / (grids.shape[1] - 1)
        lanes["shared_noise"], lanes["has_spare"], self._paths = bool(noise), False, len(paths)
        motions = len(grids) or len(setup.factors) + len(setup.variances)
        tables, buffers = self._prepared = self._prepared or self._prepare(motions, bool(noise))
        self._start(buffers, paths, BRIDGE_STREAM if noise else STEP_STREAM)
        for stops in self.windows:
            window = slice(stops.start, stops.stop)
            within = tables._replace(pieces=tables.pieces[window])
            walk_economy(
                lanes, len(paths), self._intervals[window], within, buffers, self._tile, grids
            )
            yield self._observations(stops, conditional=bool(noise))

    def _start(self, buffers: Buffers, paths: range, stream: int) -> None:
        setup, blocks = self._setup, blocks_for(len(paths))
        park(
            buffers.parked, len(paths), np.uint64(setup.common.seed), paths.start, stream, 0.0, 0.0
        )
        carried, starts = (
            buffers.carried[:blocks],
            [setup.factors[t.factor].x0 for t in setup.tracks],
        )
        carried.view(np.float64)[:] = 0.0
        buffers.followed[: blocks * (stream == BRIDGE_STREAM)] = 0.0
        carried["x"] = np.array(starts)[:, None]
        carried["state"] = np.array(list(map(setup.common.state_at, starts)))[:, None]

    def _observations(self, stops: range, conditional: bool) -> Observations:
        found = Observations(stops, self._paths, {}, {})
        for k, track in enumerate(self._setup.tracks):
            channels = self._tile[k * CHANNELS :][:CHANNELS, : len(stops)]
            found.factors[track.factor], asset = paths_in(channels, conditional)
            if track.asset:
                found.assets[track.asset] = asset
        return found

    def step_counts(self) -> StepCounts:
        """After a walk, over its paths. A step of the whole economy counts as one."""
        steps = int(self._setup.common.steps.sum())
        return StepCounts(self._paths * steps, 0, steps)

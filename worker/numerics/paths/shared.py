"""Walks on noise that other walks share, with all stops in hand at once."""

import numpy as np

from worker.numerics.machine.arrays import Floats, aligned_empty
from worker.numerics.machine.lanes import blocks_for
from worker.numerics.noise.bits import BRIDGE_STREAM
from worker.numerics.noise.skeleton import Noise
from worker.numerics.paths.adaptive import walk_adaptive
from worker.numerics.paths.asset import NO_OWN_NOISE, condition_asset
from worker.numerics.paths.lanes import PARKED_RECORD, new_lanes
from worker.numerics.paths.recording import VARIANCE
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.uniform import walk_uniform
from worker.numerics.paths.walk import NO_CURSORS, NO_POINTS, park


class SharedWalker:
    """Walks batch after batch of up to `width` paths in the same buffers."""

    def __init__(self, setup: Setup, width: int) -> None:
        self._setup, self._lanes = setup, new_lanes()[0]
        self._intervals = setup.prepare(self._lanes)
        self._lanes["shared_noise"] = True
        self._parked = aligned_empty((blocks_for(width),), PARKED_RECORD)
        self.steps = 0  # so far, over all paths

    def walk(self, paths: range, noise: Noise, tile: Floats) -> None:
        """Into tile[channel, stop, path]. The asset is left as its tilt, variance and log."""
        setup, lanes, count = self._setup, self._lanes, len(paths)
        lanes["grid_spacing"], lanes["has_spare"] = setup.stops[-1] / (len(noise.w) - 1), False
        seed = np.uint64(setup.seed)
        park(self._parked, count, seed, paths.start, BRIDGE_STREAM, setup.x0, setup.first_state)
        walk = lanes, self._parked, count, self._intervals, tile, noise.w, NO_POINTS, NO_CURSORS
        if setup.rule is None:
            walk_uniform(*walk, NO_OWN_NOISE)
            self.steps += count * int(setup.steps.sum())
        else:
            walk_adaptive(*walk)
            self.steps += int(self._parked["steps"].ravel()[:count].sum())
        if setup.correlation is not None:
            condition_asset(lanes, self._intervals, tile, count, noise.own)


def new_tile(stops: int, width: int) -> Floats:
    # The extra cache line keeps the rows from competing for the same cache sets.
    return aligned_empty((VARIANCE + 1, stops, width + 8), np.float64)

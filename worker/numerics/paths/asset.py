"""A Heston asset whose variance is X.

Its log has two parts. The tilt is driven by X's own noise and is kept up step by step. The rest is
normal given X's path, so it is drawn once for each observation. Both have exponentials of mean 1.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import exp, larger, square
from worker.numerics.machine.jit import fma, inline, kernel
from worker.numerics.machine.lanes import LANES
from worker.numerics.model import Step
from worker.numerics.noise.bits import ASSET_STREAM, stream_words
from worker.numerics.noise.normals import continue_pair, end_pair, uniform
from worker.numerics.paths.lanes import Lanes
from worker.numerics.paths.recording import INTEGRAL, LOG, TILT, VARIANCE
from worker.numerics.schemes.shock import tilt_share


@inline
def _tilt_share_in(lanes: Lanes, interval: Any) -> float:
    if interval.steps and lanes.sampler:
        return tilt_share(Step(interval.h, interval.decay, interval.psi, 0.0), lanes.correlation)
    return square(lanes.correlation)


@kernel
def draw_own_normals(
    lanes: Lanes, seed: np.uint64, first_path: int, first_interval: int, normals: Floats
) -> None:
    """Into normals[row, path], in whole blocks. It borrows the lanes between two walks."""
    for row in range(len(normals)):
        for first in range(0, normals.shape[1], LANES):
            path, interval, block = first_path + first, first_interval + row, normals[row, first:]
            for i in range(LANES):
                word, lanes.angle[i] = stream_words(seed, path + i, ASSET_STREAM, interval)
                lanes.radius[i] = uniform(word)
            for i in range(LANES):
                continue_pair(lanes, i)
            for i in range(LANES):
                end_pair(lanes, i, 1.0, np.uint64(0))
            for i in range(LANES):
                block[i] = lanes.noise[i]


@kernel
def complete_asset(
    lanes: Lanes, normals: Floats, intervals: NDArray[Any], tile: Floats, carried: Floats
) -> None:
    """Turn the tile's tilt into the asset divided by its forward price.

    `carried` holds ∫X dt and the independent part of the log at the last observation.
    """
    sign, integral_before, independent = -1.0 if lanes.mirror else 1.0, carried[0], carried[1]
    for row in range(len(intervals)):
        share = _tilt_share_in(lanes, intervals[row])
        integral, tilt, z = tile[INTEGRAL, row], tile[TILT, row], normals[row]
        for i in range(len(independent)):
            variance = larger((1.0 - share) * (integral[i] - integral_before[i]), 0.0)
            independent[i] += fma(sqrt(variance), sign * z[i], -0.5 * variance)
            integral_before[i] = integral[i]
        for i in range(len(independent)):
            tilt[i] = exp(tilt[i] + independent[i])


@kernel
def condition_asset(
    lanes: Lanes, intervals: NDArray[Any], tile: Floats, paths: int, own: Floats
) -> None:
    """Fill in the variance of the independent part and, if its noise is given, the whole log."""
    for row in range(len(intervals)):
        share, earlier = 1.0 - _tilt_share_in(lanes, intervals[row]), max(row - 1, 0)
        keep = 1.0 if row else 0.0
        integral, integral_before = tile[INTEGRAL, row], tile[INTEGRAL, earlier]
        variance, logs = tile[VARIANCE, row], tile[LOG, row]
        for i in range(paths):
            variance[i] = larger(share * (integral[i] - keep * integral_before[i]), 0.0)
        if len(own) > 1:
            after, before = own[row + 1], own[row]
            for i in range(paths):
                logs[i] = fma(sqrt(variance[i]), after[i] - before[i], -0.5 * variance[i])
        if row:
            _add_row(variance, tile[VARIANCE, earlier], paths)
            if len(own) > 1:
                _add_row(logs, tile[LOG, earlier], paths)
    for row in range(len(intervals) if len(own) > 1 else 0):
        _add_row(tile[LOG, row], tile[TILT, row], paths)


@inline
def _add_row(total: Floats, more: Floats, paths: int) -> None:
    for i in range(paths):
        total[i] += more[i]

"""A Heston asset whose variance is X.

Its log has two parts. The correlated part is driven by X's noise, and is kept up step by step. The
rest is normal given X's path, so it is drawn once for each observation. Both have exponentials of
mean 1.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import begin_exp, end_exp, larger, square
from worker.numerics.machine.jit import fma, inline, kernel
from worker.numerics.machine.lanes import LANES, prefetch_next_block, workspace_for
from worker.numerics.model import Step
from worker.numerics.noise.bits import ASSET_STREAM, stream_words
from worker.numerics.noise.normals import continue_pair, first_of_pair, uniform
from worker.numerics.paths.kernels.lanes import Lanes
from worker.numerics.paths.kernels.recording import (
    CORRELATED_LOG,
    GROWTH,
    INTEGRAL,
    LOG_GROWTH,
    VARIANCE,
)
from worker.numerics.schemes.asset_shock import correlated_share


@inline
def _correlated_share_in(lanes: Lanes, interval: Any) -> float:
    if interval.steps and lanes.sampler:
        return correlated_share(
            Step(interval.h, interval.decay, interval.psi, 0.0), lanes.correlation
        )
    return square(lanes.correlation)


class OwnNoise(NamedTuple):
    """What completes the asset in one window. Without blocks, only the correlated part is kept."""

    normals: Floats  # [block, row, lane]
    carried: Floats  # [block, (∫X dt, the log's independent part), lane], at the last observation


NO_OWN_NOISE = OwnNoise(np.empty((0, 0, 0)), np.empty((0, 0, 0)))


@kernel
def draw_own_normals(
    lanes: Lanes, seed: np.uint64, first_path: int, first_interval: int, normals: Floats
) -> None:
    """It borrows the lanes between two walks."""
    for block in range(len(normals)):
        for row in range(normals.shape[1]):
            path = first_path + block * LANES
            interval = first_interval + row
            line = normals[block, row]
            for i in range(LANES):
                word, lanes.angle[i] = stream_words(seed, path + i, ASSET_STREAM, interval)
                lanes.radius[i] = uniform(word)
            for i in range(LANES):
                continue_pair(lanes, i)
            for i in range(LANES):
                line[i] = first_of_pair(lanes, i)


class _Exponential:
    """Half done. In one loop, its long chain of steps would leave the pipelines idle."""

    power: Floats
    rest: Floats


_exponential_in = workspace_for(_Exponential)


@inline
def grow(lanes: Lanes, interval: Any, normals: Floats, carried: Floats, growth: Floats) -> None:
    """The asset divided by its forward price, for the paths in the lanes."""
    sign, share = -1.0 if lanes.mirror else 1.0, 1.0 - _correlated_share_in(lanes, interval)
    integral_before, independent = carried[0], carried[1]
    half = _exponential_in(lanes.workspace)
    for i in range(LANES):
        variance = larger(share * (lanes.integral[i] - integral_before[i]), 0.0)
        independent[i] += fma(sqrt(variance), sign * normals[i], -0.5 * variance)
        integral_before[i] = lanes.integral[i]
        half.power[i], half.rest[i] = begin_exp(lanes.correlated_log[i] + independent[i])
    for i in range(LANES):
        growth[i] = end_exp(half.power[i], half.rest[i])
    prefetch_next_block(growth.ctypes.data)


@kernel
def complete_asset(lanes: Lanes, intervals: NDArray[Any], tile: Floats, own: OwnNoise) -> None:
    """From the tile, after a walk whose lanes were not in step. It borrows them too."""
    for row in range(len(intervals)):
        for block in range(len(own.normals)):
            first = block * LANES
            integral, correlated = tile[INTEGRAL, row, first:], tile[CORRELATED_LOG, row, first:]
            for i in range(LANES):
                lanes.integral[i], lanes.correlated_log[i] = integral[i], correlated[i]
            normals, growth = own.normals[block, row], tile[GROWTH, row, first:]
            grow(lanes, intervals[row], normals, own.carried[block], growth)


@kernel
def condition_asset(
    lanes: Lanes, intervals: NDArray[Any], tile: Floats, paths: int, own: Floats
) -> None:
    """Fill in the variance of the independent part and, if its noise is given, the whole log."""
    for row in range(len(intervals)):
        share, earlier = 1.0 - _correlated_share_in(lanes, intervals[row]), max(row - 1, 0)
        keep = 1.0 if row else 0.0
        integral, integral_before = tile[INTEGRAL, row], tile[INTEGRAL, earlier]
        variance, logs = tile[VARIANCE, row], tile[LOG_GROWTH, row]
        for i in range(paths):
            variance[i] = larger(share * (integral[i] - keep * integral_before[i]), 0.0)
        if len(own) > 1:
            after, before = own[row + 1], own[row]
            for i in range(paths):
                logs[i] = fma(sqrt(variance[i]), after[i] - before[i], -0.5 * variance[i])
        if row:
            _add_row(variance, tile[VARIANCE, earlier], paths)
            if len(own) > 1:
                _add_row(logs, tile[LOG_GROWTH, earlier], paths)
    for row in range(len(intervals) if len(own) > 1 else 0):
        _add_row(tile[LOG_GROWTH, row], tile[CORRELATED_LOG, row], paths)


@inline
def _add_row(total: Floats, more: Floats, paths: int) -> None:
    for i in range(paths):
        total[i] += more[i]

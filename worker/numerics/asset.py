"""A Heston asset whose variance is X.

Its log has two parts. The tilt is driven by X's own noise and is kept up step by step. The rest is
normal given X's path, so it is drawn once for each observation. Both have exponentials of mean 1.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.bits import ASSET_STREAM, stream_words
from worker.numerics.elementary import exp, larger, square
from worker.numerics.jit import fma, inline, kernel
from worker.numerics.lanes import Floats, Lanes
from worker.numerics.model import Model, Step, endpoint_weight
from worker.numerics.normals import normal_pair
from worker.numerics.recording import INTEGRAL, TILT


@inline
def _tilt_share(step: Step, correlation: float) -> float:
    """The share of the asset's variance that a sampler's tilt carries.

    It is a little under ρ², since X' does not reveal all the noise within the step.
    """
    return square(correlation) * 2.0 * endpoint_weight(step) / step.h


@inline
def loading(model: Model, step: Step, correlation: float) -> float:
    """A, for a sampler: ρ∫√X dW − ½ρ²∫X dt is A·X'/σ plus terms known before the step."""
    weight = endpoint_weight(step)
    drag = 0.5 * _tilt_share(step, correlation) * weight * model.sigma
    return correlation * fma(model.kappa, weight, 1.0) - drag


@kernel
def complete_asset(
    lanes: Lanes,
    seed: np.uint64,
    first_path: int,
    first_interval: int,
    intervals: NDArray[Any],
    tile: Floats,
    carried: Floats,
) -> None:
    """Turn the tile's tilt into the asset divided by its forward price.

    `carried` holds ∫X dt and the independent part of the log at the last observation.
    """
    mirror, integral_before, independent = lanes.mirror, carried[0], carried[1]
    for row in range(len(intervals)):
        interval, share = intervals[row], square(lanes.correlation)
        if interval.steps and not lanes.brownian:
            step = Step(interval.h, interval.decay, interval.psi, 0.0)
            share = _tilt_share(step, lanes.correlation)
        integral, tilt = tile[INTEGRAL, row], tile[TILT, row]
        for i in range(len(independent)):
            first, second = stream_words(seed, first_path + i, ASSET_STREAM, first_interval + row)
            z, _ = normal_pair(first, second, mirror)
            variance = larger((1.0 - share) * (integral[i] - integral_before[i]), 0.0)
            independent[i] += fma(sqrt(variance), z, -0.5 * variance)
            integral_before[i] = integral[i]
        for i in range(len(independent)):
            tilt[i] = exp(tilt[i] + independent[i])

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
from worker.numerics.machine.jit import fma, kernel
from worker.numerics.model import Step
from worker.numerics.noise.bits import ASSET_STREAM, stream_words
from worker.numerics.noise.normals import normal_pair
from worker.numerics.paths.lanes import Lanes
from worker.numerics.paths.recording import INTEGRAL, TILT
from worker.numerics.schemes.shock import tilt_share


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
        if interval.steps and lanes.sampler:
            step = Step(interval.h, interval.decay, interval.psi, 0.0)
            share = tilt_share(step, lanes.correlation)
        integral, tilt = tile[INTEGRAL, row], tile[TILT, row]
        for i in range(len(independent)):
            first, second = stream_words(seed, first_path + i, ASSET_STREAM, first_interval + row)
            z, _ = normal_pair(first, second, mirror)
            variance = larger((1.0 - share) * (integral[i] - integral_before[i]), 0.0)
            independent[i] += fma(sqrt(variance), z, -0.5 * variance)
            integral_before[i] = integral[i]
        for i in range(len(independent)):
            tilt[i] = exp(tilt[i] + independent[i])

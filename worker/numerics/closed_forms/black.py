"""Black's formula: for one option, and on each of many paths."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import exp, larger
from worker.numerics.machine.gaussian import normal_cdf
from worker.numerics.machine.jit import fma, kernel

LEAST_VARIANCE = 1e-60  # it takes the place of none


def black(call: bool, asset: float, cash: float, deviation: float) -> float:
    """The right to swap a lognormal asset and cash, both given as present values."""
    sign = 1 if call else -1
    if deviation == 0 or asset == 0 or cash == 0:
        return max(sign * (asset - cash), 0.0)
    score = (log(asset) - log(cash)) / deviation
    value = asset * ndtr(sign * (score + deviation / 2)) - cash * ndtr(
        sign * (score - deviation / 2)
    )
    return max(float(sign * value), 0.0)


class Lognormal(NamedTuple):
    """The law of an asset S on each path."""

    forward: float
    log_mean: Floats  # the log of S's mean over that forward
    variance: Floats  # of its log

    def tail(self, level: float, side: float, of_spot: float, of_cash: float) -> Floats:
        """The mean of of_spot·S + of_cash, wherever S lies on that side of the level."""
        edge, found = log(level / self.forward) if level else -1e9, np.empty(len(self.log_mean))
        _tail(self.log_mean, self.variance, edge, side, of_spot * self.forward, of_cash, found)
        return found

    def exercised_beyond(self, level: float, call: bool, strike: float, discount: float) -> Floats:
        """An option that is exercised wherever S lies past the level, on the option's side."""
        side = 1.0 if call else -1.0
        return self.tail(level, side, side * discount, -side * discount * strike)


@kernel
def _tail(
    log_mean: Floats,
    variance: Floats,
    edge: float,
    side: float,
    of_growth: float,
    of_cash: float,
    found: Floats,
) -> None:
    for i in range(len(found)):
        spread = larger(variance[i], LEAST_VARIANCE)
        score = (log_mean[i] - edge - 0.5 * spread) * (side / sqrt(spread))
        found[i] = of_cash * normal_cdf(score)
        if of_growth:
            found[i] += of_growth * exp(log_mean[i]) * normal_cdf(fma(side, sqrt(spread), score))

"""Bootstraps a curve from the yields of bonds that are worth their face value.

Coupons are half a year apart, counted back from maturity. A shorter first period pays in
proportion, so a bill of up to six months has simple interest. The log discount is linear between
maturities, as in every curve of a request.
"""

import math
from collections.abc import Sequence

import numpy as np

_PERIOD = 0.5
_MOST_STEPS, _TOLERANCE = 100, 1e-14
_LARGEST_EXPONENT = 100


class NoDiscountError(ValueError):
    def __init__(self, pillar: int) -> None:
        self.pillar = pillar


def zero_rates_from_par(times: Sequence[float], yields: Sequence[float]) -> list[float]:
    """Continuously compounded, for increasing positive times."""
    pillars, accrued = np.array([0.0, *times]), np.zeros(len(times) + 1)
    for k, (maturity, par_yield) in enumerate(zip(times, yields, strict=True)):
        count = max(math.ceil(maturity / _PERIOD - 1e-9), 1)
        dates = maturity - _PERIOD * np.arange(count)[::-1]
        payments = par_yield * np.diff(dates, prepend=0.0)
        payments[-1] += 1
        # Today's values if the forward rate were 0 since the last pillar, and their time since it
        values = payments * np.exp(-np.interp(dates, pillars[: k + 1], accrued[: k + 1]))
        since = np.maximum(dates - pillars[k], 0)
        forward = 0.0
        for _ in range(_MOST_STEPS):  # Newton's method
            discounted = values * np.exp(-forward * since)
            excess, slope = discounted.sum() - 1, discounted @ since
            if abs(excess) < _TOLERANCE * np.abs(discounted).sum() or slope <= 0:
                break
            forward += excess / slope
            if abs(forward) * since[-1] > _LARGEST_EXPONENT:
                break
        if abs(excess) > 1e-10:
            raise NoDiscountError(k)
        accrued[k + 1] = accrued[k] + forward * since[-1]
    return list(map(float, accrued[1:] / pillars[1:]))

"""Black's formula, as far as it takes to sort out and weigh quotes. The fit inverts it exactly."""

import math

import numpy as np
from scipy.special import ndtr

from service.readers.numbers import Floats

_BISECTIONS = 32


def time_value(distance: Floats, deviation: Floats) -> Floats:
    """Of an option at |log(F/K)| = distance with σ√T = deviation, in units of min(F, K)."""
    d = deviation / 2 - distance / deviation
    return np.asarray(ndtr(d) - np.exp(distance) * ndtr(d - deviation))


def slope(distance: Floats, deviation: Floats) -> Floats:
    """Of the time value in the deviation."""
    d = deviation / 2 - distance / deviation
    return np.asarray(np.exp(-d * d / 2) / math.sqrt(2 * math.pi))


def implied_deviation(distance: Floats, value: Floats, low: Floats, high: Floats) -> Floats:
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        above = time_value(distance, middle) > value
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.asarray(np.sqrt(low * high))

"""Black's formula, the limit of our option prices as σ → 0."""

from math import log

from scipy.special import ndtr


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

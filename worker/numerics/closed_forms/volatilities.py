"""Implied volatilities, from the log of the time value, so that far strikes keep their digits."""

from collections.abc import Sequence
from math import exp, inf, log, nan, pi, sqrt

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.gaussian import normal_cdf, scaled_tail
from worker.numerics.machine.jit import inline, kernel

_ROOT_TWO_PI = sqrt(2 * pi)
_FAR = 44.0  # standard deviations, where every time value has underflowed
_MOST_STEPS = 200


def black_deviations(strikes: Floats, time_values: Floats) -> Floats:
    """σ√T, for strikes and time values in units of the forward. NaN where there is none."""
    found = np.empty(len(strikes))
    _invert_black(strikes, time_values, found)
    return found


def normal_volatility(
    weights: Sequence[float], gaps: Sequence[float], times: Sequence[float], time_value: float
) -> float:
    """The one volatility at which Bachelier's options have this time value in all, or NaN.

    For each: its annuity, its forward rate less its strike, and when it is fixed.
    """
    return _invert_bachelier(np.array([weights, gaps, times], np.float64), time_value)


@inline
def _next_guess(
    guess: float, miss: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """Newton's step on a rising function, or where that leaves the bracket, a step in ratio."""
    low, high = (low, guess) if miss > 0.0 else (guess, high)
    step = guess - miss / slope
    if not low <= step <= high or step == 0.0:
        step = 4.0 * low if high == inf else sqrt(low * high) if low else 0.25 * high
    return step, low, high


@inline
def _log_black(distance: float, deviation: float) -> tuple[float, float]:
    """The log of the time value over √(FK), and its slope in the deviation."""
    h, t = distance / deviation, 0.5 * deviation
    if h + t > _FAR:
        return (-inf, nan) if h > t else (-0.5 * distance, nan)
    exponent = -0.5 * (h * h + t * t)
    if h >= t:
        gap = scaled_tail(h - t) - scaled_tail(h + t)
        return (exponent + log(gap), 1.0 / (_ROOT_TWO_PI * gap)) if gap > 0.0 else (-inf, nan)
    value = exp(-0.5 * distance) * normal_cdf(t - h) - exp(exponent) * scaled_tail(h + t)
    return (log(value), exp(exponent) / (_ROOT_TWO_PI * value)) if value > 0.0 else (-inf, nan)


@kernel
def _invert_black(strikes: Floats, time_values: Floats, found: Floats) -> None:
    for k in range(len(strikes)):
        found[k] = nan
        if not 0.0 < time_values[k] < min(strikes[k], 1.0) * (1.0 - 1e-14):
            continue
        distance, goal = abs(log(strikes[k])), log(time_values[k]) - 0.5 * log(strikes[k])
        guess, low, high = max(distance / sqrt(-2.0 * goal), _ROOT_TWO_PI * exp(goal)), 0.0, inf
        for _ in range(_MOST_STEPS):
            value, slope = _log_black(distance, guess)
            before = guess
            guess, low, high = _next_guess(guess, value - goal, slope, low, high)
            if abs(guess - before) <= 1e-9 * guess:  # and the next step would be its square
                break
        found[k] = guess


@kernel
def _invert_bachelier(options: Floats, time_value: float) -> float:
    at_the_money = nearest = 0.0
    for k in range(options.shape[1]):
        at_the_money += options[0, k] * sqrt(options[2, k]) / _ROOT_TWO_PI
        if options[2, k]:
            nearest = max(nearest, sqrt(options[2, k]) / max(abs(options[1, k]), 1e-300))
    if not (time_value > 0.0 and at_the_money > 0.0):
        return nan
    guess, low, high = max(time_value / at_the_money, 0.2 / nearest), 0.0, inf
    for _ in range(_MOST_STEPS):
        value = vega = 0.0
        for k in range(options.shape[1]):
            root = sqrt(options[2, k])
            if abs(options[1, k]) < _FAR * guess * root:
                h = abs(options[1, k]) / (guess * root)
                density = options[0, k] * root * exp(-0.5 * h * h)
                value += guess * density * (1.0 / _ROOT_TWO_PI - h * scaled_tail(h))
                vega += density / _ROOT_TWO_PI
        before, miss = guess, log(value / time_value) if value > 0.0 else -inf
        guess, low, high = _next_guess(guess, miss, vega / value, low, high)
        if abs(guess - before) <= 1e-9 * guess:
            break
    return guess

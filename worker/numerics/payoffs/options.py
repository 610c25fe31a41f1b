"""Discounted payoffs of options on the asset, as their contracts state them."""

import math

import numpy as np

from worker.numerics.machine.arrays import Floats, aligned_empty
from worker.numerics.machine.elementary import larger, split
from worker.numerics.machine.jit import kernel
from worker.numerics.machine.vector_math import exponential, logarithm
from worker.numerics.payoffs.market import Columns, Payoff, exercise
from worker.numerics.payoffs.terms import Option

_PATHS_IN_CACHE = 1024


def european(option: Option) -> Payoff:
    market = yield
    value = option.discount * exercise(option.call, market.spot, option.strike)
    excess = option.discount * (market.spot - option.forwards[-1]) if option.heavy else None
    return Columns(value, market.controls, (), excess)


@kernel
def _add_fixings(fixings: Floats, forwards: Floats, dates: int, sums: Floats) -> None:
    """To the average, and to the product of the growths as a mantissa and a power of two."""
    for first in range(0, sums.shape[1], _PATHS_IN_CACHE):
        paths = slice(first, first + _PATHS_IN_CACHE)
        average, mantissa, power = sums[0][paths], sums[1][paths], sums[2][paths]
        for date in range(len(fixings)):
            growth, forward = fixings[date][paths], forwards[date]
            for i in range(len(average)):
                average[i] += forward * growth[i] / dates
                exponent, fraction = split(larger(mantissa[i] * growth[i], 1e-300))
                mantissa[i], power[i] = 1.0 + fraction, power[i] + exponent


def _root(mantissa: Floats, power: Floats, degree: int) -> Floats:
    return exponential((logarithm(mantissa) + math.log(2) * power) / degree)


def asian(option: Option) -> Payoff:
    market, dates, seen = (yield), len(option.forwards), 0
    sums = aligned_empty((3, len(market.x)), np.float64)
    sums[:] = [[0.0], [1.0], [0.0]]
    while True:
        _add_fixings(market.fixings, option.forwards[seen:], dates, sums)
        if (seen := seen + len(market.fixings)) == dates:
            break
        market = yield
    expected = (option.forwards / dates).cumsum()[-1]  # in the order of the paths' own sums
    average, geometric = sums[0], option.geometric_forward * _root(sums[1], sums[2], dates)
    return Columns(
        option.discount * exercise(option.call, average, option.strike),
        [average - expected, *market.controls],
        [option.discount * exercise(option.twin.call, geometric, option.strike)],
        option.discount * (average - expected) if option.heavy else None,
    )


def barrier(option: Option) -> Payoff:
    assert option.knock
    (level, up, starts), watched, twin = option.knock, option.watched, option.twin
    hit, stopped, digitals = np.zeros(1, bool), np.zeros(1), []
    date = 0
    while date < len(option.forwards):
        market = yield
        for growth in market.fixings[:, : len(market.x)]:
            spot = option.forwards[date] * growth
            reached = spot >= level if up else spot <= level
            if option.heavy:  # the asset stopped at the barrier is a martingale too
                stopped = np.where(hit, stopped, growth)
            hit = hit | reached
            if date in watched:
                digitals.append(reached.astype(np.float64))
            date += 1
    excess = None
    if option.heavy and (starts or not up):
        unbounded = market.growth - (1 if up else stopped) if starts else stopped - 1
        excess = option.discount * option.forwards[-1] * unbounded
    assert twin.knock
    at_expiry = exercise(twin.call, market.spot, option.strike) * (reached == twin.knock.starts)
    return Columns(
        option.discount * exercise(option.call, market.spot, option.strike) * (hit == starts),
        market.controls,
        [option.discount * at_expiry, *digitals],
        excess,
    )

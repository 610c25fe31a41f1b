"""Discounted payoffs of options on the asset, as their contracts state them."""

import math

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, split
from worker.numerics.machine.jit import kernel
from worker.numerics.machine.vector_math import exponential, logarithm
from worker.numerics.payoffs.market import Columns, Payoff, exercise
from worker.numerics.payoffs.terms import Option


def european(option: Option) -> Payoff:
    market = yield
    value = option.discount * exercise(option.call, market.spot, option.strike)
    excess = option.discount * (market.spot - option.forwards[-1]) if option.heavy else None
    return Columns(value, market.controls, (), excess)


@kernel
def _add_fixing(growth: Floats, forward: float, dates: int, sums: Floats) -> None:
    """To the average, and to the product of the growths as a mantissa and a power of two."""
    average, mantissa, power = sums[0], sums[1], sums[2]
    for i in range(len(growth)):
        average[i] += forward * growth[i] / dates
        exponent, fraction = split(larger(mantissa[i] * growth[i], 1e-300))
        mantissa[i], power[i] = 1.0 + fraction, power[i] + exponent


def _root(mantissa: Floats, power: Floats, degree: int) -> Floats:
    return exponential((logarithm(mantissa) + math.log(2) * power) / degree)


def asian(option: Option) -> Payoff:
    sums, expected, dates = None, 0.0, len(option.forwards)
    for forward in option.forwards.tolist():
        market = yield
        if sums is None:
            sums = np.zeros((3, len(market.growth)))
            sums[1] = 1.0
        _add_fixing(market.growth, forward, dates, sums)
        expected += forward / dates
    assert sums is not None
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
    for date in range(len(option.forwards)):
        market = yield
        reached = market.spot >= level if up else market.spot <= level
        if option.heavy:  # the asset stopped at the barrier is a martingale too
            stopped = np.where(hit, stopped, market.growth)
        hit = hit | reached
        if date in watched:
            digitals.append(reached.astype(np.float64))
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

"""Discounted payoffs of options on the asset, as their contracts state them."""

import numpy as np

from worker.numerics.machine.vector_math import exponential
from worker.numerics.payoffs.market import Columns, Payoff, exercise
from worker.numerics.payoffs.terms import Option


def european(option: Option) -> Payoff:
    market = yield
    value = option.discount * exercise(option.call, market.spot, option.strike)
    excess = option.discount * (market.spot - option.forwards[-1]) if option.heavy else None
    return Columns(value, market.controls, (), excess)


def asian(option: Option) -> Payoff:
    average, logs, expected, dates = np.zeros(1), np.zeros(1), 0.0, len(option.forwards)
    for forward in option.forwards:
        market = yield
        average, expected = average + market.spot / dates, expected + forward / dates
        logs = logs + market.log_growth
    geometric = option.geometric_forward * exponential(logs / dates)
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

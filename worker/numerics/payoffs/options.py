"""Discounted payoffs of options on the asset."""

import numpy as np

from worker.numerics.payoffs.market import Payoff, exercise


def european(call: bool, strike: float, discount: float) -> Payoff:
    market = yield
    return [discount * exercise(call, market.spot, strike), *market.controls]


def asian(call: bool, dates: int, strike: float, discount: float) -> Payoff:
    average, expected = np.zeros(1), 0.0
    for _ in range(dates):
        market = yield
        assert market.forward is not None
        average, expected = average + market.spot / dates, expected + market.forward / dates
    return [discount * exercise(call, average, strike), average - expected, *market.controls]


def barrier(
    call: bool, dates: int, strike: float, level: float, up: bool, knock_in: bool, discount: float
) -> Payoff:
    hit = np.zeros(1, bool)
    for _ in range(dates):
        market = yield
        hit = hit | (market.spot >= level if up else market.spot <= level)
    return [discount * exercise(call, market.spot, strike) * (hit == knock_in), *market.controls]

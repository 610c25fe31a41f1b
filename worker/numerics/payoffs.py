"""Discounted payoffs, with their control variates.

A payoff is a coroutine. It is sent the market at each of its dates in turn, keeps what it needs,
and returns its value on each path followed by its controls. So no path is ever stored.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from worker.numerics.closed_forms.rates import bond
from worker.numerics.lanes import Floats
from worker.numerics.model import Model
from worker.numerics.vector_math import exponential


@dataclass
class Market:
    """A batch of paths at one date."""

    x: Floats
    integral: Floats
    growth: Floats  # the asset over its forward price; meaningless without an asset
    forward: float | None
    # Of X and its integral, if the scheme's means are exact. A control needs its mean under the
    # scheme: any other would mix a second bias into the estimate.
    means: tuple[float, float] | None

    @cached_property
    def discount(self) -> Floats:
        return exponential(-self.integral)

    @cached_property
    def spot(self) -> Floats:
        assert self.forward is not None
        return self.forward * self.growth

    @cached_property
    def controls(self) -> list[Floats]:
        """The same for all that end on this date, so parities between them hold exactly."""
        controls = [] if self.forward is None else [self.growth - 1]
        if self.means:
            controls += [self.integral - self.means[1], self.x - self.means[0]]
        return controls


Payoff: TypeAlias = Generator[None, Market, list[Floats]]


def _exercise(call: bool, underlying: Floats, strike: float) -> Floats:
    return np.maximum(underlying - strike if call else strike - underlying, 0.0)


def _bond_price(model: Model, term: float, x: Floats) -> Floats:
    level, slope, _ = bond(model, term)
    return exponential(-level - slope * x)


def zero_bond() -> Payoff:
    market = yield
    return [market.discount, *market.controls]


def bond_option(model: Model, call: bool, term: float, strike: float) -> Payoff:
    market = yield
    value = market.discount * _exercise(call, _bond_price(model, term, market.x), strike)
    return [value, *market.controls]


def cap_or_floor(model: Model, cap: bool, times: Sequence[float], strike: float) -> Payoff:
    """At its fixing, a caplet is worth (1 − (1 + Kτ)·P)⁺, with P the bond for its period."""
    value = fixings = np.zeros(1)
    for start, end in pairwise(times):
        market = yield
        repayment = (1 + strike * (end - start)) * _bond_price(model, end - start, market.x)
        value = value + market.discount * _exercise(not cap, repayment, 1.0)
        if market.means:
            fixings = fixings + (market.x - market.means[0])
    return [value, *market.controls, *([fixings] if market.means else [])]


def european(call: bool, strike: float, discount: float) -> Payoff:
    market = yield
    return [discount * _exercise(call, market.spot, strike), *market.controls]


def asian(call: bool, dates: int, strike: float, discount: float) -> Payoff:
    average, expected = np.zeros(1), 0.0
    for _ in range(dates):
        market = yield
        assert market.forward is not None
        average, expected = average + market.spot / dates, expected + market.forward / dates
    return [discount * _exercise(call, average, strike), average - expected, *market.controls]


def barrier(
    call: bool, dates: int, strike: float, level: float, up: bool, knock_in: bool, discount: float
) -> Payoff:
    hit = np.zeros(1, bool)
    for _ in range(dates):
        market = yield
        hit = hit | (market.spot >= level if up else market.spot <= level)
    return [discount * _exercise(call, market.spot, strike) * (hit == knock_in), *market.controls]

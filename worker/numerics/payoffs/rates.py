"""Discounted payoffs of rate products."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from worker.numerics.closed_forms.rates import bond
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model
from worker.numerics.payoffs.market import Columns, Payoff, exercise


def _bond_price(model: Model, term: float, x: Floats) -> Floats:
    level, slope, _ = bond(model, term)
    return exponential(-level - slope * x)


def zero_bond() -> Payoff:
    market = yield
    return Columns(market.discount, market.controls)


def bond_option(model: Model, call: bool, term: float, strike: float) -> Payoff:
    market = yield
    value = market.discount * exercise(call, _bond_price(model, term, market.x), strike)
    return Columns(value, market.controls)


def cap_or_floor(model: Model, cap: bool, times: Sequence[float], strike: float) -> Payoff:
    """At its fixing, a caplet is worth (1 − (1 + Kτ)·P)⁺, with P the bond for its period."""
    value = fixings = np.zeros(1)
    for start, end in pairwise(times):
        market = yield
        repayment = (1 + strike * (end - start)) * _bond_price(model, end - start, market.x)
        value = value + market.discount * exercise(not cap, repayment, 1.0)
        if market.means:
            fixings = fixings + (market.x - market.means[0])
    return Columns(value, [*market.controls, *([fixings] if market.means else [])])

"""Discounted payoffs of rate products."""

from collections.abc import Sequence

import numpy as np

from worker.numerics.closed_forms.rates import Bond
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.payoffs.market import Columns, Payoff, exercise


def _price(bond: Bond, x: Floats) -> Floats:
    return exponential(-bond.level - bond.slope * x)


def zero_bond() -> Payoff:
    market = yield
    return Columns(market.discount, market.controls)


def bond_option(bond: Bond, call: bool, strike: float) -> Payoff:
    market = yield
    return Columns(
        market.discount * exercise(call, _price(bond, market.x), strike), market.controls
    )


def cap_or_floor(bonds: Sequence[Bond], repayments: Sequence[float], cap: bool) -> Payoff:
    """At its fixing, a caplet is worth (1 − (1 + Kτ)·P)⁺, with P the bond for its period."""
    value = fixings = np.zeros(1)
    for bond, repayment in zip(bonds, repayments, strict=True):
        market = yield
        value = value + market.discount * exercise(not cap, repayment * _price(bond, market.x), 1.0)
        if market.means:
            fixings = fixings + (market.x - market.means[0])
    return Columns(value, [*market.controls, *([fixings] if market.means else [])])


def swaption(bonds: Sequence[Bond], coupons: Sequence[float], payer: bool) -> Payoff:
    market, fixed = (yield), np.zeros(1)
    for bond, coupon in zip(bonds, coupons, strict=True):
        fixed = fixed + coupon * _price(bond, market.x)
    return Columns(market.discount * exercise(not payer, fixed, 1.0), market.controls)

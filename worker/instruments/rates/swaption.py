"""The right to enter a swap, which is an option on a coupon bond struck at 1."""

from collections.abc import Sequence
from functools import cached_property
from math import exp, inf
from typing import Self

import numpy as np
from scipy import optimize

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.market import Market, exercise
from worker.instruments.rates.base import ForwardRateOption, Forwards
from worker.instruments.rates.swap import coupons_of
from worker.numerics.closed_forms.rates import BondOption
from worker.numerics.closed_forms.short_rate import FutureBond, ShortRate

_FARTHEST_ROOT = 1e15


def _price(bond: FutureBond, x: float) -> float:
    """When the rate has one factor, or none."""
    return exp(-bond.level - sum(bond.slopes) * x)


def _fair_x(bonds: Sequence[FutureBond], coupons: Sequence[float]) -> float:
    """Where the coupons are worth 1. Their signs change at most once, so X is unique."""

    def excess(x: float) -> float:
        flows = zip(bonds, coupons, strict=True)
        return sum(coupon * _price(bond, x) for bond, coupon in flows) - 1

    if excess(0.0) <= 0:
        return -1.0
    high = 0.1
    while excess(high) > 0:
        if (high := 4 * high) > _FARTHEST_ROOT:
            return inf
    return float(optimize.brentq(excess, 0, high, xtol=1e-17, rtol=1e-15))


def jamshidian(
    rates: ShortRate, payer: bool, times: Sequence[float], strike: float
) -> list[BondOption]:
    """A swaption as options on its bonds, each struck at its price where the swap is fair."""
    start, dates, coupons = times[0], times[1:], coupons_of(times, strike)
    bonds = [rates.bond(start, date) for date in dates]
    root = _fair_x(bonds, coupons)
    if root < 0:  # which X never is
        return rates.swap(start, dates, coupons) if payer else []
    if root == inf:
        swap = [] if payer else rates.swap(start, dates, coupons)
        return [part._replace(amount=-part.amount) for part in swap]
    return [
        rates.bond_option(not payer, start, date, _price(bond, root), coupon)
        for date, bond, coupon in zip(dates, bonds, coupons, strict=True)
    ]


class Swaption(ForwardRateOption[terms.Swaption]):
    @property
    def is_payer(self) -> bool:
        return self.terms.side == "payer"

    def payoff(self, market: Market) -> Samples:
        (start, *dates), fixed = self.terms.times, np.zeros(1)
        for date, coupon in zip(
            dates, coupons_of(self.terms.times, self.terms.strike), strict=True
        ):
            fixed = fixed + coupon * market.bond(start, date)
        value = market.discount(start) * exercise(not self.is_payer, fixed, 1.0)
        return Samples(value, market.rate_controls(start))

    def bond_options(self) -> list[BondOption]:
        return jamshidian(self.economy.rates, self.is_payer, self.terms.times, self.terms.strike)

    @cached_property
    def forwards(self) -> Forwards:
        annuities, discounts = self._annuities()
        floating = discounts[0] - discounts[-1]
        return self._forwards(self.is_payer, self.terms.strike, [sum(annuities)], [floating])

    def other_side(self) -> Self:
        return self._with_terms(side="receiver" if self.is_payer else "payer")

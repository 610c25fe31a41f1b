"""CIR++: the short rate is X + φ(t), with φ such that bonds match today's curve.

Only φ's integral is needed, and that is exact though φ jumps at the pillars. Each rate option is
taken apart into options on the bonds of plain CIR.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from math import exp, inf

from scipy import optimize

from worker.numerics.closed_forms.rates import Bond, BondOption, bond, bond_options
from worker.numerics.model import Model

_FARTHEST_ROOT = 1e15


@dataclass(frozen=True)
class ShortRate:
    model: Model
    x0: float
    accrued: Callable[[float], float] | None = (
        None  # minus the curve's log discount; None for φ = 0
    )

    @cached_property
    def shift(self) -> Callable[[float], float]:
        """∫φ, up to a time."""
        accrued = self.accrued
        if accrued is None:
            return lambda t: 0.0
        return cache(lambda t: float(accrued(t)) + bond(self.model, t).log_price(self.x0))

    def discount(self, t: float) -> float:
        return exp(-self.accrued(t) if self.accrued else bond(self.model, t).log_price(self.x0))

    def own_forward_rate(self, t: float) -> float:
        """That of plain CIR, which φ tops up to the curve's."""
        _, slope, steepening = bond(self.model, t)
        return self.x0 * steepening + self.model.kappa * self.model.theta * slope

    def bond(self, t: float, maturity: float) -> Bond:
        """Its price at time t, as a function of X then."""
        level, slope, steepening = bond(self.model, maturity - t)
        return Bond(level + (self.shift(maturity) - self.shift(t)), slope, steepening)

    def bond_option(
        self, call: bool, expiry: float, maturity: float, strike: float, amount: float = 1.0
    ) -> BondOption:
        later = self.shift(maturity)
        return BondOption(
            call, expiry, maturity, strike * exp(later - self.shift(expiry)), amount * exp(-later)
        )

    def _swap_for_sure(
        self, start: float, times: Sequence[float], coupons: Sequence[float]
    ) -> list[BondOption]:
        """1 at the start, less the coupons. A call struck at 0 is its bond."""
        flows = zip([start, *times], [1.0, *(-coupon for coupon in coupons)], strict=True)
        return [self.bond_option(True, start, t, 0.0, amount) for t, amount in flows]

    def cap(self, cap: bool, times: Sequence[float], strike: float) -> list[BondOption]:
        """A caplet is 1 + Kτ puts on the period's bond, and a floorlet as many calls."""
        parts = []
        for start, end in pairwise(times):
            if (bonds := 1 + strike * (end - start)) > 0:
                parts.append(self.bond_option(not cap, start, end, 1 / bonds, bonds))
            elif cap:  # no rate is that low
                parts += self._swap_for_sure(start, [end], [bonds])
        return parts

    def swaption(self, payer: bool, times: Sequence[float], strike: float) -> list[BondOption]:
        """Jamshidian's: each bond is struck at its price where X makes the swap fair."""
        start, dates, amounts = times[0], times[1:], coupons(times, strike)
        bonds = [self.bond(start, date) for date in dates]
        root = _fair_x(bonds, amounts)
        if root < 0:  # which X never is
            return self._swap_for_sure(start, dates, amounts) if payer else []
        if root == inf:
            return [
                part._replace(amount=-part.amount)
                for part in self._swap_for_sure(start, dates, amounts)
            ] * (not payer)
        return [
            self.bond_option(not payer, start, date, exp(price.log_price(root)), amount)
            for date, price, amount in zip(dates, bonds, amounts, strict=True)
        ]

    def values(self, products: Sequence[Sequence[BondOption]]) -> list[float]:
        parts = iter(
            bond_options(self.model, self.x0, [part for product in products for part in product])
        )
        return [max(sum((next(parts) for _ in product), 0.0), 0.0) for product in products]


def coupons(times: Sequence[float], strike: float) -> list[float]:
    """Of the bond that a swap's fixed side amounts to."""
    amounts = [strike * (end - start) for start, end in pairwise(times)]
    amounts[-1] += 1
    return amounts


def _fair_x(bonds: Sequence[Bond], amounts: Sequence[float]) -> float:
    """Where the coupons are worth 1. Their signs change at most once, so X is unique."""

    def excess(x: float) -> float:
        return (
            sum(
                amount * exp(price.log_price(x))
                for price, amount in zip(bonds, amounts, strict=True)
            )
            - 1
        )

    if excess(0.0) <= 0:
        return -1.0
    high = 0.1
    while excess(high) > 0:
        if (high := 4 * high) > _FARTHEST_ROOT:
            return inf
    return float(optimize.brentq(excess, 0, high, xtol=1e-17, rtol=1e-15))

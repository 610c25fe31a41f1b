"""A short rate or an intensity: a sum of factors, plus a constant or the φ(t) that fits a curve.

Only φ's integral is needed, and that is exact though φ jumps at the pillars. Each rate option is
taken apart into options on the bonds of the factors alone. All of it takes them to be independent.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import exp
from typing import NamedTuple

from worker.numerics.closed_forms import rates
from worker.numerics.closed_forms.economies import bond_options, bonds
from worker.numerics.closed_forms.rates import BondOption
from worker.numerics.model import Process


class FutureBond(NamedTuple):
    """Its price is exp(−level − Σ slope·X), over the factors."""

    level: float
    slopes: list[float]


@dataclass(frozen=True)
class ShortRate:
    factors: tuple[Process, ...]
    # A curve: minus the log of its discount factor, and the derivative of that
    accrued: Callable[[float], float] | None = None
    curve_rate: Callable[[float], float] | None = None
    constant: float = 0.0  # φ, without a curve

    @cached_property
    def own_log_discount(self) -> Callable[[float], float]:
        """That of the factors, without φ."""
        return cache(lambda t: sum((bonds.log_discount(each, t) for each in self.factors), 0.0))

    @cached_property
    def shift(self) -> Callable[[float], float]:
        """∫φ, up to a time."""
        accrued = self.accrued
        if accrued is None:
            return lambda t: self.constant * t
        return cache(lambda t: float(accrued(t)) + self.own_log_discount(t))

    def discount(self, t: float) -> float:
        return exp(-self.accrued(t) if self.accrued else self.own_log_discount(t) - self.shift(t))

    def discount_moment(self, t: float, power: int) -> float:
        """Of the factors' discount, without φ."""
        return exp(sum(bonds.log_discount(bonds.multiple(power, f), t) for f in self.factors))

    def _own_forward_rate(self, t: float) -> float:
        return sum((bonds.forward_rate(factor, t) for factor in self.factors), 0.0)

    def forward_rate(self, t: float) -> float:
        if self.curve_rate:
            return float(self.curve_rate(t))
        return self._own_forward_rate(t) + self.constant

    def offset(self, t: float) -> float:
        """φ(t)."""
        return self.forward_rate(t) - self._own_forward_rate(t) if self.accrued else self.constant

    def bond(self, t: float, maturity: float) -> FutureBond:
        """Its price at time t, as a function of the factors then."""
        own = [bonds.bond(factor, t, maturity) for factor in self.factors]
        level = sum(each.level for each in own) + (self.shift(maturity) - self.shift(t))
        return FutureBond(level, [each.slope for each in own])

    def bond_option(
        self, call: bool, expiry: float, maturity: float, strike: float, amount: float = 1.0
    ) -> BondOption:
        later = self.shift(maturity)
        return BondOption(
            call, expiry, maturity, strike * exp(later - self.shift(expiry)), amount * exp(-later)
        )

    def swap(
        self, start: float, times: Sequence[float], coupons: Sequence[float]
    ) -> list[BondOption]:
        """1 at the start, less the coupons. A call struck at 0 is its bond."""
        flows = zip([start, *times], [1.0, *(-coupon for coupon in coupons)], strict=True)
        return [self.bond_option(True, start, t, 0.0, amount) for t, amount in flows]

    def values(self, products: Sequence[Sequence[BondOption]]) -> list[float]:
        parts = iter(self._options([part for product in products for part in product]))
        return [max(sum((next(parts) for _ in product), 0.0), 0.0) for product in products]

    def _options(self, options: list[BondOption]) -> list[float]:
        match self.factors:
            case ():
                return [o.amount * max((1 - o.strike) * (1 if o.call else -1), 0) for o in options]
            case (Process(x0, (model,)),):
                return rates.bond_options(model, x0, options)
        return bond_options.bond_options(self.factors, options)

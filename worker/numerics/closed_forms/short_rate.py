"""CIR++: the short rate is X + φ(t), with φ such that bonds match today's curve.

Only φ's integral is needed, and that is exact though φ jumps at the pillars. Each rate option is
taken apart into options on the bonds of plain CIR.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import exp

from worker.numerics.closed_forms.rates import Bond, BondOption, bond, bond_options
from worker.numerics.model import Model


@dataclass(frozen=True)
class ShortRate:
    model: Model
    x0: float
    # Minus the log of the curve's discount factor; None for φ = 0
    accrued: Callable[[float], float] | None = None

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

    def swap(
        self, start: float, times: Sequence[float], coupons: Sequence[float]
    ) -> list[BondOption]:
        """1 at the start, less the coupons. A call struck at 0 is its bond."""
        flows = zip([start, *times], [1.0, *(-coupon for coupon in coupons)], strict=True)
        return [self.bond_option(True, start, t, 0.0, amount) for t, amount in flows]

    def values(self, products: Sequence[Sequence[BondOption]]) -> list[float]:
        parts = iter(
            bond_options(self.model, self.x0, [part for product in products for part in product])
        )
        return [max(sum((next(parts) for _ in product), 0.0), 0.0) for product in products]

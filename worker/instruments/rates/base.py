"""What products on the short rate share."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Self

from worker.instruments.base import Instrument, OwnTerms
from worker.instruments.implied_volatility import Quoted
from worker.numerics.closed_forms import rates
from worker.numerics.closed_forms.volatilities import normal_volatility


class RateProduct(Instrument[OwnTerms]):
    needs_asset_noise = False

    @property
    def kink_width(self) -> float:
        if not self.first_kink:
            return 0.01
        end, width = self.terms.dates[-1], 0.0
        for name in self.economy.rate_factors:
            root = math.sqrt(self.economy.mean_integral_to(self.first_kink, [name]))
            models = self.economy.factors[name].models
            width += root * max(model.sigma * end / (1 + model.kappa * end) for model in models)
        return min(max(width, 1e-4), 1.0)

    @property
    def is_certain(self) -> bool:
        models = (model for factor in self.economy.rates.factors for model in factor.models)
        return super().is_certain or not any(model.sigma for model in models)


class RateOption(RateProduct[OwnTerms]):
    """Its closed form is a sum of options on zero bonds."""

    @abstractmethod
    def bond_options(self) -> list[rates.BondOption]: ...

    @classmethod
    def closed_forms(cls, instruments: Sequence[Self]) -> list[float]:
        return instruments[0].economy.rates.values([each.bond_options() for each in instruments])


class Forwards(NamedTuple):
    """A rate option, as options on forward rates. For each:"""

    annuities: list[float]
    moneyness: list[float]  # how far in the money it is
    fixings: list[float]

    @property
    def intrinsic_value(self) -> float:
        return sum(a * max(gap, 0) for a, gap in zip(self.annuities, self.moneyness, strict=True))


class ForwardRateOption(RateOption[OwnTerms], Quoted[OwnTerms]):
    """It is quoted by the normal volatility of its forward rates."""

    @property
    @abstractmethod
    def forwards(self) -> Forwards: ...

    def _forwards(
        self, pays_fixed: bool, strike: float, annuities: list[float], floating: list[float]
    ) -> Forwards:
        """From today's values of the fixed legs at a rate of 1, and of the floating legs."""
        side, legs = 1 if pays_fixed else -1, zip(floating, annuities, strict=True)
        moneyness = [side * (leg / annuity - strike) if annuity else 0.0 for leg, annuity in legs]
        return Forwards(annuities, moneyness, self.terms.observed_at)

    def _annuities(self) -> tuple[list[float], list[float]]:
        """Of each period, and the discount factors to the periods' boundaries."""
        times = self.terms.dates
        discounts = [self.economy.rates.discount(t) for t in times]
        return [(times[k] - times[k - 1]) * discounts[k] for k in range(1, len(times))], discounts

    @property
    def intrinsic_value(self) -> float:
        return self.forwards.intrinsic_value

    def volatility_of(self, time_value: float) -> float:
        return float(normal_volatility(*self.forwards, time_value))

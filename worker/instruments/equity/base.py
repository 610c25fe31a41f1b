"""What options on the asset share."""

import math
from functools import cached_property
from typing import TypeVar

import numpy as np

from service.contract.market import instruments as terms
from worker.economy import Asset
from worker.instruments.base import Instrument
from worker.numerics.closed_forms.strips import Underlying
from worker.numerics.machine.arrays import Floats

OptionTerms = TypeVar("OptionTerms", bound=terms.AssetOption)


class AssetOption(Instrument[OptionTerms]):
    """It pays on the last of its dates."""

    @cached_property
    def asset(self) -> Asset:
        return self.economy.asset(self.terms.asset)

    @property
    def name(self) -> str:
        """Of the asset."""
        return self.asset.terms.name

    @property
    def is_call(self) -> bool:
        return self.terms.option == "call"

    @cached_property
    def dates(self) -> Floats:
        return np.array(self.terms.observed_at)

    @cached_property
    def forwards(self) -> Floats:
        return np.array([self.asset.forward(t) for t in self.terms.observed_at])

    @cached_property
    def discount(self) -> float:
        """Today's price of the bond. The market's `relative_discount` makes it that of a path."""
        return self.economy.rates.discount(self.last_date)

    @cached_property
    def has_proxies(self) -> bool:
        return self.terms.has_proxies(self.economy.terms)

    @property
    def underlying(self) -> Underlying:
        """For an instrument that has proxies."""
        (x0, (model,), _), (correlation,) = self.asset.heston
        return Underlying(model, x0, correlation, self.dates)

    @property
    def large_payoff(self) -> float:
        return self.asset.terms.spot

    @property
    def explosion(self) -> float:
        return self.asset.explosion

    @property
    def has_parity(self) -> bool:
        return not self.economy.rate_factors

    @property
    def has_heavy_tail(self) -> bool:
        """Whether the asset's variance is infinite at expiry, so that it is no control."""
        return self.variance_reduction and self.last_date >= self.explosion

    @property
    def is_heavy_call(self) -> bool:
        """Whether parity is to take that tail out."""
        return self.has_heavy_tail and self.is_call and self.has_parity

    @property
    def is_unbounded(self) -> bool:
        return self.is_call

    @property
    def at_the_money_value(self) -> float:
        """Roughly."""
        deviation = math.sqrt(min(self.asset.variance_to(self.last_date), 1))
        return float(0.4 * deviation * self.forwards[-1] * self.discount)

    @property
    def kink_width(self) -> float:
        if self.first_kink:
            return min(max(math.sqrt(self.asset.variance_to(self.first_kink)), 1e-4), 1.0)
        distance = (
            abs(math.log(self.terms.strike / self.asset.terms.spot)) if self.terms.strike else 0
        )
        return min(distance or 1, 0.01)  # short of the kink

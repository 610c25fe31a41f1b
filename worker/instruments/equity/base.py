"""What options on the asset share."""

import math
from functools import cached_property
from typing import TypeVar

import numpy as np

from service.contract.market import instruments as terms
from service.contract.market.model import Asset
from worker.instruments.base import Instrument
from worker.numerics.closed_forms.strips import Underlying
from worker.numerics.machine.arrays import Floats

OptionTerms = TypeVar("OptionTerms", bound=terms.AssetOption)


class AssetOption(Instrument[OptionTerms]):
    """It pays on the last of its dates."""

    @property
    def asset(self) -> Asset:
        assert self.economy.asset
        return self.economy.asset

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
        return self.asset.discount(self.last_date)

    @property
    def underlying(self) -> Underlying:
        return Underlying(
            self.economy.model, self.economy.cir.x0, self.asset.correlation, self.dates
        )

    @property
    def has_heavy_tail(self) -> bool:
        """Whether the asset's variance is infinite at expiry, and parity is to take that out."""
        return self.variance_reduction and self.last_date >= self.economy.explosion

    @property
    def is_heavy_call(self) -> bool:
        return self.has_heavy_tail and self.is_call

    @property
    def is_unbounded(self) -> bool:
        return self.is_call

    @property
    def at_the_money_value(self) -> float:
        """Roughly."""
        deviation = math.sqrt(min(self.economy.mean_integral_to(self.last_date), 1))
        return float(0.4 * deviation * self.forwards[-1] * self.discount)

    @property
    def kink_width(self) -> float:
        if self.first_kink:
            return min(max(math.sqrt(self.economy.mean_integral_to(self.first_kink)), 1e-4), 1.0)
        distance = abs(math.log(self.terms.strike / self.asset.spot)) if self.terms.strike else 0
        return min(distance or 1, 0.01)  # short of the kink

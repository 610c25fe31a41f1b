"""A request's economy, in the terms of the numerics."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from service.contract.market import economy as terms
from service.contract.market.curve import Curve
from service.contract.market.economy_parts import NamedAsset
from service.contract.market.model import Cir
from worker.numerics.closed_forms.economies import europeans
from worker.numerics.closed_forms.economies.moments import moments
from worker.numerics.closed_forms.short_rate import ShortRate
from worker.numerics.model import Heston, Model, Process


def model_of(cir: Cir) -> Model:
    return Model(cir.kappa, cir.theta, cir.sigma, cir.alpha)


def process_of(cir: Cir) -> Process:
    changes = tuple(change.time for change in cir.changes)
    return Process(cir.x0, tuple(map(model_of, cir.pieces if changes else [cir])), changes)


@dataclass(frozen=True)
class Asset:
    terms: NamedAsset
    economy: "Economy"

    @cached_property
    def heston(self) -> Heston:
        starts, models, correlations = zip(
            *self.economy.terms.variance_pieces(self.terms), strict=True
        )
        return Heston(Process(models[0].x0, tuple(map(model_of, models)), starts[1:]), correlations)

    @cached_property
    def explosion(self) -> float:
        """When its growth's variance becomes infinite. A bump keeps that, and so its controls."""
        if unbumped := self.economy.unbumped:
            return unbumped.asset(self.terms.name).explosion
        return europeans.explosion_time(self.heston, 2.0)

    def prepaid(self, t: float) -> float:
        """What the asset at time t is worth today."""
        curve = self.terms.dividend_curve
        return self.terms.spot * math.exp(-(curve.accrued(t) if curve else self.terms.dividend * t))

    def forward(self, t: float) -> float:
        """If bonds have no closed form, it is only near the forward."""
        rates = self.economy.rates
        if rates.factors or rates.accrued or self.terms.dividend_curve:
            return self.prepaid(t) / rates.discount(t)
        return self.terms.spot * math.exp((rates.constant - self.terms.dividend) * t)

    def variance_to(self, t: float) -> float:
        """The mean of ∫X dt, for its variance X."""
        return self.economy.mean_integral_to(t, [self.terms.variance])


@dataclass(frozen=True)
class Economy:
    """All that a price depends on, besides its instrument. A name of None means the only one."""

    terms: terms.Economy
    unbumped: "Economy | None" = None  # for a Greek: the economy that this is a small change of

    @cached_property
    def factors(self) -> dict[str, Process]:
        return {factor.name: process_of(factor) for factor in self.terms.factors}

    @cached_property
    def rate_factors(self) -> tuple[str, ...]:
        return tuple(self.terms.short_rate.factors)

    @cached_property
    def rates(self) -> ShortRate:
        """Its closed forms hold only if the terms say `has_bonds`."""
        rate = self.terms.short_rate
        return self._short_rate(rate.factors, rate.curve, rate.shift)

    def _short_rate(self, names: list[str], curve: Curve | None, shift: float = 0.0) -> ShortRate:
        factors = tuple(self.factors[name] for name in names)
        if curve:
            return ShortRate(factors, curve.accrued, curve.forward_rate)
        return ShortRate(factors, constant=shift)

    @cached_property
    def assets(self) -> dict[str, Asset]:
        return {asset.name: Asset(asset, self) for asset in self.terms.assets}

    def asset(self, name: str | None) -> Asset:
        return self.assets[name or self.terms.assets[0].name]

    @cached_property
    def _intensities(self) -> dict[str, ShortRate]:
        credits = self.terms.credits
        return {c.name: self._short_rate([c.intensity], c.curve) for c in credits}

    def intensity(self, credit: str | None) -> ShortRate:
        """Its `discount` is the chance to survive."""
        return self._intensities[credit or self.terms.credits[0].name]

    def mean_integral_to(self, t: float, factors: Iterable[str]) -> float:
        """Of the sum of those."""
        each = (moments(self.factors[name], np.array([t])).integral[0] for name in factors)
        return float(sum(each, 0.0))

"""A request's model, asset and curve, in the terms of the numerics."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from service.contract.market.curve import Curve
from service.contract.market.model import Asset, Cir
from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.short_rate import ShortRate
from worker.numerics.closed_forms.transform import explosion_time
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model


def model_of(cir: Cir) -> Model:
    return Model(cir.kappa, cir.theta, cir.sigma, cir.alpha)


@dataclass(frozen=True)
class Economy:
    """All that a price depends on, besides its instrument."""

    cir: Cir
    asset: Asset | None = None
    curve: Curve | None = None
    unbumped: "Economy | None" = None  # for a Greek: the economy that this is a small change of

    @cached_property
    def model(self) -> Model:
        return model_of(self.cir)

    @cached_property
    def rates(self) -> ShortRate:
        return ShortRate(self.model, self.cir.x0, self.curve.accrued if self.curve else None)

    @cached_property
    def explosion(self) -> float:
        """When the asset's variance becomes infinite. A bump keeps it, and so its controls."""
        if self.unbumped:
            return self.unbumped.explosion
        return explosion_time(self.model, self.asset.correlation, 2.0) if self.asset else math.inf

    @property
    def large_payoff(self) -> float:
        return self.asset.spot if self.asset else 1.0

    def mean_x(self, times: Floats) -> Floats:
        return law.mean(self.model, self.cir.x0, times)

    def mean_integral(self, times: Floats) -> Floats:
        return law.integral_mean(self.model, self.cir.x0, times)

    def mean_integral_to(self, t: float) -> float:
        return float(self.mean_integral(np.array([t]))[0])

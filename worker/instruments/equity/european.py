"""A European option on the asset."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.equity.base import AssetOption
from worker.instruments.implied_volatility import Quoted
from worker.instruments.market import Market, exercise
from worker.numerics.closed_forms import surface
from worker.numerics.closed_forms.black import Lognormal
from worker.numerics.closed_forms.volatilities import black_deviations
from worker.numerics.machine.vector_math import exponential


def law_given_variance(market: Market, t: float, forward: float) -> Lognormal:
    """The asset at t, given the path of X."""
    asset = market.asset
    return Lognormal(forward, market.at(asset.correlated_log, t), market.at(asset.variance, t))


def black_on_each_path(option: AssetOption[Any], market: Market) -> Samples:
    """The European with that option's side, strike and expiry, given the path of X."""
    t, strike, forward = option.last_date, option.terms.strike, option.forwards[-1]
    law = law_given_variance(market, t, forward)
    value, other_side = (
        law.exercised_beyond(strike, call, strike, option.discount)
        for call in (option.is_call, not option.is_call)
    )
    if option.is_heavy_call:  # it is its put, and a forward contract of known worth
        value = other_side + option.discount * (forward - strike)
    controls = [] if option.has_heavy_tail else [exponential(law.log_mean) - 1]
    return Samples(value, [*controls, *market.factor_controls(t)], other_side=other_side)


class European(AssetOption[terms.European], Quoted[terms.European]):
    needs_asset_noise = False

    def payoff(self, market: Market) -> Samples:
        spot = market.spot(self.terms.expiry)
        return Samples(
            self.discount * exercise(self.is_call, spot, self.terms.strike),
            market.controls(self.terms.expiry),
            unbounded=self.discount * (spot - self.forwards[-1]) if self.is_heavy_call else None,
        )

    def smoothed_payoff(self, market: Market) -> Samples:
        return black_on_each_path(self, market)

    @classmethod
    def closed_forms(cls, instruments: Sequence[Self]) -> list[float]:
        economy, asset = instruments[0].economy, instruments[0].asset
        items = [each.terms for each in instruments]
        expiries = np.array([item.expiry for item in items])
        received = np.array([asset.prepaid(item.expiry) for item in items])
        paid = np.array([item.strike * asset.discount(item.expiry) for item in items])
        order, time_values = expiries.argsort(kind="stable"), np.empty(len(items))
        time_values[order] = surface.time_values(
            economy.model,
            economy.cir.x0,
            asset.correlation,
            expiries[order],
            (paid / received)[order],
        )
        sides = np.array([1.0 if item.option == "call" else -1.0 for item in items])
        return list((received * time_values + np.maximum(sides * (received - paid), 0)).tolist())

    @property
    def intrinsic_value(self) -> float:
        gap = self.asset.prepaid(self.terms.expiry) - self.terms.strike * self.discount
        return max(gap if self.is_call else -gap, 0)

    def other_side(self) -> Self:
        return self._with_terms(option="put" if self.is_call else "call")

    def volatility_of(self, time_value: float) -> float:
        t = self.terms.expiry
        strike, value = (
            self.terms.strike / self.asset.forward(t),
            time_value / self.asset.prepaid(t),
        )
        return float(black_deviations(np.array([strike]), np.array([value]))[0] / math.sqrt(t))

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
from worker.numerics.closed_forms.black import Lognormal
from worker.numerics.closed_forms.economies import europeans
from worker.numerics.closed_forms.volatilities import black_deviations
from worker.numerics.machine.vector_math import exponential


def law_given_variance(market: Market, name: str, t: float, forward: float) -> Lognormal:
    """The asset at t, given the paths of the factors."""
    asset = market.asset(name)
    return Lognormal(forward, market.at(asset.correlated_log, t), market.at(asset.variance, t))


def black_on_each_path(option: AssetOption[Any], market: Market) -> Samples:
    """The European with that option's side, strike and expiry, given the paths of the factors."""
    t, strike, forward = option.last_date, option.terms.strike, option.forwards[-1]
    law, relative = law_given_variance(market, option.name, t, forward), market.relative_discount(t)
    value, other_side = (
        law.exercised_beyond(strike, call, strike, option.discount) * relative
        for call in (option.is_call, not option.is_call)
    )
    if option.is_heavy_call:  # it is its put, and a forward contract
        value = other_side + option.discount * (forward - strike * relative)
    controls = market.driver_controls(t, option.name)
    if not option.has_heavy_tail:
        controls.insert(
            0, exponential(market.at(market.growths(option.name).correlated_log, t)) - 1
        )
    return Samples(value, controls, other_side=other_side)


class European(AssetOption[terms.European], Quoted[terms.European]):
    needs_asset_noise = False

    def payoff(self, market: Market) -> Samples:
        t, unbounded = self.terms.expiry, None
        spot, relative = market.spot(t, self.name), market.relative_discount(t)
        if self.is_heavy_call:
            unbounded = self.discount * (spot * relative - self.forwards[-1])
        paid = self.discount * relative * exercise(self.is_call, spot, self.terms.strike)
        return Samples(paid, market.controls(t, self.name), unbounded=unbounded)

    @property
    def has_parity(self) -> bool:
        return True

    def smoothed_payoff(self, market: Market) -> Samples:
        return black_on_each_path(self, market)

    @classmethod
    def closed_forms(cls, instruments: Sequence[Self]) -> list[float]:
        economy, asset = instruments[0].economy, instruments[0].asset
        items = [each.terms for each in instruments]
        expiries = np.array([item.expiry for item in items])
        received = np.array([asset.prepaid(item.expiry) for item in items])
        paid = np.array([item.strike * economy.rates.discount(item.expiry) for item in items])
        order, time_values = expiries.argsort(kind="stable"), np.empty(len(items))
        time_values[order] = europeans.time_values(
            asset.heston,
            economy.rates.factors,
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

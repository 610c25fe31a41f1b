"""Caps and floors: an option on the simple rate of each period."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.market import Market, exercise
from worker.instruments.rates.base import ForwardRateOption, Forwards
from worker.numerics.closed_forms.rates import BondOption
from worker.numerics.closed_forms.short_rate import ShortRate


def caplets(rates: ShortRate, cap: bool, times: Sequence[float], strike: float) -> list[BondOption]:
    """A caplet is 1 + Kτ puts on the period's bond, and a floorlet as many calls."""
    parts = []
    for start, end in pairwise(times):
        if (bonds := 1 + strike * (end - start)) > 0:
            parts.append(rates.bond_option(not cap, start, end, 1 / bonds, bonds))
        elif cap:  # no rate is that low
            parts += rates.swap(start, [end], [bonds])
    return parts


class CapOrFloor(ForwardRateOption[terms.CapOrFloor]):
    @property
    def is_cap(self) -> bool:
        return self.terms.type == "cap"

    def payoff(self, market: Market) -> Samples:
        """At its fixing, a caplet is worth (1 − (1 + Kτ)·P)⁺, with P the bond for its period."""
        value = np.zeros(1)
        for start, end in pairwise(self.terms.times):
            repayment = (1 + self.terms.strike * (end - start)) * market.bond(start, end)
            value = value + market.discount(start) * exercise(not self.is_cap, repayment, 1.0)
        controls = market.rate_controls(self.last_date)
        if controls:
            fixings = (
                market.excess_x(t, self.economy.rate_factors) for t in self.terms.observed_at
            )
            controls = [*controls, sum(fixings, np.zeros(1))]
        return Samples(value, controls)

    def bond_options(self) -> list[BondOption]:
        return caplets(self.economy.rates, self.is_cap, self.terms.times, self.terms.strike)

    @cached_property
    def forwards(self) -> Forwards:
        annuities, discounts = self._annuities()
        floating = [earlier - later for earlier, later in pairwise(discounts)]
        return self._forwards(self.is_cap, self.terms.strike, annuities, floating)

    def other_side(self) -> Self:
        return self._with_terms(type="floor" if self.is_cap else "cap")

    @property
    def first_kink(self) -> float:
        return next(filter(None, self.terms.observed_at), 0.0)

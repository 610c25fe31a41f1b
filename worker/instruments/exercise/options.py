"""American and Bermudan options on an asset."""

from itertools import zip_longest
from typing import TypeVar

import numpy as np

from service.contract.market import instruments as terms
from service.contract.price.exercise.dates import diffuses
from service.contract.price.exercise.result import Watched
from worker.instruments.equity.base import AssetOption
from worker.instruments.exercise.base import Exercisable, Moment, discount
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.statistics.stopping.stages import Decision, Side

_Terms = TypeVar("_Terms", terms.American, terms.Bermudan)


class _Option(Exercisable[_Terms], AssetOption[_Terms]):
    @property
    def watched(self) -> Watched:
        return "spot"

    def level(self, market: Market, t: float) -> Floats:
        return market.spot(t, self.name)

    def _decision(self, market: Market, t: float, later: float | None) -> Decision:
        """To wait is worth at least as much as to promise exercise on the next date."""
        spot, strike = self.level(market, t), self.terms.strike
        signed = discount(market, t) * (1 if self.is_call else -1)
        amount = signed * (spot - strike)
        if later is None:
            return Decision(t, Side.HOLDER, amount, amount > 0)
        dividends = 1 - self.asset.prepaid(later) / self.asset.prepaid(t)
        cost = signed * (dividends * spot - strike * (1 - self._bond(market, t, later)))
        is_open = (amount > 0) & (cost > 0) if self.economy.terms.has_bonds else amount > 0
        return Decision(t, Side.HOLDER, amount, is_open, cost)

    def _bond(self, market: Market, t: float, maturity: float) -> Floats | float:
        """Where bonds have no closed form, it is only near the price."""
        rates = self.economy.rates
        if not rates.factors:
            return rates.discount(maturity) / rates.discount(t)
        if self.economy.terms.has_bonds:
            return market.bond(t, maturity)
        return exponential((t - maturity) * market.short_rate(t))


class American(_Option[terms.American]):
    def moments(self, market: Market) -> list[Moment]:
        dates, moments, earlier = list(market.calendar.row_of), [], np.zeros(1)
        longest = float(np.diff(dates).max(initial=0.0))
        drifts = not diffuses(self.economy.terms, longest, in_the_long_run=True)
        jumps = set(self.economy.terms.jumps_in_carry(None, self.last_date))
        for t, later in zip_longest(dates, dates[1:]):
            decision = self._decision(market, t, later)
            if (cost := decision.cost_of_waiting) is not None and t in jumps:
                # Only what waiting cost before the jump could have been saved between the dates.
                saved, earlier = np.maximum(np.minimum(cost, earlier), 0.0), cost
                decision = decision._replace(cost_of_waiting=saved)
            elif cost is not None:
                # A drifting path may be best ended midway to the next date, and yet wait for free.
                passed, earlier = np.maximum(-earlier, 0.0) if drifts else 0.0, cost
                if drifts or not self.economy.terms.has_bonds:
                    decision = decision._replace(cost_of_waiting=np.maximum(cost, 0.0) + passed)
            moments.append(Moment(t, decision))
        return moments


class Bermudan(_Option[terms.Bermudan]):
    def moments(self, market: Market) -> list[Moment]:
        decisions = {
            t: self._decision(market, t, later)._replace(cost_of_waiting=None)
            for t, later in zip_longest(self.terms.times, self.terms.times[1:])
        }
        return [Moment(t, decisions.get(t)) for t in market.calendar.row_of]

    @property
    def first_kink(self) -> float:
        """Those of early dates are slight."""
        return max(self.terms.times[0], self.last_date / 2)

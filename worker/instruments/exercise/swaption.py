"""The right to enter what is left of a swap, at the start of any of its periods."""

from itertools import pairwise

import numpy as np

from service.contract.market import instruments as terms
from service.contract.price.exercise.result import Watched
from worker.instruments.exercise.base import Exercisable, Moment, discount
from worker.instruments.market import Market
from worker.instruments.rates.base import RateProduct
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.stopping.stages import Decision, Side


class BermudanSwaption(Exercisable[terms.BermudanSwaption], RateProduct[terms.BermudanSwaption]):
    @property
    def watched(self) -> Watched:
        return "swap_rate"

    def level(self, market: Market, t: float) -> Floats:
        floating, annuity = self._legs(market, [end for end in self.terms.times if end >= t])
        return floating / np.maximum(annuity, 1e-300)

    def moments(self, market: Market) -> list[Moment]:
        times = self.terms.times
        decisions = {t: self._decision(market, times[k:]) for k, t in enumerate(times[:-1])}
        return [Moment(t, decisions.get(t)) for t in market.calendar.row_of]

    def _legs(self, market: Market, times: list[float]) -> tuple[Floats, Floats]:
        """At the first time: the floating leg, and the fixed one at a rate of 1."""
        annuity = bond = np.zeros(market.paths)
        for start, end in pairwise(times):
            bond = market.bond(times[0], end)
            annuity = annuity + (end - start) * bond
        return 1 - bond, annuity

    def _swap(self, market: Market, times: list[float]) -> Floats:
        floating, annuity = self._legs(market, times)
        return (floating - self.terms.strike * annuity) * (1 if self.terms.side == "payer" else -1)

    def _decision(self, market: Market, times: list[float]) -> Decision:
        """While the first period loses, it is better to enter the swap after it."""
        amount = discount(market, times[0]) * self._swap(market, times)
        return Decision(
            times[0], Side.HOLDER, amount, (amount > 0) & (self._swap(market, times[:2]) > 0)
        )

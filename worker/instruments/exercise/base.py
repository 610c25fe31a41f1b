"""What an instrument with a right to end it offers, in place of a payoff."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from service.contract.price.exercise.result import Watched
from worker.instruments.base import Instrument, OwnTerms, Samples
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.stopping.stages import Decision


class Payment(NamedTuple):
    date: float
    amount: Floats  # discounted


class Moment(NamedTuple):
    date: float
    decision: Decision | None = None
    payments: Sequence[Payment] = ()  # that follow the decision, and come before the next moment's
    variables: Sequence[Floats] = ()  # beside the market of its date, all that the rest depends on


class Exercisable(Instrument[OwnTerms]):
    @abstractmethod
    def moments(self, market: Market) -> list[Moment]:
        """In order, with one or more for each date of the market's calendar."""

    @property
    @abstractmethod
    def watched(self) -> Watched | None:
        """What the boundary of exercise is drawn in."""

    @abstractmethod
    def level(self, market: Market, t: float) -> Floats:
        """Of that."""

    def cash_flows(self, paid: dict[float, float]) -> dict[str, Any]:
        """Further fields of its `Price`, given the present value that is paid on each date."""
        return {}

    def payoff(self, market: Market) -> Samples:
        raise TypeError("it depends on a rule of exercise")

    @property
    def is_certain(self) -> bool:
        models = [
            (each.x0, model) for each in self.economy.factors.values() for model in each.models
        ]
        if self.economy.assets:
            return not (self.last_date and any(x0 or m.kappa * m.theta for x0, m in models))
        return not (self.last_date and any(model.sigma for _, model in models))


def discount(market: Market, t: float) -> Floats | float:
    """One number, if the rate is certain."""
    return market.discount(t) if market.economy.rate_factors else market.economy.rates.discount(t)

"""A bond that pays 1 at its maturity."""

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.market import Market
from worker.instruments.rates.base import RateProduct


class ZeroBond(RateProduct[terms.ZeroBond]):
    def payoff(self, market: Market) -> Samples:
        return Samples(
            market.discount(self.terms.maturity), market.rate_controls(self.terms.maturity)
        )

    def closed_form(self) -> float:
        return self.economy.rates.discount(self.terms.maturity)

    @property
    def first_kink(self) -> float:
        return 0.0

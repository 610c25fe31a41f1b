"""A European option on a zero bond."""

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.market import Market, exercise
from worker.instruments.rates.base import RateOption
from worker.numerics.closed_forms import rates


class BondOption(RateOption[terms.BondOption]):
    def payoff(self, market: Market) -> Samples:
        item = self.terms
        paid = exercise(item.option == "call", market.bond(item.expiry, item.maturity), item.strike)
        return Samples(market.discount(item.expiry) * paid, market.rate_controls(item.expiry))

    def bond_options(self) -> list[rates.BondOption]:
        item, call = self.terms, self.terms.option == "call"
        return [self.economy.rates.bond_option(call, item.expiry, item.maturity, item.strike)]

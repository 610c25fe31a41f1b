"""Fixed against floating payments. The latter are worth 1 at the start, less 1 at the end."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar

from service.contract.market import instruments as terms
from worker.instruments.base import Samples
from worker.instruments.market import Market
from worker.instruments.rates.base import RateProduct
from worker.numerics.machine.arrays import Floats

Worth = TypeVar("Worth", float, Floats)


def coupons_of(times: Sequence[float], strike: float) -> list[float]:
    """The fixed payments, with the face value in the last."""
    amounts = [strike * (end - start) for start, end in pairwise(times)]
    amounts[-1] += 1
    return amounts


class Swap(RateProduct[terms.Swap]):
    def payoff(self, market: Market) -> Samples:
        start, *_, end = self.terms.times
        controls = [*market.rate_controls(end), *market.rate_controls(start)]
        return Samples(self._value(market.discount), controls)

    def closed_form(self) -> float:
        return self._value(self.economy.rates.discount)

    def _value(self, discount: Callable[[float], Worth]) -> Worth:
        times = self.terms.times
        value = discount(times[0])
        for t, coupon in zip(times[1:], coupons_of(times, self.terms.strike), strict=True):
            value = value - coupon * discount(t)
        return value if self.terms.side == "payer" else -value

    @property
    def first_kink(self) -> float:
        return 0.0

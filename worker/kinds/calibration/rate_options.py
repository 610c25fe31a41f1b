"""CIR++, to the normal volatilities of caps, floors and swaptions."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from service.contract.calibration.quotes import RateQuote, SwaptionQuote
from service.contract.calibration.request import CalibrationRequest
from service.contract.market import instruments as terms
from service.contract.market.economy import Economy as EconomyTerms
from worker.economy import Economy
from worker.instruments.rates.base import Forwards
from worker.instruments.rates.cap_floor import CapOrFloor, caplets
from worker.instruments.rates.swaption import Swaption, jamshidian
from worker.kinds.calibration.fit import model_at
from worker.kinds.calibration.quotes import QuoteFit
from worker.numerics.closed_forms.rates import BondOption
from worker.numerics.closed_forms.short_rate import ShortRate
from worker.numerics.closed_forms.volatilities import normal_volatility
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Process

# κ, θ, x0, and the X at which σ gives the quotes' volatility. X's level sets the skew, and is not
# the curve's. Near zero, prices have kinks between which a search can come to rest.
_SHAPES = (
    (0.1, 0.05, 0.03, 0.04),
    (0.5, 0.03, 0.03, 0.03),
    (0.03, 0.2, 0.02, 0.11),
    (0.1, 0.2, 0.2, 0.2),
    (0.3, 0.05, 0.01, 0.03),
    (0.03, 0.02, 0.08, 0.05),
    (0.03, 0.05, 0.001, 0.001),
    (0.1, 0.02, 0.003, 0.003),
    (1.5, 0.04, 0.01, 0.025),
    (3.0, 0.02, 0.002, 0.01),
)


def _forwards(quote: RateQuote, economy: Economy) -> Forwards:
    common: dict[str, Any] = {"type": quote.type, "times": quote.times, "strike": quote.strike}
    if isinstance(quote, SwaptionQuote):
        return Swaption(terms.Swaption(side=quote.side or "payer", **common), economy).forwards
    return CapOrFloor(terms.CapOrFloor(**common), economy).forwards


def _out_of_the_money(rates: ShortRate, quote: RateQuote, forwards: Forwards) -> list[BondOption]:
    """Their worth is the quote's time value, with no digits lost to what is intrinsic."""
    payers = [quote.pays_fixed == (gap <= 0) for gap in forwards.moneyness]
    if isinstance(quote, SwaptionQuote):
        return jamshidian(rates, payers[0], quote.times, quote.strike)
    periods = zip(payers, pairwise(quote.times), strict=True)
    return [part for cap, period in periods for part in caplets(rates, cap, period, quote.strike)]


def _volatility(forwards: Forwards, time_value: float) -> float:
    found = normal_volatility(*forwards, float(time_value))  # an empty sum is an int
    return found if math.isfinite(found) else 0.0  # as for a floor below the lowest rate


class RateOptionFit(QuoteFit):
    def __init__(self, request: CalibrationRequest, left_out: Sequence[int] = ()) -> None:
        super().__init__(request, left_out)
        assert request.curve
        self._curve, self._accrued = request.curve, cache(request.curve.accrued)
        model = self.model(self.space.low)  # any has the curve's forwards
        economy = Economy(EconomyTerms.of_model(model, curve=request.curve))
        self._quotes = [(q, _forwards(q, economy)) for q in request.rate_quotes]

    def _rates(self, values: Floats) -> ShortRate:
        return ShortRate((Process(float(values[3]), (model_at(values),)),), self._accrued)

    @cached_property
    def market(self) -> Floats:
        return np.array(
            [
                q.implied_volatility
                or _volatility(forwards, (q.price or 0) - forwards.intrinsic_value)
                for q, forwards in self._quotes
            ]
        )

    def modelled(self, values: Floats) -> Floats:
        rates = self._rates(values)
        found = rates.values([_out_of_the_money(rates, *quote) for quote in self._quotes])
        pairs = zip(self._quotes, found, strict=True)
        return np.array([_volatility(forwards, value) for (_, forwards), value in pairs])

    def at_strikes(self, values: Floats, places: list[int], strikes: Floats) -> Floats:
        quotes = [
            self._quotes[k][0].model_copy(update={"strike": strike})
            for k, row in zip(places, strikes.tolist(), strict=True)
            for strike in row
        ]
        fit = RateOptionFit(self.request.model_copy(update={"quotes": quotes}))
        return fit.modelled(values).reshape(strikes.shape)

    def starts(self) -> list[tuple[float, ...]]:
        return [
            (kappa, theta, (1 + 2 * kappa) * self.level / math.sqrt(x), x0)
            for kappa, theta, x0, x in _SHAPES
        ]

    def scenarios(self) -> dict[str, Any]:
        return {
            "curve": self._curve.model_dump(exclude_none=True),
            "horizon": max(quote.times[-1] for quote, _ in self._quotes),
            "fields": ["short_rate", "discount"],
        }

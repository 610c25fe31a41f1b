"""A credit default swap. Given the paths of the rate and the intensity, the time of default is
integrated out, so no default is ever drawn."""

import math
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from service.contract.market import instruments as terms
from service.contract.market.economy_parts import Credit
from worker.instruments.base import Instrument, Samples, Summed
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, expm1
from worker.numerics.machine.jit import fma, kernel, select

_SHORT = 1e-3  # below this decay within a step, a series takes over


class Legs(NamedTuple):
    """Present values."""

    default: Any  # of 1, paid at default
    annuity: Any  # of a spread of 1, with what accrues until default


class CreditDefaultSwap(Instrument[terms.CreditDefaultSwap]):
    needs_asset_noise = False

    @cached_property
    def credit(self) -> Credit:
        return self.economy.terms.credit(self.terms.credit)

    @property
    def _side(self) -> float:
        return 1.0 if self.terms.side == "buyer" else -1.0

    def _value(self, legs: Legs) -> Any:
        protection = (1 - self.credit.recovery) * legs.default
        return self._side * (protection - self.terms.spread * legs.annuity)

    def payoff(self, market: Market) -> Samples:
        times, intensity = np.array(self.terms.times), (self.credit.intensity,)
        rows, found = market.rows(times), np.zeros((3, market.paths))
        steps = np.s_[rows[0] : rows[-1] + 1, : market.paths]
        dates = market.calendar.dates[steps[0]]

        def accrued(shift: Any, factors: tuple[str, ...]) -> Floats:
            total = np.array([[shift(t)] for t in dates.tolist()]) + np.zeros(market.paths)
            for name in factors:
                total += market.factor(name).integral[steps]
            return np.asarray(total)

        rates = accrued(self.economy.rates.shift, self.economy.rate_factors)
        hazards = accrued(self.economy.intensity(self.terms.credit).shift, intensity)
        _add_legs(rates, hazards, dates, rows - rows[0], found)
        legs, end = Legs(*found[:2]), self.last_date
        controls = [
            *market.factor_controls(end, intensity),
            *market.factor_controls(self.terms.times[len(times) // 2 - 1], intensity)[:1],
            *market.rate_controls(end)[:1],
        ]
        sums = np.array([legs.annuity.sum(), np.square(legs.annuity).sum()])
        return Samples(self._value(legs), controls, sums=sums)

    def closed_form(self) -> float:
        return float(self._value(self._legs))

    @cached_property
    def _legs(self) -> Legs:
        """By parts, so that only the survival is integrated, and not its steep density."""
        rates, hazard = self.economy.rates, self.economy.intensity(self.terms.credit)
        alive = cache(lambda t: rates.discount(t) * hazard.discount(t))
        interest = cache(lambda t: rates.forward_rate(t) * alive(t))
        curves = filter(None, (self.economy.terms.short_rate.curve, self.credit.curve))
        kinks = np.unique([*self.economy.terms.change_times, *(t for c in curves for t in c.times)])
        default, annuity = alive(self.terms.times[0]) - alive(self.last_date), 0.0
        for start, end in pairwise(self.terms.times):
            for span in pairwise([start, *kinks[(start < kinks) & (kinks < end)].tolist(), end]):
                default -= _integral(interest, *span)
                annuity += _integral(lambda t, a=start: alive(t) - (t - a) * interest(t), *span)
        return Legs(max(default, 0.0), annuity)

    def details(
        self, value: float, std_error: float | None, summed: Summed | None
    ) -> dict[str, Any]:
        annuity, squares = summed.means if summed else (self._legs.annuity, 0.0)
        if annuity < 1e-100:  # it has surely defaulted by the start
            return {}
        gap, error = self._side * value / annuity, std_error
        if summed and std_error is not None:
            own = math.sqrt(max(squares - annuity * annuity, 0) * 2 / summed.paths)  # if in pairs
            error = (std_error + abs(gap) * own) / annuity
        return {"fair_spread": float(self.terms.spread + gap), "fair_spread_std_error": error}

    @property
    def kink_width(self) -> float:
        return 0.01


def _integral(function: Any, start: float, end: float) -> float:
    return float(
        integrate.quad(function, start, end, epsabs=1e-14, epsrel=1e-12, full_output=True)[0]
    )


@kernel
def _add_legs(rates: Floats, hazards: Floats, dates: Floats, ends: Integers, found: Floats) -> None:
    """From ∫r dt and ∫λ dt as [date, path], with both r and λ taken as constant within a step.

    `ends` are the rows of the periods' boundaries. The last row of `found` is scratch.
    """
    default, annuity, alive = found[0], found[1], found[2]
    for i in range(len(alive)):
        alive[i] = exp(-rates[0, i] - hazards[0, i])
    for period in range(len(ends) - 1):
        start = dates[ends[period]]
        for row in range(ends[period], ends[period + 1]):
            h, since = dates[row + 1] - dates[row], dates[row] - start
            rate, later_rate = rates[row], rates[row + 1]
            hazard, later_hazard = hazards[row], hazards[row + 1]
            for i in range(len(alive)):
                risk = later_hazard[i] - hazard[i]
                decay = risk + (later_rate[i] - rate[i])
                change, short = expm1(-decay), abs(decay) < _SHORT
                # The means of e^(−decay·u) and of u·e^(−decay·u), for u from 0 to 1
                mean = select(decay == 0.0, 1.0, -change / decay)
                series = fma(decay, fma(decay, fma(decay, -1 / 30, 1 / 8), -1 / 3), 0.5)
                moment = select(short, series, (mean - 1.0 - change) / decay)
                default[i] += alive[i] * risk * mean
                annuity[i] += alive[i] * risk * fma(since, mean, h * moment)
                alive[i] = fma(alive[i], change, alive[i])
        length = dates[ends[period + 1]] - start
        for i in range(len(alive)):
            annuity[i] += length * alive[i]

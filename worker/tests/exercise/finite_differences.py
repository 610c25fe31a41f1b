"""Early exercise by finite differences: QuantLib's for Heston, and plain ones for a rate."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import QuantLib as ql
from scipy import linalg

from worker.tests.quantlib import TODAY, _process

Fields = dict[str, Any]


def heston_on_grid(model: Fields, asset: Fields, item: Fields, steps: int, spots: int) -> float:
    """An American or a Bermudan whose times are whole days."""
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, item["option"].title()), item["strike"])
    if item["type"] == "american":
        dates = ql.AmericanExercise(TODAY, TODAY + _days(item["expiry"]))
    else:
        dates = ql.BermudanExercise([TODAY + _days(t) for t in item["times"]])
    option, heston = ql.VanillaOption(payoff, dates), ql.HestonModel(_process(model, asset))
    option.setPricingEngine(ql.FdHestonVanillaEngine(heston, steps, spots, spots // 3))
    return option.NPV()


def heston_option(
    model: Fields, asset: Fields, item: Fields, points: int = 100
) -> tuple[float, float]:
    """The price, extrapolated in time and in space, and a rough measure of its error."""
    on_grid = partial(heston_on_grid, model, asset, item)
    steps = points // 2
    coarse, finer_in_time, finer_in_space = (
        on_grid(steps, points),
        on_grid(2 * steps, points),
        on_grid(steps, 2 * points),
    )
    in_time, in_space = finer_in_time - coarse, finer_in_space - coarse
    order_in_time = 1 if item["type"] == "american" else 2
    price = coarse + in_time / (1 - 0.5**order_in_time) + in_space * 4 / 3
    return price, abs(in_time) / 2 + abs(in_space) / 3


def _days(t):
    assert math.isclose(365 * t, round(365 * t))
    return round(365 * t)


class ShortRateGrid:
    """CIR, or CIR++ on a flat curve, by Crank and Nicolson's method."""

    def __init__(
        self,
        model: Fields,
        flat_rate: float | None = None,
        points: int = 600,
        steps_a_year: int = 60,
    ) -> None:
        self.kappa, self.theta, self.sigma, self.x0 = (
            model[name] for name in ("kappa", "theta", "sigma", "x0")
        )
        self.flat_rate, self.steps_a_year = flat_rate, steps_a_year
        level = max(self.theta, self.x0)
        highest = (
            3 * level
            + 12 * self.sigma**2 / self.kappa
            + 6 * self.sigma * math.sqrt(level / self.kappa)
        )
        self.x = x = highest * np.linspace(0, 1, points) ** 2
        down, up = np.diff(x)[:-1], np.diff(x)[1:]
        drift, variance = self.kappa * (self.theta - x), self.sigma**2 * x
        self.below, self.above = np.zeros(points), np.zeros(points)
        self.below[1:-1] = (variance[1:-1] - drift[1:-1] * up) / (down * (down + up))
        self.above[1:-1] = (variance[1:-1] + drift[1:-1] * down) / (up * (down + up))
        self.above[0], self.below[-1] = drift[0] / x[1], -drift[-1] / up[-1]
        self.centre = -self.below - self.above - x

    def _cir_bond(self, t, x):
        gamma = math.sqrt(self.kappa**2 + 2 * self.sigma**2)
        below = (gamma + self.kappa) * math.expm1(gamma * t) + 2 * gamma
        level = 2 * gamma * math.exp((gamma + self.kappa) * t / 2) / below
        power = 2 * self.kappa * self.theta / self.sigma**2
        return level**power * np.exp(-2 * math.expm1(gamma * t) / below * x)

    def _shift(self, start, end):
        """The discount factor of φ."""
        if self.flat_rate is None:
            return 1.0
        own = self._cir_bond(end, self.x0) / self._cir_bond(start, self.x0)
        return math.exp(-self.flat_rate * (end - start)) / own

    def bond(self, t, maturity):
        return self._cir_bond(maturity - t, self.x) * self._shift(t, maturity)

    def _step(self, values, h, implicit):
        moved = self.centre * values
        moved[1:] += self.below[1:] * values[:-1]
        moved[:-1] += self.above[:-1] * values[1:]
        bands = (
            -implicit * h * np.array([np.roll(self.above, 1), self.centre, np.roll(self.below, -1)])
        )
        bands[1] += 1
        return linalg.solve_banded((1, 1), bands, values + (1 - implicit) * h * moved)

    def price(self, dates, at_date):
        """`at_date(t, values)` turns the values just after a date into those just before it."""
        values = np.zeros(len(self.x))
        for start, end in reversed(list(pairwise([0, *dates]))):
            values = at_date(end, values) * self._shift(start, end)
            steps = max(math.ceil((end - start) * self.steps_a_year), 8)
            h = (end - start) / steps
            for _ in range(4):  # Rannacher's start, which damps the kink
                values = self._step(values, h / 4, 1.0)
            for _ in range(steps - 1):
                values = self._step(values, h, 0.5)
        near = np.argsort(abs(self.x - self.x0))[:3]
        return float(np.polyfit(self.x[near] - self.x0, values[near], 2)[-1])

    def bermudan_swaption(self, item: Fields) -> float:
        times, side = item["times"], 1 if item["side"] == "payer" else -1

        def at_date(t, values):
            periods = [(a, b) for a, b in pairwise(times) if a >= t]
            fixed = sum(item["strike"] * (b - a) * self.bond(t, b) for a, b in periods)
            return np.maximum(values, side * (1 - self.bond(t, times[-1]) - fixed))

        return self.price(times[:-1], at_date)

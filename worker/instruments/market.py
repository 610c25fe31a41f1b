"""What a payoff may read: the economy along a batch of paths, by date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import log
from typing import Any, Self, TypeVar, cast

import numpy as np

from worker.economy import Economy
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.vector_math import exponential
from worker.numerics.paths.observations import ASSET, MODEL, AssetPaths, FactorPaths, Observations

Found = TypeVar("Found")


class Calendar:
    """The dates on which paths are observed, and the means of X and of its integral there."""

    def __init__(self, economy: Economy, dates: Sequence[float], exact_means: bool) -> None:
        """`exact_means` says that the scheme has the true means. A control needs its mean under
        the scheme: any other would mix a second bias into the estimate."""
        self.dates, self.exact_means = np.array(dates), exact_means
        self.row_of = {t: row for row, t in enumerate(dates)}
        self.mean_x = economy.mean_x(self.dates)
        self.mean_integral = economy.mean_integral(self.dates)


def _once(read: Callable[["Market", float], Found]) -> Callable[["Market", float], Found]:
    """Many instruments read the same date."""

    def remembered(market: "Market", t: float, /) -> Found:
        if (read, t) not in market.memo:
            market.memo[read, t] = read(market, t)
        return cast(Found, market.memo[read, t])

    return remembered


@dataclass
class Market:
    """A method of a date returns a value for each path. Payoffs must not change those arrays."""

    economy: Economy
    calendar: Calendar
    observed: Observations
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @classmethod
    def at_twice_the_means(cls, economy: Economy, calendar: Calendar) -> Self:
        """One path on which a control, being a quantity less its mean, shows that mean's size."""
        zeros = np.zeros((len(calendar.dates), 1))
        x, integral = zeros + calendar.mean_x[:, None], zeros + calendar.mean_integral[:, None]
        asset = AssetPaths(zeros + 2, zeros + log(2), zeros, zeros + log(2))
        factors = {MODEL: FactorPaths(2 * x, 2 * integral, zeros)}
        return cls(economy, calendar, Observations(range(len(zeros)), 1, factors, {ASSET: asset}))

    @property
    def paths(self) -> int:
        return self.observed.paths

    @cached_property
    def asset(self) -> AssetPaths:
        """At all dates, for kernels. `rows` says where a date is."""
        return self.observed.assets[ASSET]

    def rows(self, dates: Floats) -> Integers:
        return self.calendar.dates.searchsorted(dates)

    def at(self, values: Floats, t: float) -> Floats:
        return values[self.calendar.row_of[t], : self.observed.paths]

    def x(self, t: float) -> Floats:
        return self.at(self.observed.factors[MODEL].x, t)

    def integral(self, t: float) -> Floats:
        return self.at(self.observed.factors[MODEL].integral, t)

    @_once
    def discount(self, t: float) -> Floats:
        """From t to today, when X drives the short rate."""
        return exponential(-self.economy.rates.shift(t) - self.integral(t))

    def bond(self, t: float, maturity: float) -> Floats:
        """The price at t of 1 paid at the maturity."""
        level, slope, _ = self.economy.rates.bond(t, maturity)
        return exponential(-level - slope * self.x(t))

    def growth(self, t: float) -> Floats:
        """The asset divided by its forward price."""
        if self.asset.growth is None:
            return exponential(self.at(self.asset.log_growth, t))
        return self.at(self.asset.growth, t)

    @_once
    def spot(self, t: float) -> Floats:
        assert self.economy.asset
        return self.economy.asset.forward(t) * self.growth(t)

    def excess_x(self, t: float) -> Floats:
        return np.asarray(self.x(t) - self.calendar.mean_x[self.calendar.row_of[t]])

    @_once
    def factor_controls(self, t: float) -> list[Floats]:
        if not self.calendar.exact_means:
            return []
        mean = self.calendar.mean_integral[self.calendar.row_of[t]]
        return [self.integral(t) - mean, self.excess_x(t)]

    @_once
    def controls(self, t: float) -> list[Floats]:
        """The same for all that end on this date, so parities between them hold exactly."""
        has_variance = self.economy.asset and t < self.economy.explosion
        return [*([self.growth(t) - 1] if has_variance else []), *self.factor_controls(t)]


def exercise(call: bool, underlying: Floats, strike: float) -> Floats:
    return np.maximum(underlying - strike if call else strike - underlying, 0.0)

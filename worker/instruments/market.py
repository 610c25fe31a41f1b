"""What a payoff may read: the economy along a batch of paths, by date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce, wraps
from math import log
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

import numpy as np

from worker.economy import Economy
from worker.numerics.closed_forms.economies.moments import Moments, moments
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.vector_math import exponential
from worker.numerics.paths.observations import AssetPaths, FactorPaths, Observations

Found = TypeVar("Found")
Asked = ParamSpec("Asked")


class Calendar:
    """The dates on which paths are observed, and the factors' means there."""

    def __init__(self, economy: Economy, dates: Sequence[float], exact_means: bool) -> None:
        """`exact_means` says that the scheme has the true means. A control needs its mean under
        the scheme: any other would mix a second bias into the estimate."""
        self.dates, self.exact_means = np.array(dates), exact_means
        self.row_of = {t: row for row, t in enumerate(dates)}
        self.moments: Callable[[str], Moments] = cache(
            lambda factor: moments(economy.factors[factor], self.dates)
        )


def _once(
    read: Callable[Concatenate["Market", Asked], Found],
) -> Callable[Concatenate["Market", Asked], Found]:
    """Many instruments read the same date."""

    @wraps(read)
    def remembered(market: "Market", /, *asked: Asked.args, **named: Asked.kwargs) -> Found:
        if (key := (read, *asked, *named.values())) not in market.memo:
            market.memo[key] = read(market, *asked, **named)
        return cast(Found, market.memo[key])

    return remembered


@dataclass
class Market:
    """A method of a date returns a value for each path. Payoffs must not change those arrays.

    A name of None means the economy's only factor, asset or credit.
    """

    economy: Economy
    calendar: Calendar
    observed: Observations
    is_drawn: bool = True  # or else its path is made up, and no payoff may fail on it
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @classmethod
    def at_twice_the_means(cls, economy: Economy, calendar: Calendar) -> Self:
        """One path on which a control, being a quantity less its mean, shows that mean's size."""
        zeros = np.zeros((len(calendar.dates), 1))
        means = {name: calendar.moments(name) for name in economy.factors}
        factors = {
            name: FactorPaths(2 * own.mean[:, None], 2 * own.integral[:, None], zeros)
            for name, own in means.items()
        }
        asset = AssetPaths(zeros + 2, zeros + log(2), zeros, zeros + log(2), zeros)
        assets = dict.fromkeys(economy.assets, asset)
        return cls(economy, calendar, Observations(range(len(zeros)), 1, factors, assets), False)

    @classmethod
    def today(cls, economy: Economy) -> Self:
        """One path, at time 0 alone."""
        zero = np.zeros((1, 1))
        factors = {
            name: FactorPaths(zero + f.x0, zero, zero) for name, f in economy.factors.items()
        }
        assets = dict.fromkeys(economy.assets, AssetPaths(zero + 1, zero, zero, zero, zero))
        return cls(
            economy, Calendar(economy, [0.0], True), Observations(range(1), 1, factors, assets)
        )

    @property
    def paths(self) -> int:
        return self.observed.paths

    def rows(self, dates: Floats) -> Integers:
        return self.calendar.dates.searchsorted(dates)

    def at(self, values: Floats, t: float) -> Floats:
        return values[self.calendar.row_of[t], : self.observed.paths]

    def _sum(self, parts: Sequence[Floats]) -> Floats:
        return reduce(np.add, parts) if parts else np.zeros(self.paths)

    def factor(self, name: str | None = None) -> FactorPaths:
        """At all dates. `rows` says where a date is."""
        return self.observed.factors[name or self.economy.terms.factors[0].name]

    def x(self, t: float, name: str | None = None) -> Floats:
        return self.at(self.factor(name).x, t)

    def integral(self, t: float, name: str | None = None) -> Floats:
        return self.at(self.factor(name).integral, t)

    def _rate_integral(self, t: float) -> Floats:
        return self._sum([self.integral(t, name) for name in self.economy.rate_factors])

    def short_rate(self, t: float) -> Floats:
        factors = self._sum([self.x(t, name) for name in self.economy.rate_factors])
        return self.economy.rates.offset(t) + factors

    @_once
    def discount(self, t: float) -> Floats:
        """From t to today."""
        return exponential(-self.economy.rates.shift(t) - self._rate_integral(t))

    @_once
    def relative_discount(self, t: float) -> Floats | float:
        """The discount over today's price of the bond, which is 1 if the rate is certain."""
        rates = self.economy.rates
        return (
            exponential(-rates.own_log_discount(t) - self._rate_integral(t))
            if rates.factors
            else 1.0
        )

    def bond(self, t: float, maturity: float) -> Floats:
        """The price at t of 1 paid at the maturity."""
        level, slopes = self.economy.rates.bond(t, maturity)
        factors = zip(slopes, self.economy.rate_factors, strict=True)
        return exponential(-level - self._sum([slope * self.x(t, name) for slope, name in factors]))

    def survival(self, t: float, name: str | None = None) -> Floats:
        """The chance that the credit lives until t, given the path of its intensity."""
        factor = self.economy.terms.credit(name).intensity
        return exponential(-self.economy.intensity(name).shift(t) - self.integral(t, factor))

    def growths(self, name: str | None = None) -> AssetPaths:
        """At all dates: the discounted asset over its value today, which is a martingale."""
        return self.observed.assets[self.economy.asset(name).terms.name]

    def growth(self, t: float, name: str | None = None) -> Floats:
        paths = self.growths(name)
        if paths.growth is None:
            return exponential(self.at(paths.log_growth, t))
        return self.at(paths.growth, t)

    @_once
    def asset(self, name: str | None = None) -> AssetPaths:
        """At all dates, for kernels: the asset over its forward price."""
        paths, rates, used = self.growths(name), self.economy.rates, np.s_[:, : self.paths]
        if not rates.factors:
            return paths
        gain = self._sum([self.factor(each).integral[used] for each in self.economy.rate_factors])
        gain = gain + np.array([[rates.own_log_discount(t)] for t in self.calendar.row_of])
        if paths.growth is not None:
            return paths._replace(growth=paths.growth[used] * exponential(gain))
        logs = (np.add(part[used], gain) for part in (paths.correlated_log, paths.log_growth))
        return paths._replace(correlated_log=next(logs), log_growth=next(logs))

    @_once
    def spot(self, t: float, name: str | None = None) -> Floats:
        spot = self.economy.asset(name).forward(t) * self.growth(t, name)
        return spot / self.relative_discount(t) if self.economy.rate_factors else spot

    def excess_x(self, t: float, factors: Sequence[str]) -> Floats:
        """The sum of those, less its mean."""
        row, means = self.calendar.row_of[t], self.calendar.moments
        return self._sum([self.x(t, name) - means(name).mean[row] for name in factors])

    @_once
    def factor_controls(self, t: float, factors: tuple[str, ...]) -> list[Floats]:
        """From the sum of those factors."""
        if not (self.calendar.exact_means and factors):
            return []
        row, means = self.calendar.row_of[t], self.calendar.moments
        integrals = [self.integral(t, name) - means(name).integral[row] for name in factors]
        return [self._sum(integrals), self.excess_x(t, factors)]

    def rate_controls(self, t: float) -> list[Floats]:
        return self.factor_controls(t, self.economy.rate_factors)

    def driver_controls(self, t: float, name: str | None = None) -> list[Floats]:
        """From an asset's variance and the rate."""
        variance = self.economy.asset(name).terms.variance
        return [*self.factor_controls(t, (variance,)), *self.rate_controls(t)]

    @_once
    def controls(self, t: float, name: str | None = None) -> list[Floats]:
        """For an option on an asset. They are the same for all that end on this date, so parities
        between those hold exactly."""
        has_variance = t < self.economy.asset(name).explosion
        return [
            *([self.growth(t, name) - 1] if has_variance else []),
            *self.driver_controls(t, name),
        ]


def exercise(call: bool, underlying: Floats, strike: float) -> Floats:
    return np.maximum(underlying - strike if call else strike - underlying, 0.0)

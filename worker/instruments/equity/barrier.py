"""A European option that starts or ends when the asset is seen at or beyond a barrier.

Its smoothed payoff makes each path survive each date, at the cost of its chance to (Glasserman and
Staum, 2001). Its proxies are the same option watched only at expiry, and digitals at the barrier.
"""

from collections.abc import Callable
from functools import cached_property, partial
from math import log, sqrt
from typing import TypeVar

import numpy as np

from service.contract.market import instruments as terms
from worker.instruments.base import Proxy, ProxyPrices, Samples
from worker.instruments.equity.base import AssetOption
from worker.instruments.equity.european import black_on_each_path, law_given_variance
from worker.instruments.market import Market, exercise
from worker.numerics.closed_forms.black import LEAST_VARIANCE, Lognormal
from worker.numerics.closed_forms.strips import affordable_strip
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, larger
from worker.numerics.machine.gaussian import normal_cdf, to_normals
from worker.numerics.machine.jit import fma, inline, kernel, select
from worker.numerics.machine.vector_math import exponential

Worth = TypeVar("Worth", float, Floats)
_TOUCH = 1e-14  # a value on the barrier has reached it


class KnockedOption(AssetOption[terms.Barrier]):
    """What barriers share, however they are watched."""

    @property
    def is_up(self) -> bool:
        return self.terms.knock.startswith("up")

    @property
    def knocks_in(self) -> bool:
        return self.terms.knock.endswith("in")

    @property
    def side(self) -> float:
        return 1.0 if self.is_up else -1.0

    def discounts(self, market: Market, dates: Floats) -> Floats:
        """[date, path], or [date, 1] if the rate is certain."""
        accrued = np.array([[self.economy.rates.shift(t)] for t in dates.tolist()])
        for name in self.economy.rate_factors:
            accrued = accrued + market.factor(name).integral[market.rows(dates), : market.paths]
        return exponential(-accrued)

    @property
    def is_unbounded(self) -> bool:
        return self.is_call and self.terms.knock != "up_out"

    @property
    def large_payoff(self) -> float:
        return max(super().large_payoff, self.terms.rebate)


class Barrier(KnockedOption):
    @cached_property
    def forwards(self) -> Floats:
        forwards, unbumped = super().forwards, self.economy.unbumped
        if unbumped and not self.dates[0]:  # a bump must not undo today's look at the barrier
            forwards[0] = unbumped.asset(self.name).terms.spot
        return forwards

    @property
    def is_certain(self) -> bool:
        reached_today = (
            not self.dates[0] and self.side * (self.forwards[0] - self.terms.barrier) >= 0
        )
        return super().is_certain or bool(
            reached_today and self.terms.rebate and not self.knocks_in
        )

    def payoff(self, market: Market) -> Samples:
        growth = market.asset(self.name).growth
        assert growth is not None
        level, strike, t = self.terms.barrier, self.terms.strike, self.last_date
        seen = np.zeros((2, market.paths))
        _watch(growth, market.rows(self.dates), self.forwards, level, self.side, seen)
        (hit, stopped), spot, unbounded = seen, market.spot(t, self.name), None
        if self.is_heavy_call and self.is_unbounded:
            # The asset stopped at the barrier is a martingale too.
            excess = stopped - 1
            if self.knocks_in:
                excess = market.growth(t, self.name) - (1 if self.is_up else stopped)
            unbounded = self.discount * self.forwards[-1] * excess
        spots = (market.spot(self.terms.times[date], self.name) for date in self._digital_dates)
        reached = [each >= level if self.is_up else each <= level for each in spots]
        call, knocks_in = self._proxy_terms
        at_expiry = self.discount * (exercise(call, spot, strike) * (reached[-1] == knocks_in))
        discount = self.discount * market.relative_discount(t)
        value = discount * exercise(self.is_call, spot, strike) * (hit == self.knocks_in)
        if self.terms.rebate:
            spots_seen = self.forwards[:, None] * growth[market.rows(self.dates), : market.paths]
            clear = np.logical_and.accumulate(self.side * spots_seen < self.side * level)
            value += self._rebate(market, clear.astype(np.float64))
        return Samples(
            value,
            market.controls(t, self.name),
            [at_expiry, *(each.astype(np.float64) for each in reached)] * self.has_proxies,
            unbounded=unbounded,
        )

    def smoothed_payoff(self, market: Market) -> Samples:
        # The asset's own noise and its mirror image halve the variance, and spare a path of X.
        alive = np.empty((2, len(self.dates) * bool(self.terms.rebate), market.paths))
        out = 0.5 * (
            self._knock_out(market, 1.0, alive[0]) + self._knock_out(market, -1.0, alive[1])
        )
        out *= market.relative_discount(self.last_date)
        european = black_on_each_path(self, market)
        value, other_side = out, european.value - out
        if self.knocks_in:
            value, other_side = other_side, value
        if self.terms.rebate:
            value = value + self._rebate(market, alive.mean(axis=0))
        if not self.has_proxies:
            return Samples(value, european.controls, other_side=other_side)
        laws = [
            law_given_variance(market, self.name, self.terms.times[date], self.forwards[date])
            for date in self._digital_dates
        ]
        digitals = [law.tail(self._inner_edge, self.side, 0.0, 1.0) for law in laws]
        at_expiry = self._watched_at_expiry(self._exercise(laws[-1], self._proxy_terms[0]))
        return Samples(value, european.controls, [at_expiry, *digitals], other_side)

    def _rebate(self, market: Market, alive: Floats) -> Floats:
        """From the chances, as [date, path], that the barrier is not reached by then."""
        if self.knocks_in:
            return np.asarray(self.terms.rebate * market.discount(self.last_date) * alive[-1])
        knocks = -np.diff(alive, axis=0, prepend=1.0)
        return np.asarray(
            self.terms.rebate * (knocks * self.discounts(market, self.dates)).sum(axis=0)
        )

    @property
    def _inner_edge(self) -> float:
        return self.terms.barrier * (1 - _TOUCH * self.side)

    @cached_property
    def _log_edges(self) -> Floats:
        level = self.terms.barrier
        return np.array([log(level / forward) - _TOUCH * self.side for forward in self.forwards])

    def _exercise(self, law: Lognormal, call: bool) -> Callable[[float], Floats]:
        strike = self.terms.strike
        return partial(law.exercised_beyond, call=call, strike=strike, discount=self.discount)

    def _knock_out(self, market: Market, mirror: float, alive: Floats) -> Floats:
        """`alive` gets the chance to survive each date, if it has rows."""
        asset, parity = market.asset(self.name), self.is_heavy_call and not self.is_up
        paths = asset.correlated_log, asset.variance, asset.log_growth, market.rows(self.dates)
        walked, pieces = np.empty((6, market.paths)), np.empty(market.paths, np.int64)
        _survive(*paths, self._log_edges, (self.side, mirror), parity, walked, pieces, alive)
        weight, log_mean, variance, lost = walked[:4]
        law = Lognormal(self.forwards[-1], log_mean, variance)
        if len(alive):
            alive[-1] = weight * (1 - law.tail(self._inner_edge, self.side, 0.0, 1.0))
        value: Floats = weight * self._surviving(self.is_call, self._exercise(law, self.is_call))
        if parity:  # the asset stopped at the barrier is a martingale, and leaves the rest bounded
            value -= self.discount * self.forwards[-1] * (lost + weight * exponential(log_mean) - 1)
        return value

    def _surviving(self, call: bool, beyond: Callable[[float], Worth]) -> Worth:
        """The payoff where the barrier is not reached at expiry. `beyond(level)` values the
        exercise wherever the asset lies past that level, on the option's side."""
        strike = self.terms.strike
        past_both = beyond((max if call else min)(self._inner_edge, strike))
        return beyond(strike) - past_both if self.is_up == call else past_both

    @property
    def _proxy_terms(self) -> tuple[bool, bool]:
        """Whether it is a call, and knocks in. A heavy call's proxy is a bounded relative."""
        return (self.is_up, False) if self.is_heavy_call else (self.is_call, self.knocks_in)

    def _watched_at_expiry(self, beyond: Callable[[float], Worth]) -> Worth:
        call, knocks_in = self._proxy_terms
        surviving = self._surviving(call, beyond)
        return beyond(self.terms.strike) - surviving if knocks_in else surviving

    @property
    def _digital_dates(self) -> list[int]:
        last = len(self.dates) - 1
        return sorted({last // 2, last})

    @property
    def proxies(self) -> list[Proxy]:
        if not self.has_proxies:
            return []
        item, typical = self.terms, self.at_the_money_value
        jump = max(abs(item.barrier - item.strike) * self.discount, typical)
        return [Proxy("the same option watched only at expiry", 1.0, typical)] + [
            Proxy(f"a digital at its barrier at t = {item.times[date]:g}", jump, None)
            for date in self._digital_dates
        ]

    def proxy_prices(self) -> ProxyPrices:
        if not self.has_proxies:
            return ProxyPrices()
        level, strike, forward = self.terms.barrier, self.terms.strike, self.forwards[-1]
        strips = [
            affordable_strip(
                self.underlying._replace(times=self.dates[date : date + 1]),
                [level / self.forwards[date], strike / forward or 1.0],
            )
            for date in self._digital_dates
        ]
        last, side = strips[-1], 1.0 if self._proxy_terms[0] else -1.0

        def beyond(edge: float) -> float:
            """A call or put at the edge, and a digital for the rest."""
            k = int(edge == strike)
            chance = 1 - last.below[k] if side > 0 else last.below[k]
            vanilla = forward * last.time_value[k] * bool(edge) + max(side * (forward - edge), 0)
            return float(self.discount * (vanilla + side * (edge - strike) * chance))

        digitals = [1 - found.below[0] if self.is_up else found.below[0] for found in strips]
        size = 3 * self.discount * max(forward, level, strike)
        errors = np.array([size * last.error, *(found.error for found in strips)])
        values = np.array([self._watched_at_expiry(beyond), *digitals])
        return ProxyPrices(np.where(np.isfinite(errors), values, 0.0), errors)

    @property
    def first_kink(self) -> float:
        return next(filter(None, self.terms.times), 0.0)

    @property
    def asset_only_dates(self) -> list[float]:
        return self.terms.times[:-1]


@kernel
def _watch(
    growths: Floats, rows: Integers, forwards: Floats, level: float, side: float, seen: Floats
) -> None:
    """Into `seen`: 1 if the barrier is reached, and the growth then or else on the last date."""
    hit, stopped = seen[0], seen[1]
    for date in range(len(rows)):
        growth, forward = growths[rows[date]], forwards[date]
        for i in range(len(hit)):
            stopped[i] = select(hit[i] > 0.0, stopped[i], growth[i])
            hit[i] = select(side * (forward * growth[i]) >= side * level, 1.0, hit[i])


@kernel
def _survive(
    correlated_logs: Floats,
    variances: Floats,
    logs: Floats,
    rows: Integers,
    edges: Floats,
    signs: tuple[float, float],
    count_lost: bool,
    walked: Floats,
    pieces: Integers,
    alive: Floats,
) -> None:
    """Into `walked`: the chance to survive all dates but the last; the growth's lognormal law at
    that one, given survival; and if asked, the mean of the growth at an earlier knock."""
    weight, log_mean, variance, lost, drawn = walked[0], walked[1], walked[2], walked[3], walked[4]
    paths, (side, mirror) = len(weight), signs
    for i in range(paths):
        weight[i], lost[i], log_mean[i] = 1.0, 0.0, 0.0
    for date in range(len(rows)):
        now, then, keep = rows[date], rows[max(date - 1, 0)], 1.0 if date else 0.0
        edge = edges[date]
        _change(variances[now], variances[then], keep, variance)
        _change(correlated_logs[now], correlated_logs[then], keep, drawn)
        for i in range(paths):
            log_mean[i] += drawn[i]
        if date == len(rows) - 1:
            break
        after, before = logs[now], logs[then]
        for i in range(paths):  # the uniform behind the asset's own normal
            spread = larger(variance[i], LEAST_VARIANCE)
            own = after[i] - keep * before[i] - drawn[i] + 0.5 * spread
            drawn[i] = normal_cdf(mirror * own / sqrt(spread))
        for i in range(paths if count_lost else 0):
            spread = larger(variance[i], LEAST_VARIANCE)
            past = normal_cdf(side * (log_mean[i] + 0.5 * spread - edge) / sqrt(spread))
            lost[i] += weight[i] * exp(log_mean[i]) * past
        for i in range(paths):
            spread = larger(variance[i], LEAST_VARIANCE)
            chance = normal_cdf(side * (edge - log_mean[i] + 0.5 * spread) / sqrt(spread))
            weight[i], drawn[i] = weight[i] * chance, drawn[i] * chance
        for i in range(paths if len(alive) else 0):
            alive[date, i] = weight[i]
        to_normals(drawn, pieces, walked[5])
        for i in range(paths):
            log_mean[i] += fma(sqrt(larger(variance[i], 0.0)), side * drawn[i], -0.5 * variance[i])


@inline
def _change(after: Floats, before: Floats, keep: float, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = after[i] - keep * before[i]

"""An option on the asset's arithmetic average. Its proxy is the same on the geometric average."""

import math
from functools import cached_property

import numpy as np

from service.contract.market import instruments as terms
from worker.instruments.base import Proxy, ProxyPrices, Samples
from worker.instruments.equity.base import AssetOption
from worker.instruments.market import Market, exercise
from worker.numerics.closed_forms.strips import affordable_strip
from worker.numerics.machine.arrays import Floats, Integers, aligned_empty
from worker.numerics.machine.elementary import exp, larger, split
from worker.numerics.machine.jit import fma, kernel
from worker.numerics.machine.vector_math import exponential, logarithm

_PATHS_IN_CACHE = 1024
_CONTROL_DATES = 16


class Asian(AssetOption[terms.Asian]):
    def payoff(self, market: Market) -> Samples:
        growth, t = market.asset(self.name).growth, self.last_date
        assert growth is not None
        sums, dates = aligned_empty((3, market.paths), np.float64), len(self.dates)
        sums[:] = [[0.0], [1.0], [0.0]]
        _sum_growths(growth, market.rows(self.dates), self.forwards, sums)
        average, mantissa, power = sums
        excess = average - (self.forwards / dates).cumsum()[-1]  # summed as on the paths
        discount = self.discount * market.relative_discount(t)
        return Samples(
            discount * exercise(self.is_call, average, self.terms.strike),
            [self._average_control(market, excess), *market.controls(t, self.name)],
            self._on_geometric_average(logarithm(mantissa) + math.log(2) * power),
            unbounded=self.discount * excess if self.is_heavy_call else None,
        )

    def smoothed_payoff(self, market: Market) -> Samples:
        """The average is continuous already, so this only reads the asset in its logs."""
        sums, strike, t = np.zeros((2, market.paths)), self.terms.strike, self.last_date
        _sum_logs(market.asset(self.name).log_growth, market.rows(self.dates), self.forwards, sums)
        average, expected = sums[0] / len(self.dates), self.forwards.mean()
        discount = self.discount * market.relative_discount(t)
        value, other_side = (
            discount * exercise(call, average, strike) for call in (self.is_call, not self.is_call)
        )
        if self.is_heavy_call:  # it is its put, and a forward contract of known worth
            value = other_side + self.discount * (expected - strike)
        controls = market.driver_controls(t, self.name)
        if not self.has_heavy_tail:
            controls.insert(0, self._average_control(market, average / expected - 1))
        return Samples(value, controls, self._on_geometric_average(sums[1]), other_side)

    def _average_control(self, market: Market, excess: Floats) -> Floats:
        """The average's `excess` over its mean, unless a random rate leaves that mean unknown."""
        if not self.economy.rate_factors:
            return excess
        dates = self.terms.times[:: -math.ceil(len(self.dates) / _CONTROL_DATES)]
        return np.asarray(np.mean([market.growth(t, self.name) for t in dates], axis=0) - 1)

    @cached_property
    def _geometric_forward(self) -> float:
        return math.exp(math.fsum(map(math.log, self.forwards)) / len(self.forwards))

    @property
    def _proxy_is_call(self) -> bool:
        """Under a heavy tail the proxy is the put, which is bounded."""
        return self.is_call and not self.has_heavy_tail

    def _on_geometric_average(self, log_growths: Floats) -> list[Floats]:
        if not self.has_proxies:
            return []
        average = self._geometric_forward * exponential(log_growths / len(self.dates))
        return [self.discount * exercise(self._proxy_is_call, average, self.terms.strike)]

    @property
    def proxies(self) -> list[Proxy]:
        proxy = Proxy("the same option on the geometric average", 1.0, self.at_the_money_value)
        return [proxy] * self.has_proxies

    def proxy_prices(self) -> ProxyPrices:
        if not self.has_proxies:
            return ProxyPrices()
        forward, side = self._geometric_forward, 1.0 if self._proxy_is_call else -1.0
        strike, worth = self.terms.strike / forward, self.discount * forward
        found = affordable_strip(self.underlying, [strike or 1.0])
        if found.error > 1:
            return ProxyPrices(np.zeros(1), np.full(1, np.inf))
        value = found.time_value[0] * bool(strike) + max(side * (found.mean - strike), 0)
        return ProxyPrices(np.array([worth * value]), np.array([worth * found.error]))

    @property
    def proxy_is_control(self) -> bool:
        return self.has_proxies and len(self.dates) > 1  # one date is its own geometric average

    @property
    def asset_only_dates(self) -> list[float]:
        return self.terms.times[:-1]


@kernel
def _sum_growths(growths: Floats, rows: Integers, forwards: Floats, sums: Floats) -> None:
    """The average, and the product of the growths as a mantissa and a power of two."""
    dates = len(rows)
    for first in range(0, sums.shape[1], _PATHS_IN_CACHE):
        paths = slice(first, first + _PATHS_IN_CACHE)
        average, mantissa, power = sums[0][paths], sums[1][paths], sums[2][paths]
        for date in range(dates):
            growth, forward = growths[rows[date]][paths], forwards[date]
            for i in range(len(average)):
                average[i] += forward * growth[i] / dates
                exponent, fraction = split(larger(mantissa[i] * growth[i], 1e-300))
                mantissa[i], power[i] = 1.0 + fraction, power[i] + exponent


@kernel
def _sum_logs(logs: Floats, rows: Integers, forwards: Floats, sums: Floats) -> None:
    """The sum of the spots, and that of the logs of the growths."""
    spots, log_sums = sums[0], sums[1]
    for date in range(len(rows)):
        row, forward = logs[rows[date]], forwards[date]
        for i in range(len(spots)):
            spots[i] = fma(forward, exp(row[i]), spots[i])
            log_sums[i] += row[i]

"""Estimates from plain sampling, in which a path or an antithetic pair is one sample."""

from typing import Any, NamedTuple

import numpy as np

from worker.instruments.base import Instrument, ProxyPrices, Samples
from worker.kinds.price.estimates import FEW_PATHS, PriceEstimate
from worker.kinds.price.sampler import Sampler, Sums, Valuation, Walk
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.walker import BATCH
from worker.numerics.statistics import regression
from worker.numerics.statistics.regression import Moments

_PAYOFFS_IN_HAND = 2**20


class PathSums(NamedTuple):
    paying: int  # paths
    moments: Moments  # of the payoff and its controls
    with_proxies: Moments | None  # which come last; a slice from the first release has none

    def plus(self, later: "PathSums") -> "PathSums":
        wider = self.with_proxies or later.with_proxies
        if self.with_proxies and later.with_proxies:
            wider = regression.merge(self.with_proxies, later.with_proxies)
        return PathSums(
            self.paying + later.paying, regression.merge(self.moments, later.moments), wider
        )

    def estimate(self, sampler: Sampler, k: int, proxy_prices: ProxyPrices | None) -> PriceEstimate:
        instrument, variables = sampler.instruments[k], len(self.moments.mean)
        mean_errors = np.append(0, sampler.control_errors[k])[:variables]
        fit = regression.estimate(self.moments, mean_errors)
        paths = self.moments.samples * (2 if sampler.request.antithetic else 1)
        # Controls leave of a deep in-the-money option only its few paths that pay nothing.
        deep = sampler.request.variance_reduction and 0 < paths - self.paying < FEW_PATHS
        rare = (self.paying < FEW_PATHS or deep) and not instrument.is_certain
        found = PriceEstimate(instrument, fit.value, fit.std_error, paths, self.paying, rare)
        if proxy_prices and (wider := self.with_proxies) and paths >= FEW_PATHS:
            fits = (
                regression.estimate(wider.of([proxy, *range(1, variables)]), mean_errors)
                for proxy in range(variables, len(wider.mean))
            )
            found.compare_proxies(fits, proxy_prices, wider.samples)
        return found


class _Tally:
    """Measures one instrument's samples in blocks of a fixed size, however they are walked."""

    def __init__(self, instrument: Instrument[Any], twins: int, block: int, samples: int) -> None:
        # A control of infinite variance would spoil a bounded payoff's error.
        finite = instrument.last_date < instrument.explosion
        self._controlled = instrument.variance_reduction and finite
        self._twins, self._block, self._left = twins, block, samples
        self._twin: Floats | None = None
        self._waiting: list[Floats] = []
        self._paying = 0
        self.sums: list[PathSums] = []  # empty, or their total

    def add(self, samples: Samples) -> None:
        self._paying += int(np.count_nonzero(samples.value))
        value = samples.value if samples.unbounded is None else samples.value - samples.unbounded
        columns = np.array(
            [value, *(samples.controls if self._controlled else ()), *samples.proxies]
        )
        if self._twins == 2:
            if self._twin is None:
                self._twin = columns
                return
            columns, self._twin = (self._twin + columns) / 2, None
        self._waiting.append(columns)
        while 0 < (due := min(self._block, self._left)) <= sum(c.shape[1] for c in self._waiting):
            columns = np.hstack(self._waiting) if len(self._waiting) > 1 else self._waiting[0]
            self._measure(columns[:, :due], len(samples.proxies))
            self._waiting = [columns[:, due:]] if due < columns.shape[1] else []
            self._left -= due

    def _measure(self, columns: Floats, proxies: int) -> None:
        moments = regression.measure(columns)
        sums = PathSums(self._paying, moments, None)
        if proxies:
            sums = PathSums(self._paying, moments.of(list(range(len(columns) - proxies))), moments)
        self.sums, self._paying = [self.sums[0].plus(sums) if self.sums else sums], 0


def sum_paths(sampler: Sampler, paths: range, sums: Sums) -> tuple[list[PathSums], int]:
    """For each instrument; and the number of steps."""
    twins, instruments = 2 if sampler.request.antithetic else 1, sampler.instruments
    samples = range(paths.start // twins, paths.stop // twins)
    block = min(max(_PAYOFFS_IN_HAND // len(instruments), LANES), BATCH)
    tallies = [_Tally(instrument, twins, block, len(samples)) for instrument in instruments]
    valuations = [Valuation(i, sums.beside(k, tallies[k].add)) for k, i in enumerate(instruments)]
    walks = [Walk(sampler.economy, valuations, mirrored=bool(twin)) for twin in range(twins)]
    steps = sampler.run(walks, samples, block)
    return [tally.sums[0] for tally in tallies], steps

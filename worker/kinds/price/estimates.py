"""What the paths say about one instrument, however they were drawn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from worker.instruments.base import Instrument, Proxy, ProxyPrices, Summed, Support
from worker.numerics.statistics.regression import Fit

FEW_PATHS = 30
_TOO_FEW_PATHS = 8  # for a variance to rest on


class Gap(NamedTuple):
    """An estimate less something that it should equal."""

    size: float
    std_error: float


@dataclass
class PriceEstimate:
    instrument: Instrument[Any]
    value: float
    std_error: float | None
    paths: int
    paying: int  # paths, or what the paths' weights add up to
    rare: bool  # the standard error rests on a handful of paths, or on none
    closed_form: float | None = None
    proxy_gaps: list[tuple[Proxy, Gap]] = field(default_factory=list)  # to their closed forms
    mesh_gaps: list[Gap] = field(default_factory=list)  # from each mesh of the round to the next
    check_gap: Gap | None = None  # to half the step, from a round of its own
    summed: Summed | None = None

    def __post_init__(self) -> None:
        # A payoff that is flat, as a digital's is, may not have been seen to vary.
        instrument = self.instrument
        has_closed_form = instrument.terms.has_closed_form(instrument.economy.terms)
        if self.std_error == 0 and not (has_closed_form or instrument.proxies):
            self.rare = not instrument.is_certain

    @property
    def large_payoff(self) -> float:
        return max(abs(self.value), self.instrument.large_payoff)

    @property
    def safe_std_error(self) -> float:
        """For a rare event, it is at least what one more paying path could add."""
        if self.std_error is None:
            return math.inf
        error = max(self.std_error, self.large_payoff / self.paths) if self.rare else self.std_error
        if support := self.support:
            one_more = support.size / self.paths * (support.paths_left < FEW_PATHS)
            return max(error, self.std_error + one_more, support.jump / self.paths)
        return error

    @cached_property
    def support(self) -> Support | None:
        return self.instrument.support(self.summed) if self.summed else None

    @property
    def has_heavy_tail(self) -> bool:
        """Whether a few large payments make up its variance, so that rarer ones may be larger."""
        if not (support := self.support):
            return False
        if self.instrument.last_date >= self.instrument.explosion:
            return support.paths < FEW_PATHS
        outsize = support.size > 2 * self.instrument.large_payoff
        return support.paths < _TOO_FEW_PATHS and (outsize or not self.rare)

    @property
    def rests_on_few_paths(self) -> bool:
        """Whether its error does, or on none where the payoff jumps."""
        if not (support := self.support):
            return False
        unseen = support.jump / self.paths > 2 * (self.std_error or 0.0)
        return unseen or support.paths_left < _TOO_FEW_PATHS

    def compare_proxies(self, fits: Iterable[Fit], prices: ProxyPrices, samples: int) -> None:
        """A proxy that rests on few samples says nothing."""
        for proxy, fit, value, error in zip(self.instrument.proxies, fits, *prices, strict=True):
            chance = min(value, 1 - value)
            if proxy.typical is not None:
                chance = value / (proxy.typical or math.inf)
            if samples * chance >= FEW_PATHS:
                gap = Gap(fit.value - value, (fit.std_error or 0.0) + error)
                self.proxy_gaps.append((proxy, gap))


@dataclass
class GreekEstimate:
    large_payoff: float  # of its instrument
    value: float
    std_error: float
    safe_std_error: float  # for a sparse one, at least what one more moved path could add
    sparse: bool = False  # it rests on a handful of paths
    closed_form: float | None = None
    proxy_gap: Gap | None = None  # the same Greek of the first proxy, less its closed form
    mesh_gaps: list[Gap] = field(default_factory=list)

"""What the paths say about one instrument, however they were drawn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from worker.instruments.base import Instrument, Proxy, ProxyPrices, Summed
from worker.numerics.statistics.regression import Fit

FEW_PATHS = 30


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
        return max(self.value, self.instrument.large_payoff)

    @property
    def safe_std_error(self) -> float:
        """For a rare event, it is at least what one more paying path could add."""
        if self.std_error is None:
            return math.inf
        return max(self.std_error, self.large_payoff / self.paths) if self.rare else self.std_error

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

"""What each field is, in terms of the paths, and what is known of it exactly."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from service.contract.market.economy import Economy as EconomyTerms
from service.contract.simulation.fields import Observable
from service.contract.simulation.request import SimulationRequest
from worker.economy import Asset, Economy
from worker.kinds.warnings import variance_and_skewness
from worker.numerics.closed_forms.economies import bonds, europeans
from worker.numerics.closed_forms.economies.moments import Moments, integral_variance, moments
from worker.numerics.closed_forms.short_rate import ShortRate
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Heston, Process
from worker.numerics.paths.observations import Observations


class Exact(NamedTuple):
    """At each stop."""

    mean: Floats
    variance: Floats | None = None


@dataclass(frozen=True)
class Field(ABC):
    economy: Economy
    stops: Floats

    @abstractmethod
    def values(self, window: Observations) -> Floats:
        """As [stop, path]."""

    @property
    @abstractmethod
    def exact(self) -> Exact | None: ...

    def shape(self, stop: int) -> tuple[float, float]:
        """The true variance and skewness, or roughly. Both are 0 if there is no tail to fear."""
        return 0.0, 0.0

    def _moments(self, factor: str) -> Moments:
        return moments(self.economy.factors[factor], self.stops)


def _rows(values: Floats, window: Observations) -> Floats:
    return values[window.stops.start : window.stops.stop, None]


def _sum(parts: list[Floats], window: Observations) -> Floats:
    return reduce(np.add, parts) if parts else np.zeros((len(window.stops), window.paths))


@dataclass(frozen=True)
class Linear(Field):
    """An offset plus a multiple of each of some factors: a factor itself, or a rate."""

    offsets: Floats
    slopes: dict[str, Floats]
    is_factor: bool = False

    @cached_property
    def has_law(self) -> bool:
        """Whether its factors are independent."""
        terms = self.economy.terms
        return not any(terms.are_correlated(*pair) for pair in combinations(self.slopes, 2))

    def values(self, window: Observations) -> Floats:
        if self.is_factor:
            return window.factors[next(iter(self.slopes))].x
        parts = [_rows(slope, window) * window.factors[f].x for f, slope in self.slopes.items()]
        return np.asarray(_rows(self.offsets, window) + _sum(parts, window))

    @cached_property
    def _cumulants(self) -> Floats:
        """The first three of the factors' part, were they independent."""
        found = np.zeros((3, len(self.stops)))
        for name, slope in self.slopes.items():
            own = self._moments(name)
            found += slope * own.mean, slope * slope * own.variance, slope**3 * own.third
        return found

    @cached_property
    def exact(self) -> Exact:
        mean, variance, _ = self._cumulants
        return Exact(self.offsets + mean, variance if self.has_law else None)

    def shape(self, stop: int) -> tuple[float, float]:
        _, variance, third = self._cumulants[:, stop].tolist()
        return variance, third / variance / math.sqrt(variance) if variance else 0.0


@dataclass(frozen=True)
class Integral(Field):
    factor: str

    def values(self, window: Observations) -> Floats:
        return window.factors[self.factor].integral

    @cached_property
    def exact(self) -> Exact:
        return Exact(self._moments(self.factor).integral)

    def shape(self, stop: int) -> tuple[float, float]:
        """It is no more skewed than X, or little more."""
        variance = integral_variance(self.economy.factors[self.factor], self.stops[stop])
        return variance, _factor(self.economy, self.stops, self.factor).shape(stop)[1]


@dataclass(frozen=True)
class Discount(Field):
    """A discount factor, or a chance of survival."""

    rates: ShortRate
    factors: tuple[str, ...]
    independent: bool = True

    @cached_property
    def shifts(self) -> Floats:
        """∫φ dt."""
        return np.array([self.rates.shift(t) for t in self.stops.tolist()])

    def values(self, window: Observations) -> Floats:
        integral = _sum([window.factors[name].integral for name in self.factors], window)
        return exponential(-_rows(self.shifts, window) - integral)

    @cached_property
    def if_independent(self) -> Exact:
        times, moment = self.stops.tolist(), self.rates.discount_moment
        variance = [max(moment(t, 2) - moment(t, 1) ** 2, 0.0) for t in times]
        mean = np.array([self.rates.discount(t) for t in times])
        return Exact(mean, exponential(-2 * self.shifts) * variance)

    @property
    def exact(self) -> Exact | None:
        return self.if_independent if self.independent else None

    def shape(self, stop: int) -> tuple[float, float]:
        raw = (self.rates.discount_moment(self.stops[stop], k) for k in (1, 2, 3))
        variance, skewness = variance_and_skewness(*raw)
        return variance * math.exp(min(-2 * self.shifts[stop], 700)), skewness


@dataclass(frozen=True)
class Brownian(Field):
    owner: str

    def values(self, window: Observations) -> Floats:
        return (window.factors.get(self.owner) or window.assets[self.owner]).brownian

    @property
    def exact(self) -> Exact:
        return Exact(np.zeros(len(self.stops)), self.stops)


@dataclass(frozen=True)
class Growth(Field):
    """An asset, discounted and with its dividends put back, over its price today."""

    asset: Asset

    def values(self, window: Observations) -> Floats:
        growth = window.assets[self.asset.terms.name].growth
        assert growth is not None
        return growth

    @property
    def exact(self) -> Exact | None:
        return Exact(np.ones(len(self.stops)))

    def _moment(self, t: float, power: int) -> float:
        return europeans.moment(self.asset.heston, t, float(power))

    def shape(self, stop: int) -> tuple[float, float]:
        if (t := self.stops[stop]) >= min(self.asset.explosion, self.rate_explosion):
            return 0.0, 0.0  # which has a warning of its own
        return variance_and_skewness(*(self._moment(t, k) for k in (1, 2, 3)))

    @property
    def rate_explosion(self) -> float:
        """When the rate alone makes its variance infinite."""
        return math.inf


def _compounding(factor: Process, power: float) -> tuple[Heston, float]:
    """E[exp(power·∫X dt)] is this moment of an asset that has X as an uncorrelated variance."""
    return Heston(factor, (0.0,) * len(factor.models)), (1 + math.sqrt(1 + 8 * power)) / 2


@dataclass(frozen=True)
class Spot(Growth):
    @cached_property
    def forwards(self) -> Floats:
        return np.array([self.asset.forward(t) for t in self.stops.tolist()])

    @property
    def has_law(self) -> bool:
        terms, asset = self.economy.terms, self.asset.terms
        return terms.has_bonds and terms.is_independent_of_the_rate([asset.name, asset.variance])

    @cached_property
    def _own_log_discounts(self) -> Floats:
        return np.array([self.economy.rates.own_log_discount(t) for t in self.stops.tolist()])

    def values(self, window: Observations) -> Floats:
        spot = super().values(window) * _rows(self.forwards, window)
        if factors := self.economy.rate_factors:
            gain = _sum([window.factors[name].integral for name in factors], window)
            spot *= exponential(gain + _rows(self._own_log_discounts, window))
        return np.asarray(spot)

    @cached_property
    def rate_explosion(self) -> float:
        factors = (factor for factor in self.economy.rates.factors if not factor.is_zero)
        return min(
            (europeans.explosion_time(*_compounding(f, 2)) for f in factors), default=math.inf
        )

    def _rate_moment(self, t: float, power: int) -> float:
        """Of the price over its forward, were the variance 0."""
        found = math.exp(power * self.economy.rates.own_log_discount(t))
        for factor in self.economy.rates.factors:
            asset, exponent = _compounding(factor, power)
            found *= europeans.moment(asset, t, exponent)
        return found if found >= 0 else math.inf

    @cached_property
    def exact(self) -> Exact | None:
        if not self.economy.rate_factors:
            return Exact(self.forwards)
        if not self.has_law:
            return None
        means = self.forwards * [self._rate_moment(t, 1) for t in self.stops.tolist()]
        return Exact(means) if np.isfinite(means).all() else None

    def _moment(self, t: float, power: int) -> float:
        return (super()._moment(t, power) if power > 1 else 1.0) * self._rate_moment(t, power)

    def shape(self, stop: int) -> tuple[float, float]:
        variance, skewness = super().shape(stop)
        return variance * self.forwards[stop] * self.forwards[stop], skewness


def _factor(economy: Economy, stops: Floats, name: str) -> Linear:
    return Linear(economy, stops, np.zeros(len(stops)), {name: np.ones(len(stops))}, True)


def _zero_rate(economy: Economy, stops: Floats, tenor: float) -> Linear:
    rates, times, slopes = economy.rates, stops.tolist(), {}
    levels = np.zeros(len(stops))
    for name, factor in zip(economy.rate_factors, rates.factors, strict=True):
        starts = times if factor.changes else [0.0]
        level, slope, _ = np.array([bonds.bond(factor, t, t + tenor) for t in starts]).T
        levels, slopes[name] = levels + level, np.zeros(len(stops)) + slope / tenor
    shifts = [rates.shift(t + tenor) - rates.shift(t) for t in times]
    return Linear(economy, stops, (levels + shifts) / tenor, slopes)


def _field(economy: Economy, stops: Floats, observable: Observable) -> Field:
    quantity, owner, tenor = observable
    match quantity:
        case "x":
            return _factor(economy, stops, owner)
        case "integral":
            return Integral(economy, stops, owner)
        case "brownian":
            return Brownian(economy, stops, owner)
        case "spot":
            return Spot(economy, stops, economy.asset(owner))
        case "survival":
            factor = economy.terms.credit(owner).intensity
            return Discount(economy, stops, economy.intensity(owner), (factor,))
        case "discount":
            independent = economy.terms.has_bonds
            return Discount(economy, stops, economy.rates, economy.rate_factors, independent)
        case "short_rate":
            offsets = np.array([economy.rates.offset(t) for t in stops.tolist()])
            return Linear(
                economy, stops, offsets, dict.fromkeys(economy.rate_factors, np.ones(len(stops)))
            )
    return _zero_rate(economy, stops, tenor)


def growth_of(asset: str) -> str:
    """The name of that field, which only the martingale tests and warnings show."""
    return f"the discounted {asset}"


def fields_of(request: SimulationRequest, economy: Economy) -> dict[str, Field]:
    """Those that it asks for, and then those that its martingale tests need."""
    stops, rates = np.array(request.discretisation.stops), economy
    if request.model and request.asset:  # the rate's fields still take X for the rate
        rates = Economy(EconomyTerms.of_model(request.model))
    fields = {
        name: _field(economy if observable.owner else rates, stops, observable)
        for name, observable in request.observables.items()
    }
    if request.economy:
        if economy.rate_factors and "discount" not in fields:
            fields["discount"] = _field(economy, stops, Observable("discount"))
        fields |= {growth_of(name): Growth(economy, stops, a) for name, a in economy.assets.items()}
    return fields

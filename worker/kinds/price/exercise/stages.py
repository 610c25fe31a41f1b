"""Joins an instrument's moments to the state of its market and to what each step reveals."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from worker.economy import Economy
from worker.instruments.exercise.base import Moment, discount
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model
from worker.numerics.paths import innovations
from worker.numerics.statistics.stopping.stages import Innovations, Stage

_LEAST_SIGMA = 1e-7  # below it, what a factor's step reveals is rounding error
_FEW_MOTIONS = 4  # among which products are hedged
_ZERO = 1e-20  # a factor below this is at zero. A fit to such traces would not bear a real value.
_TINY = 1e-300


class _Pair(NamedTuple):
    """Two motions whose product has a known mean."""

    first: str
    second: str
    is_own: bool  # an asset and its variance, or else they are uncorrelated


class Stages:
    def __init__(self, economy: Economy, is_unbounded: bool) -> None:
        """The second says that the contract's value grows with the assets."""
        self._economy, self._is_unbounded, terms = economy, is_unbounded, economy.terms
        self._moving = [
            name
            for name, factor in economy.factors.items()
            if any(model.sigma >= _LEAST_SIGMA for model in factor.models)
        ]
        variances = {asset.variance for asset in terms.assets} - set(economy.rate_factors)
        self._degrees = dict.fromkeys(economy.assets, 3)
        # A variance needs no third power, since no kink lies across it.
        self._degrees |= {name: 2 if name in variances else 3 for name in self._moving}
        own, matrix = {(a.name, a.variance) for a in terms.assets}, terms.matrix(0.0)
        self._pairs = [
            _Pair(*pair, pair in own)
            for pair in combinations(self._degrees if len(self._degrees) <= _FEW_MOTIONS else (), 2)
            if pair in own or not matrix[tuple(map(terms.motions.index, pair))]
        ]
        powers = [power + 1 for degree in self._degrees.values() for power in range(degree)]
        self._integrated = [name for name in self._moving if name not in variances]
        self._all_degrees = (*powers, *[2] * (len(self._integrated) + len(self._pairs)))

    def backwards(self, market: Market, moments: list[Moment]) -> Iterator[Stage]:
        later = moments[-1].date
        for moment in reversed(moments):
            t, paid = moment.date, None
            for payment in moment.payments:
                paid = payment.amount if paid is None else paid + payment.amount
            unit, state = self._unit_and_state(market, moment)
            yield Stage(moment.decision, paid, unit, state, self._innovations(market, t, later))
            later = t

    def _unit_and_state(self, market: Market, moment: Moment) -> tuple[Floats | float, Floats]:
        t, assets = moment.date, self._economy.assets
        unit, state = discount(market, t), [market.spot(t, name) for name in assets]
        if self._is_unbounded and assets:
            # In these terms a line in the spots is still a line, but no path can swamp a fit.
            weights = (0.5 / (asset.terms.spot * len(assets)) for asset in assets.values())
            size = 1 + sum(map(np.multiply, state, weights))
            unit, state = unit * size, [spot / size for spot in state]
        # Near zero, values change as the root of a factor.
        state += [
            np.sqrt(np.maximum(market.x(t, name) - _ZERO, 0.0)) for name in self._economy.factors
        ]
        state += moment.variables
        if moment.decision and len(state) > 2:
            state.append(moment.decision.amount / np.maximum(unit, _TINY))
        return unit, np.array(state)

    def _innovations(self, market: Market, t: float, later: float) -> Innovations:
        if later == t:
            return Innovations(np.empty((0, market.paths)), ())
        # A kernel writes three rows, of which the next may overwrite the last.
        values, row, noise = np.empty((len(self._all_degrees) + 1, market.paths)), 0, {}
        for name, degree in self._degrees.items():
            write = self._of_asset if name in self._economy.assets else self._of_factor
            noise[name] = write(market, name, t, later, values[row:])
            row += degree
        for name in self._integrated:
            self._of_integral(market, name, t, later, values[row])
            row += 1
        for (first, second, is_own), product in zip(self._pairs, values[row:], strict=False):
            np.multiply(noise[first], noise[second], out=product)
            if is_own and (model := self._model(second, t)):
                terms, x = self._economy.terms, market.x(t, second)
                correlation = terms.own_correlation(terms.asset(first), t)
                innovations.less_covariance(model, later - t, correlation, x, product)
        return Innovations(values[:-1], self._all_degrees)

    def _of_asset(self, market: Market, name: str, t: float, later: float, rows: Floats) -> Floats:
        """Fills three rows, and returns the noise."""
        ratio = market.growth(later, name) / np.maximum(market.growth(t, name), _TINY)
        factor, noise = self._economy.assets[name].terms.variance, np.empty(market.paths)
        variance = market.integral(later, factor) - market.integral(t, factor)
        innovations.of_asset(ratio, variance, rows, noise)
        return noise

    def _of_factor(self, market: Market, name: str, t: float, later: float, rows: Floats) -> Floats:
        if model := self._model(name, t):
            innovations.of_factor(model, later - t, market.x(t, name), market.x(later, name), rows)
        else:
            rows[:3] = 0.0
        return np.asarray(rows[0])

    def _of_integral(self, market: Market, name: str, t: float, later: float, row: Floats) -> None:
        if model := self._model(name, t):
            integral = market.integral(later, name) - market.integral(t, name)
            innovations.of_integral(model, later - t, market.x(t, name), integral, row)
        else:
            row[:] = 0.0

    def _model(self, name: str, t: float) -> Model | None:
        """Just after t, unless the factor has no noise then."""
        factor = self._economy.factors[name]
        model = factor.models[factor.piece_at(t)]
        return model if model.sigma >= _LEAST_SIGMA else None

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
        self._degrees = dict.fromkeys(economy.assets, 3)  # a kink hardly lies across a variance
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
            size = 1 + sum(
                s * (0.5 / (a.terms.spot * len(assets)))
                for s, a in zip(state, assets.values(), strict=True)
            )
            unit, state = unit * size, [spot / size for spot in state]
        # Near zero, values change as the root of a factor.
        state += [np.sqrt(np.maximum(market.x(t, name), 0.0)) for name in self._economy.factors]
        state += moment.variables
        if moment.decision and len(state) > 2:
            state.append(moment.decision.amount / np.maximum(unit, _TINY))
        return unit, np.array(state)

    def _innovations(self, market: Market, t: float, later: float) -> Innovations:
        if later == t:
            return Innovations(np.empty((0, market.paths)), ())
        # A kernel writes three rows, of which the next may overwrite the last.
        values, row, noise = np.empty((len(self._all_degrees) + 1, market.paths)), 0, {}
        still = {name for name in self._moving if self._model(name, t).sigma < _LEAST_SIGMA}
        for name, degree in self._degrees.items():
            if asset := self._economy.assets.get(name):
                ratio = market.growth(later, name) / np.maximum(market.growth(t, name), _TINY)
                factor, noise[name] = asset.terms.variance, np.empty(market.paths)
                variance = market.integral(later, factor) - market.integral(t, factor)
                innovations.of_asset(ratio, variance, values[row:], noise[name])
            else:
                ends, noise[name] = (market.x(t, name), market.x(later, name)), values[row]
                innovations.of_factor(self._model(name, t), later - t, *ends, values[row:])
                if name in still:
                    values[row : row + degree] = 0.0
            row += degree
        for name in self._integrated:
            x, integral = market.x(t, name), market.integral(later, name) - market.integral(t, name)
            innovations.of_integral(self._model(name, t), later - t, x, integral, values[row])
            if name in still:
                values[row] = 0.0
            row += 1
        for (first, second, is_own), product in zip(self._pairs, values[row:], strict=False):
            np.multiply(noise[first], noise[second], out=product)
            if is_own and second not in still:
                terms, x = self._economy.terms, market.x(t, second)
                correlation = terms.own_correlation(terms.asset(first), t)
                innovations.less_covariance(
                    self._model(second, t), later - t, correlation, x, product
                )
        return Innovations(values[:-1], self._all_degrees)

    def _model(self, name: str, t: float) -> Model:
        factor = self._economy.factors[name]
        return factor.models[factor.piece_at(t)]

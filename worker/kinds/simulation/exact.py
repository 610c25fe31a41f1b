"""The true laws of fields, to set beside the simulated ones."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from service.contract.simulation.result import Distribution
from worker.kinds.simulation.fields import Field, Linear, Spot
from worker.numerics.closed_forms import law, strips
from worker.numerics.closed_forms.economies import europeans, sums
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.summary import Summary

_LEVELS = [0.001, 0.005, 0.01, *(k / 40 for k in range(1, 40)), 0.99, 0.995, 0.999]
_MOST_NODES = 2**14
_MOST_ERROR = 0.01  # of a probability: beyond it, the law is too sharp to be checked


class Law(NamedTuple):
    # The probability of at most each value, and how far off that may be
    below: Callable[[Floats], tuple[Floats, float]]
    least: float = 0.0


def chi_square_of(field: Linear, stop: int) -> law.ChiSquare | None:
    """The law of its factor, if it has one and that never changes."""
    match [field.economy.factors[name] for name in field.slopes]:
        case [(x0, (model,), _)]:
            return law.law_at(model, x0, field.stops[stop])
    return None


def law_of(field: Field, stop: int) -> Law | None:
    if not (isinstance(field, Linear | Spot) and field.has_law):
        return None
    return _law_of_linear(field, stop) if isinstance(field, Linear) else _law_of_spot(field, stop)


def _vouched(found: Floats, error: float) -> tuple[Floats, float]:
    return (found, error) if error <= _MOST_ERROR else (np.zeros(len(found)), math.inf)


def _law_of_linear(field: Linear, stop: int) -> Law:
    offset, slopes = field.offsets[stop], [slope[stop] for slope in field.slopes.values()]
    exact, factors = chi_square_of(field, stop), [field.economy.factors[f] for f in field.slopes]

    def below(values: Floats) -> tuple[Floats, float]:
        if not exact:
            return _vouched(
                *sums.probabilities(factors, slopes, field.stops[stop], values - offset)
            )
        x = (values - offset) / slopes[0]
        return np.where(x < 0, 0, exact.probability(np.maximum(x, 0))), 1e-4 * exact.nearly_normal

    return Law(below, offset)


def _law_of_spot(field: Spot, stop: int) -> Law:
    heston, rates, expiry = field.asset.heston, field.economy.rates, field.stops[stop : stop + 1]

    def below(spots: Floats) -> tuple[Floats, float]:
        shares = spots / field.forwards[stop]
        strikes = np.clip(shares, 1e-12, 1e12)
        if rates.factors or heston.variance.changes:
            found, error = europeans.probabilities(heston, rates.factors, expiry[0], strikes)
        else:
            (x0, (model,), _), (correlation,) = heston
            underlying = strips.Underlying(model, x0, correlation, expiry)
            _, _, found, error = strips.strip(underlying, strikes, 1e-6, _MOST_NODES)
        return _vouched(np.where(shares < 1e-12, np.nan, found), error)

    return Law(below)


def distribution(field: Field, stop: int, found: Summary) -> Distribution | None:
    """Of a factor, unless its law cannot be had."""
    quantiles, true = found.row(stop).quantiles(_LEVELS)[:, 0], law_of(field, stop)
    assert true
    exact, error = true.below(quantiles)
    if math.isinf(error):
        return None
    return Distribution(
        time=field.stops[stop],
        levels=_LEVELS,
        quantiles=quantiles.tolist(),
        exact_levels=exact.tolist(),
    )

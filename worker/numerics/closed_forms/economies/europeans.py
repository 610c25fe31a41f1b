"""A Heston asset whose parameters change, and that grows at a sum of independent factors."""

from collections.abc import Sequence
from itertools import pairwise
from math import exp, inf, sqrt

import numpy as np

from worker.numerics.closed_forms import strips, surface, transform
from worker.numerics.closed_forms.economies import contours
from worker.numerics.closed_forms.economies.riccati import Exponent, log_moment, pieces_of
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import logarithm
from worker.numerics.model import Heston, Process

_SOONEST, _LATEST = 1e-100, 1e12  # of an explosion
_LARGEST_LOG = 709.0


def time_values(
    asset: Heston, rate: Sequence[Process], expiries: Floats, strikes: Floats
) -> Floats:
    """Those of the options out of the money, over the forward and the discount factor.

    The strikes are over the forward. Neighbours with the same expiry share their nodes.
    """
    x0, models, changes = asset.variance
    if not (rate or changes):
        return surface.time_values(models[0], x0, asset.correlations[0], expiries, strikes)
    found, struck = np.zeros(len(strikes)), np.flatnonzero((strikes > 0) & (expiries > 0))
    dates, moneyness = expiries[struck], logarithm(strikes[struck])
    firsts = np.flatnonzero(np.diff(dates, prepend=-1.0)).tolist()
    for first, last in pairwise([*firsts, len(dates)]):
        law = _law(asset, rate, float(dates[first]), forward_measure=True)
        found[struck[first:last]] = contours.time_values(law, moneyness[first:last])
    return found


def probabilities(
    asset: Heston, rate: Sequence[Process], t: float, strikes: Sequence[float] | Floats
) -> tuple[Floats, float]:
    """The risk-neutral P(S/F ≤ strike) at each strike, and the most that any is off."""
    given = np.asarray(strikes, np.float64)
    found, struck = np.zeros(len(given)), given > 0
    law = _law(asset, rate, t, forward_measure=False)
    if not (t and len(law.pieces)):
        return (given >= 1).astype(np.float64), 0.0
    found[struck], error = contours.probabilities(law, logarithm(given[struck]))
    return found, error


def moment(asset: Heston, t: float, power: float) -> float:
    """E[(S/F)^power] under a deterministic rate, which may be infinite."""
    x0, models, changes = asset.variance
    if not changes:
        underlying = strips.Underlying(models[0], x0, asset.correlations[0], np.array([float(t)]))
        return strips.moment(underlying, power)
    found = _log_moment(asset, t, power)
    return exp(found) if found < _LARGEST_LOG else inf


def explosion_time(asset: Heston, power: float) -> float:
    """When that moment becomes infinite. It grows with time, so bisection finds it."""
    if not asset.variance.changes:
        return transform.explosion_time(asset.variance.models[0], asset.correlations[0], power)
    finite, infinite = _SOONEST, _LATEST
    if 0 <= power <= 1 or _log_moment(asset, infinite, power) < inf:
        return inf
    while infinite - finite > 1e-12 * infinite:
        middle = sqrt(finite * infinite)
        if _log_moment(asset, middle, power) < inf:
            finite = middle
        else:
            infinite = middle
    return infinite


def _own(asset: Heston) -> Exponent:
    return Exponent(asset.variance, correlations=asset.correlations)


def _log_moment(asset: Heston, t: float, power: float) -> float:
    return log_moment(pieces_of([_own(asset)], t), power)


def _law(asset: Heston, rate: Sequence[Process], t: float, forward_measure: bool) -> contours.Law:
    """That of log(S/F), which is the asset's own part plus ∫r dt plus the log of the bond."""
    growth = (Exponent(x, discount=float(forward_measure), growth=1.0) for x in rate)
    pieces = pieces_of([_own(asset), *growth], t)
    if not rate:
        return contours.Law(pieces)
    log_bond = log_moment(pieces_of((Exponent(x, discount=1.0) for x in rate), t), 0.0)
    return contours.Law(pieces, log_bond * forward_measure, -log_bond)

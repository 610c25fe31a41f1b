"""Standard errors. Parameters that are fixed or at a bound count as known, and get NaN."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy import special

from worker.numerics.fitting.search import SLOPE_STEP, Found, least_squares
from worker.numerics.fitting.space import Changes, Flags, Space, Terms
from worker.numerics.machine.arrays import Floats

_CURVATURE_STEP = 2e-3
_SINGULAR = 1e-13  # of the most information in any direction
_HOPELESS = 1e3
_VAGUE = 0.5  # a standard error in the logarithm, whose 95% interval spans a factor of 7
_WORTH_A_LOOK = 0.1  # from this one on, fits far off are tried too
_FAR, _FAR_STEPS = 2.0, 15  # in the logarithm; of a search there
_AS_GOOD = 3  # standard errors
_MAY_BEND = 0.05  # a standard error in the logarithm, from which it is put to the test
_RULED_OUT, _RIVAL_STEPS = 5, 3  # standard errors; of a search that far off
_REJECTED = 0.9975  # the level in Student's law beyond which a fit counts as worse


class Rival(NamedTuple):
    parameter: int
    value: float


class Uncertainty(NamedTuple):
    std_errors: Floats
    vague: Flags  # the data do not tell the value from one that is several times as large
    rival: Rival | None = None  # it fits about as well, though the standard errors rule it out


def of_least_squares(
    errors: Terms, changes: Changes, space: Space, values: Floats, weights: Floats, precision: float
) -> Uncertainty:
    """As if the errors, which the search takes times the roots of `weights`, were then alike.

    An exact fit may still be one of many, given the quotes' relative `precision`.
    """
    space = space.holding(space.at_bound(values), values)
    here, point = errors(values), space.point(values)
    if not len(point):
        return _in_values(space, values, point, point)
    slopes = space.slopes(changes, point, 10 * SLOPE_STEP)
    spread, spare = _deviations(slopes.T @ slopes), len(here) - len(point)
    noise = np.sqrt(here @ here / spare) if spare else np.nan
    # One heavy weight does not make the other quotes any less precise.
    capped = np.minimum(weights, np.median(weights))
    evened = slopes * np.sqrt(capped / capped.sum() / weights)[:, None]
    at_best = precision / np.sqrt(len(here)) * _deviations(evened.T @ evened)
    found = _in_values(space, values, noise * spread, np.fmax(noise * spread, at_best))
    if noise * spread.max() > _WORTH_A_LOOK and not found.vague.any():
        loosest = np.flatnonzero(space.free)[spread.argmax()]
        for other in _fits_far_off(errors, changes, space, values, loosest):
            if other.cost - here @ here < (_AS_GOOD * noise) ** 2:
                found.vague[abs(other.values - values) > _AS_GOOD * found.std_errors] = True
    if noise * spread.max() > _MAY_BEND and not found.vague.any():
        as_good = here @ here + (noise * special.stdtrit(spare, _REJECTED)) ** 2
        rivals = _rivals(errors, changes, space, values, slopes, found.std_errors, as_good)
        return found._replace(rival=next(rivals, None))
    return found


def _rivals(
    errors: Terms,
    changes: Changes,
    space: Space,
    values: Floats,
    slopes: Floats,
    std_errors: Floats,
    as_good: float,
) -> Iterator[Rival]:
    """Standard errors take the errors as linear in the parameters, and the noise as known."""
    point, covariance = space.point(values), np.linalg.pinv(slopes.T @ slopes)
    free = np.flatnonzero(space.free)
    for j, side in product((-covariance.diagonal()).argsort(), (1, -1)):
        k = int(free[j])
        value = values[k] + side * _RULED_OUT * std_errors[k]
        if not space.low[k] < value < space.high[k]:
            continue
        which = np.arange(len(values)) == k
        move = space.point(np.where(which, value, values))[j] - point[j]
        start = space.inside(point + move * covariance[j] / covariance[j, j])
        if (rest := space.holding(which, np.full(len(values), value))).free.any():
            cost = least_squares(errors, changes, rest, start, _RIVAL_STEPS).cost
        else:
            cost = float((errors(rest.held) ** 2).sum())
        if cost < as_good:
            yield Rival(k, float(value))


def _fits_far_off(
    errors: Terms, changes: Changes, space: Space, values: Floats, parameter: int
) -> Iterator[Found]:
    """With it held on each side. Slopes do not show a valley that bends, and goes on."""
    which = np.arange(len(values)) == parameter
    for side in (-1, 1):
        far = space.inside(space.point(values) + side * _FAR * which[space.free])
        if (rest := space.holding(which, far)).free.any():
            yield least_squares(errors, changes, rest, values, _FAR_STEPS)


def of_likelihood(log_densities: Terms, space: Space, values: Floats) -> Uncertainty:
    """From the observed information."""
    space = space.holding(space.at_bound(values), values)
    point = space.point(values)
    moves, information = _CURVATURE_STEP * np.eye(len(point)), np.zeros((len(point),) * 2)
    for i, j in combinations_with_replacement(range(len(point)), 2):
        corners = (
            -a * b * log_densities(space.values(point + a * moves[i] + b * moves[j]))
            for a in (1, -1)
            for b in (1, -1)
        )
        information[i, j] = information[j, i] = np.sum(sum(corners)) / (2 * _CURVATURE_STEP) ** 2
    spread = _deviations(information)
    return _in_values(space, values, spread, spread)


def _deviations(information: Floats) -> Floats:
    """Huge for every coordinate that has a part in a direction without information."""
    amounts, directions = np.linalg.eigh(information)
    least = max(_SINGULAR * amounts.max(initial=0), 1e-100)
    return np.asarray(np.sqrt((directions**2 / np.maximum(amounts, least)).sum(axis=1)))


def _in_values(space: Space, values: Floats, errors: Floats, doubts: Floats) -> Uncertainty:
    found = Uncertainty(np.full(len(values), np.nan), np.zeros(len(values), np.bool_))
    low, high = space.bounds
    stretch = (values + space.knee)[space.free]
    found.std_errors[space.free] = np.where(doubts < _HOPELESS, errors * stretch, np.nan)
    found.vague[space.free] = doubts > np.minimum((high - low) / 4, _VAGUE)
    return found

"""Standard errors. Parameters that are fixed or at a bound count as known, and get NaN."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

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


class Uncertainty(NamedTuple):
    std_errors: Floats
    vague: Flags  # the data do not tell the value from one that is several times as large


def of_least_squares(
    errors: Terms, changes: Changes, space: Space, values: Floats, precision: float
) -> Uncertainty:
    """As if the errors, scaled as the search takes them, were independent and alike.

    An exact fit may still be one of many, given the quotes' relative `precision`.
    """
    space = space.holding(space.at_bound(values), values)
    here, point = errors(values), space.point(values)
    if not len(point):
        return _in_values(space, values, point, point)
    slopes = space.slopes(changes, point, 10 * SLOPE_STEP)
    spread, spare = _deviations(slopes.T @ slopes), len(here) - len(point)
    noise = np.sqrt(here @ here / spare) if spare else np.nan
    plausible = np.fmax(noise, precision / np.sqrt(len(here)))
    found = _in_values(space, values, noise * spread, plausible * spread)
    if noise * spread.max() > _WORTH_A_LOOK and not found.vague.any():
        loosest = np.flatnonzero(space.free)[spread.argmax()]
        for other in _fits_far_off(errors, changes, space, values, loosest):
            if other.cost - here @ here < (_AS_GOOD * noise) ** 2:
                found.vague[abs(other.values - values) > _AS_GOOD * found.std_errors] = True
    return found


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

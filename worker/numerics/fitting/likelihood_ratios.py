"""Intervals from the likelihood ratio, with critical values that are measured on simulated series.

An interval holds the values that the data do not reject. The test is by the signed root of twice
the log-likelihood ratio, which is standard normal only for a series that is long beside 1/κ. So
its law is measured near each end, on series that are simulated there.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import mstats

from worker.numerics.fitting.condensed import Condensed
from worker.numerics.fitting.newton import climb
from worker.numerics.fitting.space import Space
from worker.numerics.machine.arrays import Floats, Integers

_TAIL = 0.025
_ROUGH_END = 2.3  # a root between the normal law's 1.96 and the 3.1 of a series with no reversion
_NEAREST, _FITS = 0.25, 24  # standard errors from the estimate; how many, from there to the bound
_WIDEST_ERROR = 0.3  # in a coordinate; beyond it, the curvature says little


class Side(NamedTuple):
    parameter: int
    sign: int  # −1 below the estimate, and 1 above


class Profile(NamedTuple):
    """The best fits with one parameter held ever further to one side, from the estimate on."""

    side: Side
    values: Floats  # [fit, parameter]
    roots: Floats  # of twice the log-likelihood that each loses

    def at(self, root: float) -> Floats:
        """The furthest fit that loses no more than this."""
        last = int(np.flatnonzero(self.roots <= max(root, 0))[-1])
        pair = slice(last, last + 2)
        logs = np.log(self.values[pair] / self.values[last]).T
        moves = [np.interp(root, self.roots[pair], one) for one in logs]
        return np.asarray(self.values[last] * np.exp(moves))

    @property
    def rough_end(self) -> Floats:
        return self.at(_ROUGH_END)

    def end(self, simulated_roots: Floats) -> float:
        """Given the signed roots of series that were simulated at the rough end."""
        critical = mstats.hdquantiles(-self.side.sign * simulated_roots, 1 - _TAIL)[0]
        return float(self.at(float(critical))[self.side.parameter])


def sides(space: Space) -> list[Side]:
    return [Side(int(k), sign) for k in np.flatnonzero(space.free) for sign in (-1, 1)]


def _holding(space: Space, parameter: int, values: Floats) -> Space:
    return space.holding(np.arange(len(values)) == parameter, values)


def profile(series: Condensed, space: Space, best: Floats, errors: Floats, side: Side) -> Profile:
    def log_likelihoods(rows: Integers, trials: Floats) -> Floats:
        return series.log_likelihoods(np.zeros_like(rows), trials)

    k = side.parameter
    nearest = _NEAREST * np.fmin(errors[k] / best[k], _WIDEST_ERROR)
    furthest = abs(np.log((space.high if side.sign > 0 else space.low)[k] / best[k]))

    def at(distances: Floats) -> Profile:
        starts = np.tile(best, (len(distances), 1))
        starts[:, k] = np.clip(best[k] * np.exp(side.sign * distances), space.low[k], space.high[k])
        peaks = climb(log_likelihoods, _holding(space, k, best), starts)
        losses = np.nan_to_num(peaks.heights[0] - peaks.heights, nan=0.0, posinf=1e300)
        return Profile(side, peaks.values, np.sqrt(2 * np.maximum(losses, 0)))

    # A first look finds how far the end can be. The root may rise there like a wall.
    coarse = np.append(0, np.geomspace(nearest, max(furthest, nearest), _FITS))
    beyond = coarse[min(np.flatnonzero(at(coarse).roots <= _ROUGH_END)[-1] + 1, _FITS)]
    return at(np.union1d(coarse, np.linspace(0, beyond, _FITS)))


def signed_roots(series: Condensed, space: Space, truth: Floats, parameter: int) -> Floats:
    """For each series, of the test that the parameter has its true value."""
    starts = np.tile(truth, (len(series.sums), 1))
    held = climb(series.log_likelihoods, _holding(space, parameter, truth), starts)
    free = climb(series.log_likelihoods, space, held.values)
    with np.errstate(invalid="ignore"):
        gains = np.nan_to_num(free.heights - held.heights, posinf=0, neginf=0)
    signs = np.sign(free.values[:, parameter] - truth[parameter])
    return np.asarray(signs * np.sqrt(2 * np.maximum(gains, 0)))


def kappa_errors(series: Condensed, space: Space, truth: Floats) -> Floats:
    """For each series, the error of its κ, and then its scores at the truth."""
    peaks = climb(series.log_likelihoods, space, np.tile(truth, (len(series.sums), 1)))
    return np.column_stack([peaks.values[:, 0] - truth[0], peaks.scores])


def mean_error(errors: Floats) -> float:
    """Of `kappa_errors`. The scores have mean 0, and as control variates remove most noise."""
    scores = errors[:, 1:] / np.maximum(abs(errors[:, 1:]).max(axis=0), 1e-100)
    terms = np.column_stack([np.ones(len(errors)), scores])
    return float(np.linalg.lstsq(terms, errors[:, 0])[0][0])

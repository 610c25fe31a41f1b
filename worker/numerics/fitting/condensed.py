"""The likelihood of many long series, at a cost that does not grow with their length.

A step from x to y has the log density of one from g = √(xy) to itself, plus terms that are linear
in x − g, y − g and log(y/g). Those are summed once. The rest is a smooth function of log g, so
the steps whose log g share a narrow bin are replaced by two points with the same first moments.
"""

from collections.abc import Iterable
from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.fitting.transitions import log_density_over_c
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, expm1, larger, log, smaller
from worker.numerics.machine.jit import kernel, signed
from worker.numerics.model import Model

_WIDTH = 0.5  # of a bin of log g
_BELOW, _ABOVE = 64, 12  # bins on each side of the one that holds the series' level
_LINEAR = 0.003  # below this c·g, the log density is all but linear in log g, and one bin will do
_LEAST = 1e-290  # stands for a value that has underflowed


class Condensed(NamedTuple):
    gaps: Floats  # the different lengths of a step
    sums: Floats  # [series, gap, (x − g, y − g, log(y/g))]
    firsts: Integers  # the first point of each series and gap, and then the number of points
    points: Floats  # g
    weights: Floats  # how many steps a point stands for

    def log_likelihoods(self, series: Integers, parameters: Floats) -> Floats:
        """[row, trial], of each row's series at `parameters[row, trial]`, which are κ, θ and σ."""
        found = np.empty(parameters.shape[:2])
        _log_likelihoods(*self, series, np.ascontiguousarray(parameters), found)
        return np.where(np.isfinite(found), found, -np.inf)


def condense(
    model: Model, level: float, gaps: Floats, starts: Floats, windows: Iterable[Floats]
) -> Condensed:
    """Series that go on from `starts` in windows of [step, series], for models like this one."""
    lengths, kinds = np.unique(gaps, return_inverse=True)
    shape, c = 2 * model.kappa * model.theta / model.sigma**2, 2 / model.sigma**2 / lengths[0]
    linear = np.log(_LINEAR * sqrt(min(shape, 1)) / (c * (1 + model.kappa * lengths[0])) / level)
    lowest = int(np.clip(np.floor(linear / _WIDTH), -_BELOW, -_ABOVE // 2))
    moments = np.zeros((len(starts), len(lengths), _ABOVE - lowest + 1, 4))
    sums = np.zeros((len(lengths), 3, len(starts)))
    last = np.array([starts, np.log(starts), np.zeros(len(starts))])
    for window in windows:
        steps, kinds = kinds[: len(window)], kinds[len(window) :]
        _gather(np.ascontiguousarray(window), steps, np.log(level), lowest, last, sums, moments)
    filled = moments[..., 0] > 0
    offsets, weights = _two_points(moments[filled])
    centres = (np.nonzero(filled)[2] + lowest) * _WIDTH
    points = level * np.exp(centres[:, None] + offsets)
    firsts = np.append(0, 2 * filled.sum(axis=2).cumsum())
    return Condensed(
        lengths, sums.transpose(2, 0, 1).copy(), firsts, points.ravel(), weights.ravel()
    )


def _two_points(moments: Floats) -> tuple[Floats, Floats]:
    """Gauss's rule for each bin: the points and their weights, as [bin, point]."""
    count = moments[:, :1]
    mean, second, third = (moments[:, k : k + 1] / count for k in (1, 2, 3))
    variance = np.maximum(second - mean**2, 0)
    spread = variance > 1e-8 * second + 1e-100  # or else the skewness is rounding error
    skew = (third - mean * (3 * variance + mean**2)) / np.where(spread, variance, np.inf) ** 1.5
    sides = np.array([-1.0, 1.0])
    scores = skew / 2 + sides * (half_way := np.sqrt(1 + skew**2 / 4))
    return mean + np.sqrt(variance) * scores, count * (1 - sides * skew / (2 * half_way)) / 2


@kernel
def _gather(
    window: Floats,
    kinds: Integers,
    log_level: float,
    lowest: int,
    last: Floats,
    sums: Floats,
    moments: Floats,
) -> None:
    """`last` holds each series' latest value, its logarithm, and log g less `log_level`."""
    values, logs, places = last[0], last[1], last[2]
    for step in range(len(window)):
        kind, row = kinds[step], window[step]
        before, after, rise = sums[kind, 0], sums[kind, 1], sums[kind, 2]
        for k in range(len(row)):
            log_y = log(larger(row[k], _LEAST))
            rise[k] += 0.5 * (log_y - logs[k])
            places[k], logs[k] = 0.5 * (logs[k] + log_y) - log_level, log_y
        for k in range(len(row)):
            x, y = values[k], larger(row[k], _LEAST)
            g = sqrt(x) * sqrt(y)
            before[k], after[k], values[k] = before[k] + (x - g), after[k] + (y - g), y
        for k in range(len(row)):  # apart, so that the loops above vectorise
            above = smaller(larger(places[k] / _WIDTH - lowest + 0.5, 0.0), float(_ABOVE - lowest))
            own = moments[k, kind, signed(above)]
            offset = places[k] - (signed(above) + lowest) * _WIDTH
            own[0] += 1.0
            own[1] += offset
            own[2] += offset * offset
            own[3] += offset * offset * offset


@kernel
def _log_likelihoods(
    gaps: Floats,
    sums: Floats,
    firsts: Integers,
    points: Floats,
    weights: Floats,
    series: Integers,
    parameters: Floats,
    found: Floats,
) -> None:
    for row in range(len(series)):
        for trial in range(found.shape[1]):
            kappa, theta = parameters[row, trial, 0], parameters[row, trial, 1]
            variance = parameters[row, trial, 2] ** 2
            shape, total = 2.0 * kappa * theta / variance, 0.0
            for kind in range(len(gaps)):
                c = -2.0 * kappa / (variance * expm1(-kappa * gaps[kind]))
                log_c, decayed = log(c), c * exp(-kappa * gaps[kind])
                own, group = sums[series[row], kind], series[row] * len(gaps) + kind
                total += (shape - 1.0) * own[2] - decayed * own[0] - c * own[1]
                for k in range(firsts[group], firsts[group + 1]):
                    at_rest = log_density_over_c(shape, decayed * points[k], c * points[k])
                    total += weights[k] * (log_c + at_rest)
            found[row, trial] = total

"""Strong errors and convergence rates, with standard errors from a jackknife over batches.

All step sizes share their paths, so their errors are correlated and the textbook standard error of
a fitted slope does not apply. Leaving out one batch at a time accounts for that.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from worker.numerics.machine.arrays import Floats, Integers


class Estimate(NamedTuple):
    value: float
    std_error: float


def batch_sums(values: Floats, paths: range, batches: int) -> Floats:
    """From [..., path] to [..., batch]. Paths are dealt out in turn, so any number will do."""
    sums = np.zeros((*values.shape[:-1], batches))
    for first in range(-(paths.start % batches), len(paths), batches):
        dealt, start = values[..., max(first, 0) : first + batches], max(-first, 0)
        sums[..., start : start + dealt.shape[-1]] += dealt
    return sums


def batch_sizes(paths: int, batches: int) -> Integers:
    return paths // batches + (np.arange(batches) < paths % batches)


def resample(sums: Floats, sizes: Integers) -> Floats:
    """Along the last axis: the mean over all batches, then the means without each batch."""
    total = sums.sum(axis=-1, keepdims=True)
    return np.concatenate([total / sizes.sum(), (total - sums) / (sizes.sum() - sizes)], axis=-1)


def jackknife(resampled: Floats) -> Estimate:
    """For any smooth function of resampled means."""
    others = resampled[1:] - resampled[0]
    return Estimate(float(resampled[0]), float(np.sqrt((len(others) - 1) * others.var())))


def fit_rate(steps: Floats, errors: Floats) -> tuple[Estimate, float]:
    """The rate r and the constant C in error ≈ C·stepʳ, from resampled arrays [row, sample]."""
    x, y = xlogy(1, steps), xlogy(1, errors)  # NumPy's log differs between vector widths
    centred = x - x.mean(axis=0)
    slopes = (centred * y).sum(axis=0) / (centred * centred).sum(axis=0)
    return jackknife(slopes), exp(min(y[:, 0].mean() - slopes[0] * x[:, 0].mean(), 700))

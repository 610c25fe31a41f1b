"""A Monte Carlo estimate with control variates, from moments that merge."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats

# With fewer single paths, the error of the fitted slopes would make the standard error too small.
SAMPLES_FOR_CONTROLS = 500
# What is left of a variance below this share is rounding error.
_COLLINEAR = 1e-12


class Moments(NamedTuple):
    """Of a payoff (first) and its controls, whose true means are zero."""

    samples: int
    mean: Floats
    products: Floats  # summed products of distances from the means

    def of(self, variables: list[int]) -> "Moments":
        return Moments(
            self.samples, self.mean[variables], self.products[np.ix_(variables, variables)]
        )


class Fit(NamedTuple):
    value: float
    std_error: float | None  # one sample cannot give one
    weights: Floats  # of the variables, in the value


def measure(columns: Floats) -> Moments:
    """columns[variable, sample]. BLAS is avoided: its rounding depends on the processor."""
    distances = columns - columns[:, :1]
    offset = distances.mean(axis=1)
    distances -= offset[:, None]
    products = np.empty((len(columns), len(columns)))
    for k, row in enumerate(distances):
        products[k, k:] = products[k:, k] = (distances[k:] * row).sum(axis=1)
    return Moments(columns.shape[1], columns[:, 0] + offset, products)


def merge(first: Moments, second: Moments) -> Moments:
    samples, gap = first.samples + second.samples, second.mean - first.mean
    between = np.outer(gap, gap) * (first.samples * second.samples / samples)
    mean = first.mean + gap * (second.samples / samples)
    return Moments(samples, mean, first.products + second.products + between)


def estimate(
    moments: Moments, mean_errors: Floats | None = None, least_samples: int = SAMPLES_FOR_CONTROLS
) -> Fit:
    """The regression estimate. `mean_errors` say how far each variable's true mean may be off."""
    samples, mean, products = moments
    weights = np.eye(len(mean))
    if samples == 1:
        return Fit(float(mean[0]), None, weights[0])
    used, leverage = 0, 0.0
    for k in range(1, len(mean) if samples >= least_samples else 1):
        if products[k, k] <= _COLLINEAR * moments.products[k, k]:
            continue  # constant, or a repeat of the controls before it
        if (
            mean_errors is not None
            and sqrt(products[k, k]) / samples < (abs(weights[k]) * mean_errors).sum()
        ):
            continue  # the slope would magnify what is unknown of its mean
        slopes = products[k] / products[k, k]
        residual = products - np.outer(slopes, products[k])
        if residual[0, 0] <= _COLLINEAR * moments.products[0, 0]:
            continue  # on these paths the payoff is the control, and would claim to be exact
        leverage += mean[k] ** 2 / products[k, k]
        mean, products, used = mean - slopes * mean[k], residual, used + 1
        weights -= np.outer(slopes, weights[k])
    variance = products[0, 0] / (samples - 1 - used)
    return Fit(float(mean[0]), sqrt(variance * (1 / samples + leverage)), weights[0])

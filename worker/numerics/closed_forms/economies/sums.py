"""The law of a weighted sum of independent factors at one time."""

from collections.abc import Sequence
from math import inf

import numpy as np

from worker.numerics.closed_forms.economies import contours
from worker.numerics.closed_forms.economies.riccati import Exponent, coefficients, pieces_of
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Process

_NEAR_ZERO = 1e-40  # of the mean; below it the distribution function is a power


def probabilities(
    factors: Sequence[Process],
    weights: Sequence[float],
    t: float,
    values: Sequence[float] | Floats,
) -> tuple[Floats, float]:
    """P(Σ weight·X(t) ≤ value) at each value, and the most that any is off. Weights are ≥ 0."""
    given = np.asarray(values, np.float64)
    terms = [(x, weight) for x, weight in zip(factors, weights, strict=True) if weight]
    mean = sum(weight * _mean(x, t) for x, weight in terms)
    if not (mean and t and pieces_of((Exponent(x) for x, _ in terms), t)["sigma"].any()):
        return (given >= mean).astype(np.float64), 0.0
    pieces = pieces_of((Exponent(x, weight / mean) for x, weight in terms), t)
    shares = given / mean
    found, error = contours.probabilities(
        contours.Law(pieces, centre=1.0), np.maximum(shares, _NEAR_ZERO)
    )
    power = sum(_power_at_zero(x, t) for x, _ in terms)
    found *= (np.clip(shares, 0, _NEAR_ZERO) / _NEAR_ZERO) ** power
    return np.where(given < 0, 0.0, found), error


def _mean(factor: Process, t: float) -> float:
    """Without noise, the log of the transform at 1."""
    calm = tuple(model._replace(sigma=0.0) for model in factor.models)
    a, b = coefficients(Exponent(factor._replace(models=calm), 1.0), 0.0, t, 1.0)
    return a + b * factor.x0


def _power_at_zero(factor: Process, t: float) -> float:
    """P(X(t) ≤ x) goes as x to this power: δ/2 of the last piece that has noise."""
    for k, _ in reversed(list(factor.pieces(0.0, t))):
        kappa, theta, sigma, _ = factor.models[k]
        if sigma**2:
            return 2 * kappa * theta / sigma**2
        if kappa * theta:
            return inf
    return inf if factor.x0 else 0.0

"""The law of a weighted sum of independent factors at one time."""

from collections.abc import Sequence
from math import exp, expm1, inf
from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.economies import contours
from worker.numerics.closed_forms.economies.riccati import Exponent, pieces_of
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Process

# Of the sum's size. Below it the distribution function is a power, if no detail is nearly as fine.
_NEAR_ZERO, _FINE = 1e-40, 1e-30


class _Outline(NamedTuple):
    """Of the law of a factor times its weight."""

    mean: float
    tail: float  # far out, the density falls by a factor of e over this distance
    power: float  # near zero, the distribution function goes as this power
    detail: float  # "near" is well below this


def probabilities(
    factors: Sequence[Process],
    weights: Sequence[float],
    t: float,
    values: Sequence[float] | Floats,
) -> tuple[Floats, float]:
    """P(Σ weight·X(t) ≤ value) at each value, and the most that any is off. Weights are ≥ 0."""
    given = np.asarray(values, np.float64)
    terms = [(x, weight) for x, weight in zip(factors, weights, strict=True) if weight]
    outlines = [_outline(x, weight, t) for x, weight in terms]
    mean, tail = sum(o.mean for o in outlines), max((o.tail for o in outlines), default=0.0)
    if not (mean and tail):
        return (given >= mean).astype(np.float64), 0.0
    size = max(mean, tail)
    law = contours.Law(pieces_of((Exponent(x, w / size) for x, w in terms), t), centre=1.0)
    shares = given / size
    found, error = contours.probabilities(law, np.maximum(shares, _NEAR_ZERO))
    if any(0 < outline.detail < _FINE * size for outline in outlines):
        error += float(found[(shares >= 0) & (shares < _NEAR_ZERO)].max(initial=0.0))
    found *= (np.clip(shares, 0, _NEAR_ZERO) / _NEAR_ZERO) ** sum(o.power for o in outlines)
    return np.where(given < 0, 0.0, found), error


def _outline(factor: Process, weight: float, t: float) -> _Outline:
    mean = detail = weight * factor.x0
    tail, power = 0.0, inf if mean else 0.0
    for k, gap in factor.pieces(0.0, t):
        kappa, theta, sigma, _ = factor.models[k]
        decay = exp(-kappa * gap)
        psi = -expm1(-kappa * gap) / kappa if kappa * gap > 1e-17 else gap
        inflow = weight * kappa * theta * psi
        noise = weight * sigma**2 * psi / 2 if mean or inflow else 0.0
        mean, tail, detail = mean * decay + inflow, tail * decay + noise, detail * decay
        if noise:
            power, detail = inflow / noise, noise
        elif inflow:
            power, detail = inf, inflow
    return _Outline(mean, tail, power, detail)

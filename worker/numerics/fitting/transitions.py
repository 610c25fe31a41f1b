"""The exact law of each step of a series: its log density, and where in it the step fell."""

from collections.abc import Iterator
from itertools import islice
from math import lgamma, pi, sqrt

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from worker.numerics.closed_forms import law
from worker.numerics.fitting.space import Flags
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import exp, expm1, log
from worker.numerics.machine.jit import inline, kernel, polynomial
from worker.numerics.model import Model

_DEBYE_FROM = 40.0  # √(order² + argument²), from where eight of his terms are good to 1e-13
_BLOCK = 2000  # steps at a time, so that a long series stays in the cache
_SANKARAN_FROM = 400  # δ + λ, from where his score is good to 0.01 and the exact law is slow


def _debye_polynomials() -> Iterator[tuple[float, ...]]:
    """Each u_k(p)/p^k, in powers of p² (DLMF 10.41.9)."""
    u, p = Polynomial([1.0]), Polynomial([0.0, 1.0])
    while True:
        u = p**2 * (1 - p**2) * u.deriv() / 2 + ((1 - 5 * p**2) * u).integ() / 8
        yield tuple(u.coef[u.degree() // 3 :: 2].tolist())


_U1, _U2, _U3, _U4, _U5, _U6, _U7, _U8 = islice(_debye_polynomials(), 8)


def log_densities(model: Model, values: Floats, gaps: Floats) -> Floats:
    """Of each value but the first, given the one before. κθ and σ are positive."""
    found, rows = np.empty(len(gaps)), np.empty((4, _BLOCK))
    for first in range(0, len(gaps), _BLOCK):
        block = gaps[first : first + _BLOCK]
        _log_densities(model.kappa, model.theta, model.sigma, values[first:], block, rows)
        found[first : first + _BLOCK] = rows[0, : len(block)]
    return found


@inline
def _by_series(shape: float, u: float, v: float) -> float:
    term = total = 1.0
    k = 0.0
    while term > 1e-17 * total:
        term *= u * v / ((k + 1.0) * (k + shape))
        total, k = total + term, k + 1.0
    return (shape - 1.0) * log(v) - lgamma(shape) + log(total) - u - v


@inline
def _by_debye(order: float, radius: float, u: float, v: float) -> float:
    w = 1.0 / radius
    s = order * w * order * w
    late = polynomial(s, _U5) + w * (
        polynomial(s, _U6) + w * (polynomial(s, _U7) + w * polynomial(s, _U8))
    )
    middle = polynomial(s, _U3) + w * (polynomial(s, _U4) + w * late)
    total = 1.0 + w * (polynomial(s, _U1) + w * (polynomial(s, _U2) + w * middle))
    excess = (order - u + v) * (order + u - v) / (radius + u + v)  # radius − u − v
    return excess + order * log(2.0 * v / (order + radius)) + log(total * sqrt(w / (2 * pi)))


@inline
def log_density_over_c(shape: float, u: float, v: float) -> float:
    """Of one step, in the terms of `_log_densities`."""
    radius = sqrt((shape - 1.0) * (shape - 1.0) + 4.0 * u * v)
    return _by_series(shape, u, v) if radius < _DEBYE_FROM else _by_debye(shape - 1.0, radius, u, v)


@kernel
def _log_densities(
    kappa: float, theta: float, sigma: float, values: Floats, gaps: Floats, found: Floats
) -> None:
    """The density is c·e^(−u−v)·(v/u)^(q/2)·I_q(2√(uv)), no factor of which fits in a double.

    The rows of `found` are its logarithm, log c, u and v.
    """
    shape = 2.0 * kappa * theta / sigma**2  # q + 1
    order, logs, log_c, u, v = shape - 1.0, found[0], found[1], found[2], found[3]
    later = values[1:]
    for k in range(len(gaps)):
        c = -2.0 * kappa / (sigma * sigma * expm1(-kappa * gaps[k]))
        log_c[k], u[k], v[k] = log(c), c * exp(-kappa * gaps[k]) * values[k], c * later[k]
    for k in range(len(gaps)):
        logs[k] = log_c[k] + _by_debye(order, sqrt(order * order + 4.0 * u[k] * v[k]), u[k], v[k])
    for k in range(len(gaps)):  # apart, so that the loops above vectorise
        if order * order + 4.0 * u[k] * v[k] < _DEBYE_FROM**2:
            logs[k] = log_c[k] + _by_series(shape, u[k], v[k])


def _sankaran(laws: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """X over its mean, to a power, is nearly normal: the mean, the power, and that normal law."""
    scale, central, shifted = laws
    mean, spread = central + shifted, central + 2 * shifted
    h, p = 1 - 2 / 3 * mean * (spread + shifted) / spread**2, scale * spread / mean**2
    m = (h - 1) * (1 - 3 * h)
    centre = 1 + h * p * (h - 1 - (2 - h) * m * p / 2)
    return mean, h, centre, h * np.sqrt(2 * p) * (1 + m * p / 2)


def _is_skewed(laws: Floats) -> Flags:
    return np.asarray(laws[1] + laws[2] < _SANKARAN_FROM * laws[0])


def normal_scores(laws: Floats, values: Floats) -> Floats:
    """Φ⁻¹(P(X ≤ value)), which is standard normal if the laws are right."""
    mean, power, centre, deviation = _sankaran(laws)
    scores, skewed = ((values / mean) ** power - centre) / deviation, _is_skewed(laws)
    below = (values < mean)[skewed]
    tails = law.probabilities(laws[:, skewed], values[skewed], below)
    exact = np.where(below, 1, -1) * special.ndtri(tails)
    scores[skewed] = np.where(np.isfinite(exact), exact, scores[skewed])
    return np.asarray(scores)


def quantiles(laws: Floats, level: float) -> Floats:
    mean, power, centre, deviation = _sankaran(laws)
    found = mean * np.maximum(centre + deviation * special.ndtri(level), 0) ** (1 / power)
    exact = law.quantiles(laws[:, (skewed := _is_skewed(laws))], level)
    found[skewed] = np.where(np.isfinite(exact), exact, found[skewed])
    return np.asarray(found)

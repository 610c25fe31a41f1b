"""The exact law of each step of a series: its log density, and where in it the step fell."""

from math import exp, expm1, lgamma, log, pi, sqrt

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from worker.numerics.closed_forms.law import probabilities
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline, kernel
from worker.numerics.model import Model

_DEBYE_FROM = 40.0  # √(order² + argument²), from where its terms are good to 1e-13
_DEBYE_TERMS = 9
_SANKARAN_FROM = 400  # δ + λ, from where his score is good to 0.01 and the exact law is slow


def _debye_coefficients() -> Floats:
    """Row k is that of u_k(p)/p^k, in powers of p² (DLMF 10.41.9)."""
    table, u, p = np.zeros((_DEBYE_TERMS,) * 2), Polynomial([1.0]), Polynomial([0.0, 1.0])
    for k in range(_DEBYE_TERMS):
        table[k, : k + 1] = u.coef[k::2]
        u = p**2 * (1 - p**2) * u.deriv() / 2 + ((1 - 5 * p**2) * u).integ() / 8
    return table


_DEBYE = _debye_coefficients()


def log_densities(model: Model, values: Floats, gaps: Floats) -> Floats:
    """Of each value but the first, given the one before. κθ and σ are positive."""
    found = np.empty(len(gaps))
    _log_densities(model.kappa, model.theta, model.sigma, values, gaps, found)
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
    inverse, total = 1.0 / radius, 0.0
    square = (order * inverse) ** 2
    for k in range(_DEBYE_TERMS - 1, -1, -1):
        term = 0.0
        for power in range(k, -1, -1):
            term = term * square + _DEBYE[k, power]
        total = total * inverse + term
    excess = (order - u + v) * (order + u - v) / (radius + u + v)  # radius − u − v
    return excess + order * log(2.0 * v / (order + radius)) + log(total * sqrt(inverse / (2 * pi)))


@kernel
def _log_densities(
    kappa: float, theta: float, sigma: float, values: Floats, gaps: Floats, found: Floats
) -> None:
    """The density is c·e^(−u−v)·(v/u)^(q/2)·I_q(2√(uv)), no factor of which fits in a double."""
    shape = 2.0 * kappa * theta / sigma**2  # q + 1
    gap = c = log_c = decay = 0.0
    for k in range(len(gaps)):
        if gaps[k] != gap:
            gap = gaps[k]
            c, decay = -2.0 * kappa / (sigma**2 * expm1(-kappa * gap)), exp(-kappa * gap)
            log_c = log(c)
        u, v = c * decay * values[k], c * values[k + 1]
        radius = sqrt((shape - 1.0) ** 2 + 4.0 * u * v)
        if radius < _DEBYE_FROM:
            found[k] = log_c + _by_series(shape, u, v)
        else:
            found[k] = log_c + _by_debye(shape - 1.0, radius, u, v)


def laws_after(model: Model, starts: Floats | float, gaps: Floats) -> Floats:
    """[field of `ChiSquare`, step]."""
    psi = gaps * special.exprel(-model.kappa * gaps)
    central, shifted = model.kappa * model.theta * psi, starts * np.exp(-model.kappa * gaps)
    return np.array([model.sigma**2 * psi / 4, central, shifted])


def _sankaran(laws: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """X over its mean, to a power, is nearly normal: the mean, the power, and that normal law."""
    scale, central, shifted = laws
    mean, spread = central + shifted, central + 2 * shifted
    h, p = 1 - 2 / 3 * mean * (spread + shifted) / spread**2, scale * spread / mean**2
    m = (h - 1) * (1 - 3 * h)
    centre = 1 + h * p * (h - 1 - (2 - h) * m * p / 2)
    return mean, h, centre, h * np.sqrt(2 * p) * (1 + m * p / 2)


def _is_skewed(laws: Floats) -> np.ndarray:
    return np.asarray(laws[1] + laws[2] < _SANKARAN_FROM * laws[0])


def normal_scores(laws: Floats, values: Floats) -> Floats:
    """Φ⁻¹(P(X ≤ value)), which is standard normal if the laws are right."""
    mean, power, centre, deviation = _sankaran(laws)
    scores, skewed = ((values / mean) ** power - centre) / deviation, _is_skewed(laws)
    below = (values < mean)[skewed]
    tails = probabilities(laws[:, skewed], values[skewed], below)
    exact = np.where(below, 1, -1) * special.ndtri(tails)
    scores[skewed] = np.where(np.isfinite(exact), exact, scores[skewed])
    return np.asarray(scores)


def quantiles(laws: Floats, level: float) -> Floats:
    mean, power, centre, deviation = _sankaran(laws)
    found = mean * np.maximum(centre + deviation * special.ndtri(level), 0) ** (1 / power)
    scale, central, shifted = laws[:, (skewed := _is_skewed(laws))]
    exact = scale * special.chndtrix(level, central / scale, shifted / scale)
    found[skewed] = np.where(np.isfinite(exact), exact, found[skewed])
    return np.asarray(found)

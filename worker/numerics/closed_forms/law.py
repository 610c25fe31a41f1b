"""The law of X(t), a scaled non-central chi-square, and the moments that follow from it."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model

# Beyond this δ + λ, the law is normal to 1e-4 and SciPy's series takes too long.
_NEARLY_NORMAL = 1e9
# A midpoint rule on [0, 1] that crowds its ends
_EDGES = special.expit(np.linspace(-12, 12, 97))
_PLACES, _WIDTHS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


def _psi(model: Model, t: Floats) -> Floats:
    return np.asarray(t * special.exprel(-model.kappa * t))


def mean(model: Model, x0: float, t: Floats) -> Floats:
    return x0 * exponential(-model.kappa * t) + model.kappa * model.theta * _psi(model, t)


def variance(model: Model, x0: float, t: Floats) -> Floats:
    psi, decay = _psi(model, t), exponential(-model.kappa * t)
    return model.sigma**2 * psi * (x0 * decay + model.kappa * model.theta * psi / 2)


def integral_mean(model: Model, x0: float, t: Floats) -> Floats:
    psi = _psi(model, t)
    return x0 * psi + model.theta * np.maximum(t - psi, 0.0)


def integral_variance(model: Model, x0: float, t: float) -> float:
    """σ²∫ψ(t − s)²E[X(s)] ds, to a percent or so. The textbook formula cancels as κt → 0."""
    s = t * _PLACES
    return (
        model.sigma**2 * t * float((_WIDTHS * _psi(model, t - s) ** 2 * mean(model, x0, s)).sum())
    )


class ChiSquare(NamedTuple):
    """c·χ²(δ, λ), held as c, cδ and cλ, which stay finite as σ → 0."""

    scale: float
    central: float
    shifted: float

    @property
    def mean(self) -> float:
        return self.central + self.shifted

    @property
    def deviation(self) -> float:
        return sqrt(2 * self.scale * (self.central + 2 * self.shifted))

    @property
    def skewness(self) -> float:
        if not self.deviation:
            return 0.0
        spread = self.central + 2 * self.shifted
        return 4 * self.scale / self.deviation * (spread + self.shifted) / spread

    @property
    def nearly_normal(self) -> bool:
        return self.mean >= _NEARLY_NORMAL * self.scale

    def tilted(self, rate: float) -> "ChiSquare":
        """The law after weighting by e^(−rate·X)."""
        shrink = 1 / (1 + 2 * rate * self.scale)
        return ChiSquare(self.scale * shrink, self.central * shrink, self.shifted * shrink**2)

    def probability(self, x: Floats, below: bool = True) -> Floats:
        """P(X ≤ x) or P(X > x), each accurate in its own tail."""
        certain = np.array((x >= self.mean) == below, np.float64)
        if self.deviation == 0:
            return certain
        score = (x - self.mean) / self.deviation
        normal = np.asarray(special.ndtr(score if below else -score))
        if self.nearly_normal:
            return normal
        dimension, shift = self.central / self.scale, self.shifted / self.scale
        # SciPy is slow, or overflows, where the answer is 0 or 1 anyway.
        lowest = 1e-3 * self.scale if shift > 200 else 0.0
        doubtful = (x >= lowest) & (score > -40) & (x < 4 * self.mean + 4000 * self.scale)
        terms: tuple[Any, ...] = x[doubtful] / self.scale, dimension, shift
        if dimension < 1e-14:  # SciPy wants δ > 0; Marcum's symmetry gives δ = 0
            terms, below = (shift, 2.0, terms[0]), not below
        certain[doubtful] = special.chndtr(*terms) if below else stats.ncx2.sf(*terms)
        return np.where(np.isnan(certain), normal, certain)  # it fails far out at a large δ + λ


def law_at(model: Model, x0: float, t: float) -> ChiSquare:
    psi, decay = (
        float(t * special.exprel(-model.kappa * t)),
        exponential(np.array(-model.kappa * t)),
    )
    return ChiSquare(model.sigma**2 * psi / 4, model.kappa * model.theta * psi, x0 * float(decay))

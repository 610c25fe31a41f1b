"""The law of X(t), a scaled non-central chi-square, and the moments that follow from it."""

from math import pi, sqrt
from typing import NamedTuple

import numpy as np
import scipy  # which imports its slow `stats` only on use
from numpy.typing import NDArray
from scipy import special

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model

# Beyond this δ + λ, the law is normal to 1e-4 and SciPy's series takes too long.
_NEARLY_NORMAL = 1e9
_FLAT = 1e-14  # the least δ that SciPy is given, since it wants δ > 0
_FAINT = 1e-300  # SciPy loses digits at a λ that is subnormal, or nearly
# A midpoint rule on [0, 1] that crowds its ends
_EDGES = special.expit(np.linspace(-12, 12, 97))
_PLACES, _WIDTHS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


def psi_of(model: Model, t: Floats) -> Floats:
    """(1 − e^(−κt))/κ."""
    return np.asarray(t * special.exprel(-model.kappa * t))


def mean(model: Model, x0: float | Floats, t: Floats) -> Floats:
    return x0 * exponential(-model.kappa * t) + model.kappa * model.theta * psi_of(model, t)


def variance(model: Model, x0: float | Floats, t: Floats) -> Floats:
    psi, decay = psi_of(model, t), exponential(-model.kappa * t)
    return model.sigma**2 * psi * (x0 * decay + model.kappa * model.theta * psi / 2)


def integral_mean(model: Model, x0: float | Floats, t: Floats) -> Floats:
    psi = psi_of(model, t)
    return x0 * psi + model.theta * np.maximum(t - psi, 0.0)


def integral_variance(model: Model, x0: float, t: float) -> float:
    """σ²∫ψ(t − s)²E[X(s)] ds, to a percent or so. The textbook formula cancels as κt → 0."""
    s = t * _PLACES
    return (
        model.sigma**2 * t * float((_WIDTHS * psi_of(model, t - s) ** 2 * mean(model, x0, s)).sum())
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

    @property
    def call_at_the_mean(self) -> float:
        """E[(X − mean)⁺]. Weighting by X gives a mixture of the laws with δ + 2 and δ + 4."""
        if self.nearly_normal:
            return self.deviation / sqrt(2 * pi)
        laws = np.array([self._replace(central=self.central + k * self.scale) for k in (2, 4, 0)])
        above = probabilities(laws.T, np.full(3, self.mean), np.zeros(3, bool))
        return float(self.central * (above[0] - above[2]) + self.shifted * (above[1] - above[2]))

    def tilted(self, rate: float) -> "ChiSquare":
        """The law after weighting by e^(−rate·X)."""
        shrink = 1 / (1 + 2 * rate * self.scale)
        return ChiSquare(self.scale * shrink, self.central * shrink, self.shifted * shrink**2)

    def quantile(self, level: float) -> float:
        if self.nearly_normal:
            return float(self.mean + self.deviation * special.ndtri(level))
        return float(quantiles(np.array(self), level))

    def probability(self, x: Floats) -> Floats:
        """P(X ≤ x), along a list of x."""
        return probabilities(
            np.repeat(np.array(self)[:, None], len(x), 1), x, np.ones(len(x), bool)
        )


def probabilities(laws: Floats, x: Floats, below: NDArray[np.bool_]) -> Floats:
    """P(X ≤ x) or P(X > x), each accurate in its own tail, with a law for each x as [field, x]."""
    scale, central, shifted = laws
    mean, deviation = central + shifted, np.sqrt(2 * scale * (central + 2 * shifted))
    found, spread = np.array((x >= mean) == below, np.float64), deviation > 0
    score = (x - mean) / np.where(spread, deviation, 1)
    normal = special.ndtr(np.where(below, score, -score))
    nearly_normal = mean >= _NEARLY_NORMAL * scale
    # SciPy is slow, or overflows, where the answer is 0 or 1 anyway.
    lowest = np.where(shifted > 200 * scale, 1e-3 * scale, 0.0)
    doubtful = (
        spread & ~nearly_normal & (x >= lowest) & (score > -40) & (x < 4 * mean + 4000 * scale)
    )
    x, dimension, shift = (part[doubtful] / scale[doubtful] for part in (x, central, shifted))
    found[doubtful] = _chi_square(x, dimension, shift, below[doubtful])
    # It also fails far out at a large δ + λ.
    return np.where((spread & nearly_normal) | np.isnan(found), normal, found)


def _chi_square(x: Floats, dimension: Floats, shift: Floats, below: NDArray[np.bool_]) -> Floats:
    shift = np.where(shift < _FAINT, 0.0, shift)
    flat = dimension < _FLAT  # Marcum's symmetry gives δ = 0
    terms = np.array([x, dimension, shift])
    if flat.any():
        terms = np.where(flat, [shift, np.full_like(x, 2), x], terms)
    found, lower = np.ones(len(x)), below != flat
    found[lower] = special.chndtr(*terms[:, lower])
    # SciPy overflows far below a large shift, where the upper tail is 1.
    upper = ~lower & ((terms[0] >= 1e-3) | (terms[2] <= 200))
    if upper.any():
        found[upper] = scipy.stats.ncx2.sf(*terms[:, upper])
    return found


def quantiles(laws: Floats, level: float) -> Floats:
    """Of each law in [field, law], by SciPy's inverse: slow at a large δ + λ, NaN if that fails."""
    scale, central, shifted = laws
    shift = np.where(shifted < _FAINT * scale, 0.0, shifted / scale)
    found = special.chndtrix(level, np.maximum(central / scale, _FLAT), shift)
    # As κθ → 0 a quantile falls below every double, and SciPy gives where it stopped looking.
    return np.asarray(scale * np.where(found < np.finfo(np.float64).tiny, 0.0, found))


def laws_after(model: Model, starts: Floats | float, gaps: Floats) -> Floats:
    """[field of `ChiSquare`, gap]."""
    psi, decay = psi_of(model, gaps), exponential(-model.kappa * gaps)
    return np.array([model.sigma**2 * psi / 4, model.kappa * model.theta * psi, starts * decay])


def law_at(model: Model, x0: float, t: float) -> ChiSquare:
    return ChiSquare(*laws_after(model, x0, np.array(t)).tolist())

"""The line p + qZ whose positive part, squared, has mean 1 and a given variance v.

With b = p/q, the moments of (b + Z)⁺ give v = M₄(b)/M₂(b)² − 1 and q = 1/√M₂(b). Below v = 1/16
the line is as good as never negative, and p⁴ = 1 − v/2. Above, cubic pieces stand in for solving.
"""

from math import pi, sqrt

import numpy as np
from scipy import special

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline, polynomial, two_cubics
from worker.numerics.machine.pieces import piece_of, tabulate
from worker.numerics.machine.vector_math import exponential

SMOOTH = 2.0**-4
_OCTAVES = 68  # at their end, the line is positive once in 10¹⁸ steps

# Taylor's series of p, and of q²/v
_LEVEL = tuple(float(special.binom(0.25, k) * (-0.5) ** k) for k in range(9))
_SHARE = tuple(float(-special.binom(0.5, k) * (-0.5) ** k) for k in range(1, 10))


def _moments(b: Floats) -> tuple[Floats, Floats]:
    """M₂ and M₄. The density is factored out, so that its rounding is not magnified."""
    density, b2 = exponential(-0.5 * b * b) / sqrt(2 * pi), b * b
    mills = sqrt(pi / 2) * special.erfcx(-b / sqrt(2))
    return density * ((1 + b2) * mills + b), density * (((b2 + 6) * b2 + 3) * mills + (b2 + 5) * b)


def _solve(variance: Floats) -> Floats:
    """[..., (p, q)], by bisection for b."""
    b, reach = np.zeros_like(variance), 10.0
    for _ in range(52):
        second, fourth = _moments(b)
        reach /= 2
        b += np.where(fourth > (1 + variance) * second * second, reach, -reach)
    q = 1 / np.sqrt(_moments(b)[0])
    return np.stack([b * q, q], axis=-1)


_TABLE = tabulate(_solve, SMOOTH, _OCTAVES)


@inline
def smooth_line(variance: float) -> tuple[float, float]:
    """p and q²/v, for v up to SMOOTH."""
    return polynomial(variance, _LEVEL), polynomial(variance, _SHARE)


@inline
def locate(variance: float) -> tuple[int, float]:
    """The piece, and the share of it, for v from SMOOTH on."""
    return piece_of(variance, SMOOTH, _OCTAVES)


@inline
def cut_line(piece: int, within: float) -> tuple[float, float]:
    """p and q."""
    return two_cubics(_TABLE, piece, within)

"""The line p + qZ whose positive part, squared, has mean 1 and a given variance v.

With b = p/q, the moments of (b + Z)⁺ give v = M₄(b)/M₂(b)² − 1 and q = 1/√M₂(b). Below v = 1/16
the line is as good as never negative, and p⁴ = 1 − v/2. Above, cubic pieces stand in for solving.
"""

from math import pi, sqrt

import numpy as np
from numpy import uint64
from scipy import special

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, smaller
from worker.numerics.machine.jit import from_bits, inline, polynomial, signed, to_bits, two_cubics
from worker.numerics.machine.vector_math import exponential

SMOOTH = 2.0**-4
_OCTAVES = 68  # at their end, the line is positive once in 10¹⁸ steps
_PIECE_BITS = 5  # of the mantissa, so 32 pieces to an octave
_WITHIN_BITS = uint64(52 - _PIECE_BITS)
_WITHIN = uint64(2 ** (52 - _PIECE_BITS) - 1)
_FIRST_BITS = np.float64(SMOOTH).view(uint64)
_LAST = float(np.nextafter(SMOOTH * 2.0**_OCTAVES, 0))
_NODES = (0.0, 0.25, 0.75, 1.0)  # Chebyshev's with the ends, so that the pieces join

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


def _table() -> Floats:
    """[piece, power, (p, q)], in the share of the piece that lies below v."""
    pieces = np.arange((_OCTAVES << _PIECE_BITS) + 1, dtype=uint64)
    edges = (_FIRST_BITS + (pieces << _WITHIN_BITS)).view(np.float64)
    terms = _solve(edges[:-1] + np.outer(_NODES, np.diff(edges)))
    # Divided differences, multiplied out. A linear solver's bits would depend on the processor.
    for order in range(1, 4):
        for k in range(3, order - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (_NODES[k] - _NODES[k - order])
    for node in range(2, -1, -1):
        for k in range(node, 3):
            terms[k] -= _NODES[node] * terms[k + 1]
    return np.ascontiguousarray(terms.transpose(1, 0, 2))


_TABLE = _table()


@inline
def smooth_line(variance: float) -> tuple[float, float]:
    """p and q²/v, for v up to SMOOTH."""
    return polynomial(variance, _LEVEL), polynomial(variance, _SHARE)


@inline
def locate(variance: float) -> tuple[int, float]:
    """The piece, and the share of it, for v from SMOOTH on."""
    bits = to_bits(smaller(larger(variance, SMOOTH), _LAST)) - _FIRST_BITS
    within = from_bits(to_bits(1.0) | (bits & _WITHIN) << uint64(_PIECE_BITS)) - 1.0
    return signed(bits >> _WITHIN_BITS), within


@inline
def cut_line(piece: int, within: float) -> tuple[float, float]:
    """p and q."""
    return two_cubics(_TABLE, piece, within)

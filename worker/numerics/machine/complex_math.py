"""Complex functions in plain arithmetic that vectorises. Numba's own branch, or call libm."""

from math import pi, sqrt, tan

import numpy as np

from worker.numerics.machine.elementary import (
    exp,
    expm1,
    larger,
    log1p,
    sine_and_cosine,
    smaller,
    square,
)
from worker.numerics.machine.jit import fma, inline, polynomial, select

# (atan(t)/t − 1)/t² in t², for |t| ≤ tan(π/8): a Chebyshev fit
_ATAN = (
    -0.3333333333333333,
    0.1999999999999552,
    -0.14285714284666542,
    0.11111111015256361,
    -0.09090904578123903,
    0.07692183190826087,
    -0.06664511447381948,
    0.0585814891280221,
    -0.0508544973794026,
    0.03923165829558719,
    -0.01917688711906226,
)
_EIGHTH = tan(pi / 8)
_TINY = 1e-300


@inline
def scaled(z: complex, factor: float) -> complex:
    return complex(z.real * factor, z.imag * factor)


@inline
def norm(z: complex) -> float:
    """|z|²."""
    return fma(z.real, z.real, z.imag * z.imag)


@inline
def reciprocal(z: complex) -> complex:
    """It is 0 at 0."""
    return scaled(z.conjugate(), 1.0 / larger(norm(z), _TINY))


@inline
def over(f: complex, z: complex) -> complex:
    """f/z for a function that is z near 0."""
    ratio, small = f * reciprocal(z), norm(z) < 1e-34
    return complex(select(small, 1.0, ratio.real), select(small, 0.0, ratio.imag))


@inline
def root(z: complex) -> complex:
    """The principal square root."""
    major = sqrt(0.5 * (sqrt(norm(z)) + abs(z.real)))
    minor = z.imag / larger(2.0 * major, _TINY)
    left = z.real < 0.0
    return complex(
        select(left, abs(minor), major), select(left, select(z.imag < 0.0, -major, major), minor)
    )


@inline
def turn(angle: float) -> complex:
    """e^(i·angle)."""
    quarters = angle * (2 / pi)
    whole = np.rint(quarters)
    sine, cosine = sine_and_cosine(quarters - whole)
    quadrant = whole - 4.0 * np.floor(0.25 * whole)
    odd, sign = abs(quadrant - 2.0) == 1.0, select(quadrant >= 2.0, -1.0, 1.0)
    return complex(sign * select(odd, -sine, cosine), sign * select(odd, cosine, sine))


@inline
def complex_exp(z: complex) -> complex:
    return scaled(turn(z.imag), exp(z.real))


@inline
def complex_expm1(z: complex) -> complex:
    half, growth = turn(0.5 * z.imag), expm1(z.real)
    sag = -2.0 * square(half.imag)  # cos − 1
    return complex(fma(growth, 1.0 + sag, sag), 2.0 * half.real * half.imag * (1.0 + growth))


@inline
def _argument(x: float, y: float) -> float:
    low, high = smaller(abs(x), abs(y)), larger(larger(abs(x), abs(y)), _TINY)
    wide = low > _EIGHTH * high
    t = select(wide, low - high, low) / select(wide, low + high, high)
    angle = fma(t * square(t), polynomial(square(t), _ATAN), t) + select(wide, pi / 4, 0.0)
    angle = select(abs(y) > abs(x), pi / 2 - angle, angle)
    angle = select(x < 0.0, pi - angle, angle)
    return select(y < 0.0, -angle, angle)


@inline
def complex_log1p(z: complex) -> complex:
    """The principal value."""
    excess = fma(z.real, 2.0 + z.real, square(z.imag))
    return complex(0.5 * log1p(larger(excess, 2.0**-53 - 1.0)), _argument(1.0 + z.real, z.imag))

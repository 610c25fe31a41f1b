"""log, exp, sine and cosine in plain arithmetic: a call to libm would stop a loop vectorising.

The coefficients are Chebyshev fits (`mpmath.chebyfit`) of the function named above each.
"""

import math

from numpy import uint64

from worker.numerics.machine.jit import fma, from_bits, inline, polynomial, select, to_bits

# 2(atanh(s)/s − 1)/s² in s², for |s| ≤ (√2 − 1)/(√2 + 1)
_ATANH = (
    0.666666666666667,
    0.39999999999899505,
    0.28571428625975487,
    0.2222221113479508,
    0.18182889125261723,
    0.15331721600556042,
    0.14616449685043406,
)
# (eʳ − 1 − r)/r² in r, for |r| ≤ log(2)/2
_EXP = (
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624164,
    0.008333333333330065,
    0.0013888888917196719,
    0.00019841269863040545,
    2.4801521322368692e-05,
    2.755726848031e-06,
    2.762007587998355e-07,
    2.5100375832571832e-08,
)
# sin(πq/2)/q and cos(πq/2) in q², for |q| ≤ 1/2
_SINE = (
    1.5707963267948966,
    -0.6459640975062443,
    0.07969262624604301,
    -0.004681754132340976,
    0.0001604411507421909,
    -3.59864335298231e-06,
    5.633933781537854e-08,
)
_COSINE = (
    1.0,
    -1.233700550136169,
    0.2536695079008304,
    -0.02086348075319688,
    0.0009192601014426249,
    -2.5200703761965414e-05,
    4.6632053886903437e-07,
)

_LOG_2 = math.log(2)
_LOG_2_REMAINDER = 2.3190468138462996e-17
_MANTISSA_BITS = uint64(52)
_MANTISSA = uint64(2**52 - 1)
_ROOT_HALF = uint64(0x3FE6A09E667F3BCD)
ONE_BITS = uint64(0x3FF0000000000000)
# Adding this rounds to an integer, which then stands in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2**52 + 1023


@inline
def larger(a: float, b: float) -> float:
    return select(a > b, a, b)


@inline
def smaller(a: float, b: float) -> float:
    return select(a < b, a, b)


@inline
def power_of_two_below(x: float) -> float:
    """The largest that is at most x."""
    return from_bits(to_bits(x) & ~_MANTISSA)


@inline
def whole_bits(x: float) -> uint64:
    """A whole number below 2⁵² as an integer. AVX2 has no instruction for that."""
    return to_bits(x + 2.0**52) & _MANTISSA


@inline
def lowest_bit(x: float) -> float:
    """The largest power of two that divides a whole number below 2⁵²."""
    bits = whole_bits(x)
    return from_bits(to_bits(2.0**52) | bits & (~bits + uint64(1))) - 2.0**52


@inline
def power_of_two(exponent: float) -> float:
    """For a whole exponent."""
    return from_bits(to_bits(exponent + _ROUNDER) << _MANTISSA_BITS)


@inline
def log1p_near_zero(x: float) -> float:
    """For 1 + x between √½ and √2."""
    s = x / (2.0 + x)
    s2 = s * s
    return fma(s, fma(s2, polynomial(s2, _ATANH), -x), x)


@inline
def expm1_near_zero(x: float) -> float:
    """For |x| ≤ log(2)/2."""
    return fma(x * x, polynomial(x, _EXP), x)


@inline
def split(x: float) -> tuple[float, float]:
    """x as 2^exponent·(1 + fraction), with a fraction near zero."""
    shifted = to_bits(x) + (ONE_BITS - _ROOT_HALF)
    exponent = from_bits(to_bits(1.5 * 2**52) | shifted >> _MANTISSA_BITS) - _ROUNDER
    return exponent, from_bits((shifted & _MANTISSA) + _ROOT_HALF) - 1.0


@inline
def log(x: float) -> float:
    """For positive x that is not subnormal."""
    exponent, fraction = split(x)
    return fma(exponent, _LOG_2, log1p_near_zero(fraction))


@inline
def log1p(x: float) -> float:
    """For x > −1."""
    exponent, fraction = split(1.0 + x)
    return fma(exponent, _LOG_2, log1p_near_zero(select(exponent == 0.0, x, fraction)))


@inline
def begin_exp(x: float) -> tuple[float, float]:
    """eˣ as power·eʳ, with a power of two; that is 0 below e⁻⁷⁰⁸·⁷ and ∞ above e⁷⁰⁹·⁴."""
    x = smaller(larger(x, -709.0), 710.0)
    rounded = fma(x, 1 / _LOG_2, _ROUNDER)
    exponent = rounded - _ROUNDER
    r = fma(exponent, -_LOG_2_REMAINDER, fma(exponent, -_LOG_2, x))
    return from_bits(to_bits(rounded) << _MANTISSA_BITS), r


@inline
def end_exp(power: float, r: float) -> float:
    return power * (1.0 + expm1_near_zero(r))


@inline
def exp(x: float) -> float:
    power, r = begin_exp(x)
    return end_exp(power, r)


@inline
def expm1(x: float) -> float:
    power, r = begin_exp(x)
    return fma(power, expm1_near_zero(r), power - 1.0)


@inline
def sine_and_cosine(quarter_turns: float) -> tuple[float, float]:
    """Of an angle within half a quarter turn of zero."""
    q2 = square(quarter_turns)
    return quarter_turns * polynomial(q2, _SINE), polynomial(q2, _COSINE)


@inline
def square(x: float) -> float:
    return x * x

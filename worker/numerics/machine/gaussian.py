"""The normal distribution function and its inverse, in plain arithmetic that vectorises.

The coefficients are Chebyshev fits (`mpmath.chebyfit`) of the function named above each.
"""

from math import sqrt

from worker.numerics.machine.elementary import exp, log, smaller
from worker.numerics.machine.jit import inline, long_polynomial, select

# (x + 5)·e^(x²/2)·Φ(−x) in (x − 5)/(x + 5), for x from 0 to 45
_TAIL = (
    0.7691930497500628,
    -0.6653825028900532,
    0.4953056159700203,
    -0.3135331566716262,
    0.1650203661683614,
    -0.06911863869791246,
    0.02079506683687077,
    -0.0029933768681734167,
    -0.000797869749274984,
    0.0005448996639488404,
    -5.937377996107724e-05,
    -4.976488174762199e-05,
    1.667451778627174e-05,
    3.984838108462714e-06,
    -2.7548132724777657e-06,
    -3.3997471161827686e-07,
    4.1402013922041986e-07,
    4.1578258241610086e-08,
    -5.168069437523795e-08,
    -5.931566767295151e-09,
    2.9244866723029353e-09,
)
# Φ⁻¹(u)/(2u − 1) in ∜(4 − log(4u(1 − u))) − 2, for u from 2⁻⁵⁴ to 1 − 2⁻⁵⁴
_INVERSE = (
    4.665953165201648,
    6.578515420784032,
    0.6540409192010177,
    0.6206247306122665,
    -0.30276473667261256,
    -0.9270743656895386,
    4.717215799830992,
    -12.599482288753297,
    19.28539602190166,
    -0.8592057951565012,
    -60.88684099894593,
    109.77394890237056,
    -206.83939655448827,
    497.51518010832086,
    985.8750153326512,
    -5637.662515259118,
    160.85591489800072,
    21355.29245591168,
    -7999.236183042492,
    -45080.71555452965,
    17832.456343755843,
    54137.29346836676,
    -13266.410273794781,
    -29300.265873209977,
)


@inline
def scaled_tail(x: float) -> float:
    """e^(x²/2)·Φ(−x), for x from 0 to 45."""
    shrink = 1.0 / (x + 5.0)
    return shrink * long_polynomial((x - 5.0) * shrink, _TAIL)


@inline
def normal_cdf(x: float) -> float:
    """Accurate in the lower tail, down to where it underflows."""
    size = smaller(abs(x), 45.0)
    tail = exp(-0.5 * size * size) * scaled_tail(size)
    return select(x > 0.0, 1.0 - tail, tail)


@inline
def normal_quantile(u: float) -> float:
    """Good to 3e-9 of its value."""
    depth = sqrt(sqrt(4.0 - log(4.0 * u * (1.0 - u))))
    return (2.0 * u - 1.0) * long_polynomial(depth - 2.0, _INVERSE)

"""The normal distribution function and its inverse, without a call to libm."""

import numpy as np
from scipy import special

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, smaller
from worker.numerics.machine.jit import inline, long_polynomial, select, two_cubics
from worker.numerics.machine.pieces import piece_of, tabulate

# (x + 5)·e^(x²/2)·Φ(−x) in (x − 5)/(x + 5), for x from 0 to 45: a Chebyshev fit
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
_LEAST, _OCTAVES = 2.0**-54, 53
_QUANTILES = tabulate(lambda u: np.stack([special.ndtri(u)] * 2, axis=-1), _LEAST, _OCTAVES)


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
def to_normals(values: Floats, pieces: Integers, within: Floats) -> None:
    """Turn uniforms into normals, to 3e-9, out to 8.3. The other two are scratch of that length."""
    for i in range(len(values)):
        pieces[i], within[i] = piece_of(smaller(values[i], 1.0 - values[i]), _LEAST, _OCTAVES)
    for i in range(len(values)):
        within[i] = two_cubics(_QUANTILES, pieces[i], within[i])[0]
    for i in range(len(values)):
        values[i] = select(values[i] > 0.5, -within[i], within[i])

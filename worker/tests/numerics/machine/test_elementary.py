import math

import mpmath
import numba
import numpy as np
import pytest

from worker.numerics.machine import elementary

RNG = np.random.default_rng(0)
FEW_ULPS = 2


def evaluate(function, points):
    @numba.njit
    def each(points):
        return [function(x) for x in points]

    return np.array(each(points))


def decades(low, high, count=100_000):
    return 10 ** RNG.uniform(low, high, count)


SMALL = np.concatenate([decades(-300, 0), -decades(-300, 0), RNG.uniform(-1, 1, 100_000), [0.0]])
POINTS = {
    "log": np.concatenate(
        [decades(-307, 308), RNG.uniform(0, 2, 100_000), 1 - decades(-16, -1), [2**-53, 1]]
    ),
    "log1p": np.concatenate([SMALL, decades(0, 300), decades(-15, 0) - 1]),
    "exp": np.concatenate([SMALL, RNG.uniform(-708, 709, 100_000)]),
    "expm1": np.concatenate([SMALL, -decades(0, 300), RNG.uniform(-40, 0, 100_000)]),
}


@pytest.mark.parametrize("name", POINTS)
def test_agrees_with_libm(name):
    expected = np.array([getattr(math, name)(x) for x in POINTS[name]])
    found = evaluate(getattr(elementary, name), POINTS[name])
    assert (abs(found - expected) <= FEW_ULPS * np.spacing(abs(expected))).all()


def test_exp_saturates():
    assert list(evaluate(elementary.exp, np.array([-np.inf, -1e9, -746, 711]))) == [0, 0, 0, np.inf]


def test_sine_and_cosine():
    points = np.concatenate(
        [RNG.uniform(-0.5, 0.5, 10_000), decades(-17, -1, 1000), [-0.5, 0, 0.5]]
    )
    with mpmath.workdps(30):
        expected = np.array([[mpmath.sinpi(x / 2), mpmath.cospi(x / 2)] for x in points], float)
    found = evaluate(elementary.sine_and_cosine, points)
    assert (abs(found - expected) <= FEW_ULPS * np.spacing(abs(expected))).all()

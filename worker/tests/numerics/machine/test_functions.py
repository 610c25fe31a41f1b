import cmath

import numba
import numpy as np
import pytest
from scipy import special

from worker.numerics.machine import complex_math, gaussian
from worker.tests.numerics.machine.test_elementary import evaluate

RNG = np.random.default_rng(0)


def test_normal_cdf():
    x = np.concatenate([RNG.uniform(-37, 9, 50_000), [0.0, -1e9, 1e9]])
    # Rounding x² costs x² ulps.
    error = abs(evaluate(gaussian.normal_cdf, x) - special.ndtr(x))
    assert (error <= 4e-16 * (8 + x * x) * special.ndtr(x)).all()


def test_normal_quantile():
    u = np.concatenate([RNG.uniform(0, 1, 50_000), 2 ** RNG.uniform(-54, -1, 50_000), [0.5]])
    found = u.copy()
    numba.njit(gaussian.to_normals)(found, np.empty(len(u), np.int64), np.empty(len(u)))
    np.testing.assert_allclose(found, special.ndtri(u), rtol=0, atol=3e-9)


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("root", np.sqrt),
        ("reciprocal", np.reciprocal),
        ("complex_exp", np.exp),
        ("complex_expm1", special.expm1),
        ("complex_log1p", special.log1p),
    ],
)
def test_complex_functions(name, plain):
    z = 10 ** RNG.uniform(-20, 2, 50_000) * np.exp(1j * RNG.uniform(-cmath.pi, cmath.pi, 50_000))
    z = z[abs(z + 1) > 0.1]
    found = evaluate(getattr(complex_math, name), z)
    assert (
        abs(found - plain(z)) <= 2e-15 * (1 + abs(z)) * (abs(plain(z)) + (abs(z) > 1) * 1e-2)
    ).all()

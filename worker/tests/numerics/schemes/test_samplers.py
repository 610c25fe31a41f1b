import math

import numpy as np
import pytest
from scipy import stats

from worker.tests.reference import paper_model
from worker.tests.support import assert_mean, exact_law, sample


@pytest.mark.parametrize("dimension", [0.01, 0.25, 1, 1.99, 2, 4, 100, 1e4])
@pytest.mark.parametrize(("x0", "dt_max"), [(0, 1), (0, 0.25), (0.3, 1)])
def test_exact_has_scipys_law(dimension, x0, dt_max):
    model = paper_model(math.sqrt(0.16 / dimension), x0=x0)
    x, law = sample(model, 50_000, scheme="exact", dt_max=dt_max)[:, 0], exact_law(model)
    # At δ = 0.01, 3% of the law lies below the smallest double. Those draws are spread evenly.
    floor, evenly = 1e-290, np.random.default_rng(0).uniform(size=len(x))
    levels = np.where(x > floor, law.cdf(x), law.cdf(floor) * evenly)
    assert stats.kstest(levels, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("scheme", ["exact", "qe"])
@pytest.mark.parametrize("sigma", [1e-12, 1e-8, 0.3, 2])
@pytest.mark.parametrize(("theta", "x0"), [(0.02, 0), (0.02, 0.05), (0, 0.05)])
def test_mean_and_variance(scheme, sigma, theta, x0):
    x = sample(paper_model(sigma, theta=theta, x0=x0), 200_000, scheme=scheme, dt_max=0.5)[:, 0]
    decay = math.exp(-2)
    mean = theta + (x0 - theta) * decay
    variance = x0 * (decay - decay**2) / 2 + theta * (1 - decay) ** 2 / 4
    assert_mean((x - mean) / sigma, 0)
    assert_mean(((x - mean) / sigma) ** 2, variance)


def test_exact_is_absorbed_at_zero_when_theta_is_zero():
    x = sample(paper_model(0.5, theta=0, x0=0.3), 100_000, scheme="exact", dt_max=0.25)[:, 0]
    assert_mean(x == 0, math.exp(-4 * 0.3 / (0.25 * math.expm1(2))))


@pytest.mark.parametrize("sigma", [0.3, 0.8])
def test_qe_has_andersens_law(sigma):
    model = paper_model(sigma, x0=0.01)
    x = sample(model, 50_000, scheme="qe", dt_max=1)[:, 0]
    mean, variance = exact_law(model).stats()
    psi = variance / mean**2
    if psi <= 1.5:
        b2 = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
        law = stats.ncx2(1, b2, scale=mean / (1 + b2))
    else:
        assert_mean(x == 0, (psi - 1) / (psi + 1))
        x, law = x[x > 0], stats.expon(scale=mean * (psi + 1) / 2)
    assert stats.kstest(x, law.cdf).pvalue > 1e-4

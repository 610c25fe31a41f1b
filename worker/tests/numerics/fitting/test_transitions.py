import mpmath
import numpy as np
import pytest
from scipy import stats

from benchmarks.sweeps.calibrations import exact_series
from worker.kinds.calibration.fit import model_at
from worker.numerics.closed_forms.law import laws_after
from worker.numerics.fitting import transitions
from worker.tests.support import exact_law

# κ, θ, σ, the gap, and the two values
STEPS = {
    "daily": (0.4, 0.06, 0.05, 1 / 250, 0.0809, 0.0816),
    "a jump": (0.4, 0.06, 0.15, 1 / 250, 0.12, 0.39),
    "a fall to nearly 0": (0.4, 0.06, 0.05, 1 / 250, 0.08, 1e-9),
    "large order": (5, 0.04, 0.003, 1 / 12, 0.0401, 0.0399),
    "large order, long gap": (5, 0.04, 0.03, 10, 0.05, 0.041),
    "negative order": (0.5, 0.02, 0.8, 1 / 12, 1e-4, 1e-12),
    "negative order, daily": (0.5, 0.02, 0.3, 1 / 250, 0.03, 0.031),
    "nearly no pull": (1e-6, 1e-4, 0.1, 1, 0.01, 0.02),
} | {f"where the rules meet, {x}": (1, 0.04, 0.1, 0.25, x, 0.027) for x in (0.02, 0.022, 0.03)}


def besseli_by_its_series(q, z):
    """Only the terms around the largest count. mpmath's own takes a minute at large order."""
    peak = int((mpmath.hypot(q, z) - q) / 2)
    reach = 15 * int(peak**0.5) + 50
    return mpmath.fsum(
        (z / 2) ** (2 * k + q) / mpmath.factorial(k) / mpmath.gamma(k + q + 1)
        for k in range(max(peak - reach, 0), peak + reach)
    )


def log_density(*terms):
    with mpmath.workdps(40):
        kappa, theta, sigma, gap, x, y = map(mpmath.mpf, terms)
        c, q = -2 * kappa / sigma**2 / mpmath.expm1(-kappa * gap), 2 * kappa * theta / sigma**2 - 1
        u, v = c * x * mpmath.exp(-kappa * gap), c * y
        bessel = (mpmath.besseli if q < 1000 else besseli_by_its_series)(q, 2 * mpmath.sqrt(u * v))
        return float(mpmath.log(c * (v / u) ** (q / 2) * bessel) - u - v)


@pytest.mark.parametrize("step", STEPS)
def test_the_log_density_is_mpmaths(step):
    *model, gap, x, y = STEPS[step]
    found = transitions.log_densities(
        model_at(np.array(model, float)), np.array([x, y]), np.array([gap], float)
    )
    assert found[0] == pytest.approx(log_density(*STEPS[step]), rel=1e-12, abs=1e-10)


def test_each_step_has_its_own_gap():
    values, gaps = np.array([0.03, 0.031, 0.029, 0.04]), np.array([0.004, 0.004, 0.5])
    found = transitions.log_densities(model_at(np.array([1, 0.04, 0.1])), values, gaps)
    steps = zip(gaps, values, values[1:], strict=False)
    assert found == pytest.approx([log_density(1, 0.04, 0.1, *step) for step in steps], abs=1e-11)


def test_a_long_series_has_scipys_density_at_every_step():
    model = {"kappa": 1, "theta": 0.04, "sigma": 0.2, "x0": 0.04}
    values = np.array(exact_series(model, gaps := np.full(4500, 0.1), seed=1))
    found = transitions.log_densities(model_at(np.array([1, 0.04, 0.2])), values, gaps)
    expected = exact_law(model | {"x0": values[:-1]}, 0.1).logpdf(values[1:])
    assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("sigma", [0.01, 0.055, 0.1, 0.5])
def test_scores_and_quantiles_are_those_of_the_exact_law(sigma):
    model, scores = {"kappa": 0.5, "theta": 0.04, "sigma": sigma, "x0": 0.03}, np.arange(-4.0, 5)
    law = exact_law(model, 0.1)
    laws = laws_after(model_at(np.array([0.5, 0.04, sigma])), 0.03, np.full(9, 0.1))
    found = transitions.normal_scores(laws, law.ppf(stats.norm.cdf(scores)))
    assert found == pytest.approx(scores, abs=0.01)
    for level in (0.05, 0.5, 0.95):
        assert law.cdf(transitions.quantiles(laws, level)) == pytest.approx(level, abs=1e-3)

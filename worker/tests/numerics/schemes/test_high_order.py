import math

import numpy as np
import pytest
from scipy import stats

from service.contract.simulation.request import SimulationRequest
from worker.in_process import compute
from worker.tests import scalar
from worker.tests.reference import paper_model
from worker.tests.support import Z, assert_mean, codes, exact_law, sample, simulate

HIGH_ORDER = "splitting_high_order"
MESHES = pytest.mark.parametrize("mesh", ["uniform", "graded"])
ASSET = {"spot": 100, "rate": 0.02, "correlation": -0.7}


def test_its_weak_order_is_two_and_in_the_first_two_moments_four():
    """Its moments follow from a recursion, which the studies' tests hold the kernel to."""
    model = paper_model(0.1, x0=0.02)
    mean, variance, skewness = exact_law(model).stats("mvs")
    right = np.array([mean, variance, skewness * variance**1.5])
    coarse, fine = (np.array(scalar.high_order_moments(model, n)) - right for n in (16, 32))
    assert np.log2(coarse / fine) == pytest.approx([4, 4, 2], abs=0.05)


@MESHES
@pytest.mark.parametrize("sigma", [0.2, 0.35, 0.8])
def test_it_has_the_exact_law_above_its_atom(mesh, sigma):
    model, paths = paper_model(sigma, x0=0.01), 50_000
    x = sample(model, paths, scheme=HIGH_ORDER, mesh=mesh, dt_max=1 / 64)[:, 0]
    assert_mean(x, exact_law(model).mean())
    for level in (0.6, 0.75, 0.9, 0.99):
        below = (x <= exact_law(model).ppf(level)).sum()
        assert abs(below - paths * level) <= Z * stats.binom.std(paths, level)


@MESHES
@pytest.mark.parametrize("sigma", [0.2, 0.8])
@pytest.mark.parametrize("correlation", [-1, 0.6])
def test_the_asset_is_a_martingale_at_a_long_step(mesh, sigma, correlation):
    asset = {"spot": 1, "correlation": correlation}
    how = {"scheme": HIGH_ORDER, "mesh": mesh, "dt_max": 0.5, "asset": asset}
    assert_mean(sample(paper_model(sigma, x0=0.04), 200_000, "spot", **how), 1)


@MESHES
@pytest.mark.parametrize("sampling", ["random", "sobol"])
@pytest.mark.parametrize("sigma", [0.2, 0.6])
def test_prices_meet_their_closed_forms(mesh, sampling, sigma):
    common = {"model": paper_model(sigma, x0=0.03), "scheme": HIGH_ORDER, "mesh": mesh, "seed": 1}
    common |= {"sampling": sampling, "paths": 2**14, "dt_max": 1 / 32}
    call = {"type": "european", "option": "call", "expiry": 1, "strike": 105}
    cap = {"type": "cap", "times": [0.3, 1, 2], "strike": 0.02}
    for market in ({"instruments": [call], "asset": ASSET}, {"instruments": [cap]}):
        price = compute("price", common | market).prices[0]
        assert abs(price.value - price.closed_form) <= Z * price.std_error


def test_at_long_steps_its_integral_keeps_the_variance_that_others_lose():
    model, how = paper_model(0.1, x0=0.02), {"dt_max": 0.5, "paths": 100_000, "times": [1]}
    how |= {"fields": ["discount"], "quantiles": []}
    ours, other = (simulate(model, scheme=name, **how) for name in (HIGH_ORDER, "exact"))
    assert (codes(ours), codes(other)) == ([], ["distribution_bias"])
    right, error = ours.exact["discount"].variance[0], math.sqrt(2 / 100_000)
    assert ours.statistics["discount"].variance[0] == pytest.approx(right, rel=Z * error)


def test_a_bias_at_a_very_long_step_is_warned_of():
    model = {"kappa": 8, "theta": 0.04, "sigma": 0.5, "x0": 0.04}
    result = simulate(model, scheme=HIGH_ORDER, dt_max=1, times=[1], paths=100_000)
    assert "discretisation_bias" in codes(result)


@pytest.mark.parametrize(
    "model",
    [
        {"kappa": 2, "theta": 0, "sigma": 0.5, "x0": 0.02},
        {"kappa": 0, "theta": 0.02, "sigma": 0.5, "x0": 0},
        {"kappa": 2, "theta": 0.02, "sigma": 0, "x0": 0},
        {"kappa": 1e-4, "theta": 4, "sigma": 0.1, "x0": 0.04},
        *(paper_model(sigma) for sigma in (0.1, 0.3, 0.4, 1.3)),
    ],
)
@pytest.mark.parametrize("grading", [{}, {"power": 1, "depth": 4}])
def test_the_graded_mesh_hits_each_time_in_about_the_steps_that_were_planned(model, grading):
    times = [0, 0.1, 1 / 3, 1 / 3 + 1e-12, 1]
    request = {"model": model, "horizon": 1, "times": times, "dt_max": 0.05, "mesh": "graded"}
    request |= {"scheme": "auto", "grading": grading, "traces": 3, "paths": 2000, "seed": 1}
    result = compute("simulation", request)
    assert result.scheme == HIGH_ORDER
    for trace in result.traces:
        assert set(times) <= set(trace.t)
        assert 0 < np.diff(trace.t).min() <= np.diff(trace.t).max() <= 0.05 * (1 + 1e-12)
    planned = SimulationRequest(**request).discretisation.expected_steps
    assert planned / 2.5 <= result.steps.mean <= planned * 2.5


@pytest.mark.parametrize("scheme", [HIGH_ORDER, "splitting_matched", "milstein"])
def test_without_depth_the_graded_mesh_is_the_uniform_one(scheme):
    how = {"scheme": scheme, "dt_max": 0.125, "asset": ASSET}
    graded, uniform = (
        sample(paper_model(0.5), 200, "integral", **how | mesh)
        for mesh in ({"grading": {"depth": 0}}, {})
    )
    assert graded == pytest.approx(uniform, rel=1e-9)


@pytest.mark.parametrize(
    ("theta", "grading"), [(0.0033, {"power": 0.05, "depth": 14}), (1e-17, {"depth": 10})]
)
def test_paths_that_stick_at_zero_count_towards_the_limits(theta, grading):
    request = {"model": {"kappa": 1, "theta": theta, "sigma": 0.45, "x0": 0.08}, "horizon": 3}
    request |= {"times": [3], "dt_max": 0.75, "scheme": HIGH_ORDER, "grading": grading, "seed": 1}
    taken = compute("simulation", request | {"paths": 128}).steps.mean
    assert taken <= 2 * SimulationRequest(**request).discretisation.expected_steps

import math

import numpy as np
import pytest
from scipy import stats

from service.contract.market.model import Cir
from service.contract.schemes.catalogue import BROWNIAN_SCHEMES, SCHEMES
from worker.tests import scalar
from worker.tests.reference import paper_model
from worker.tests.support import Z, assert_mean, codes, exact_law, sample, simulate

DEFINED = [
    (name, mesh, sigma)
    for name in BROWNIAN_SCHEMES
    for sigma in (0.3, 0.8)
    for mesh in SCHEMES[name].meshes_for(Cir(**paper_model(sigma)))
]
REGIMES = {"proven": 0.1, "feller": 0.25, "reflecting": 0.4, "soft_zero": 0.8}


@pytest.mark.parametrize(("scheme", "mesh", "sigma"), DEFINED)
@pytest.mark.parametrize("dt_max", [0.05, 0.5])
def test_paths_match_the_scalar_version(scheme, mesh, sigma, dt_max):
    model = paper_model(sigma)
    result = simulate(
        model,
        scheme=scheme,
        mesh=mesh,
        dt_max=dt_max,
        times=[1],
        paths=300,
        traces=300,
        keep_paths="all",
    )
    for number in (0, 1, 127, 128, 299):
        t, x = zip(*scalar.path(scheme, mesh, model, dt_max, 1, number), strict=True)
        np.testing.assert_allclose(result.traces[number].t, t, rtol=1e-8)
        np.testing.assert_allclose(result.traces[number].x, x, rtol=1e-6, atol=1e-12)
    # Traces take one step at a time, where the statistics fuse steps or refill lanes.
    assert [[trace.x[-1]] for trace in result.traces] == result.paths["x"]


def test_the_mean_of_splitting_follows_its_recursion():
    result = simulate(paper_model(0.3, x0=0.05), dt_max=0.25, paths=400_000)
    found, mean = result.statistics["x"], 0.05
    for k in range(1, 5):
        mean = math.exp(-2 * 0.25) * (mean + 2 * 0.02 * 0.25)
        assert abs(found.mean[k] - mean) <= Z * found.std_error[k]
    assert codes(result) == ["discretisation_bias", "distribution_bias"]
    assert f"known bias of {mean - result.exact['x'].mean[-1]:+.3g}" in result.warnings[0].message
    assert result.warnings[0].fix["scheme"] == "auto"


@pytest.mark.parametrize("scheme", ["splitting_timechange", "qe", "exact", "splitting_matched"])
@pytest.mark.parametrize("regime", REGIMES)
def test_exact_means_at_coarse_steps(scheme, regime):
    model = paper_model(REGIMES[regime], x0=0.05)
    result = simulate(
        model, scheme=scheme, dt_max=0.5, paths=300_000, fields=["x", "integral"], quantiles=[]
    )
    assert result.regime.name == regime
    assert codes(result) == ["distribution_bias"]  # two steps lose some of the integral's variance
    decay = math.exp(-2)
    for field, mean in (("x", 0.02 + 0.03 * decay), ("integral", 0.02 + 0.03 * (1 - decay) / 2)):
        assert result.exact[field].mean[-1] == pytest.approx(mean, rel=1e-14)
        assert (
            abs(result.statistics[field].mean[-1] - mean)
            <= Z * result.statistics[field].std_error[-1]
        )


def test_exact_moments_and_law_are_scipys():
    model = paper_model(0.3, x0=0.05)
    result, law = simulate(model, times=[0.7], paths=1000), exact_law(model, 0.7)
    assert result.exact["x"].variance == pytest.approx([law.var()], rel=1e-13)
    assert result.distribution.exact_levels == pytest.approx(law.cdf(result.distribution.quantiles))


@pytest.mark.parametrize("sigma", [0.3, 0.8])
def test_the_terminal_law_approaches_the_chi_square(sigma):
    model, paths = paper_model(sigma), 100_000
    distances = [
        stats.kstest(sample(model, paths, dt_max=dt_max)[:, 0], exact_law(model).cdf).statistic
        for dt_max in (0.25, 0.025, 0.0025)
    ]
    noise = 1 / math.sqrt(paths)
    assert distances[0] - noise > distances[1] > distances[2] + noise
    if sigma == 0.3:
        assert distances[2] < 2 * noise  # the 99.9% point of the Kolmogorov-Smirnov statistic


@pytest.mark.parametrize("scheme", ["splitting_timechange", "qe", "exact", "splitting_matched"])
def test_without_noise_the_path_is_the_ode(scheme):
    result = simulate(
        paper_model(0, x0=0.05), scheme=scheme, dt_max=0.3, paths=3, fields=["x", "discount"]
    )
    for field in ("x", "discount"):
        assert result.statistics[field].mean == pytest.approx(result.exact[field].mean, rel=1e-14)
        assert set(result.statistics[field].variance) == {0}
    assert result.warnings == []


@pytest.mark.parametrize("sigma", [0.3, 0.8])
def test_w_is_brownian_on_any_mesh(sigma):
    w = sample(paper_model(sigma), 100_000, "brownian", mesh="adaptive", dt_max=0.1, times=[0.3, 1])
    assert_mean(w[:, 1], 0)
    assert_mean(w[:, 1] ** 2, 1)
    assert_mean(w[:, 0] * w[:, 1], 0.3)


def test_a_measured_bias_is_reported_and_a_small_one_is_not():
    result = simulate(paper_model(0.8), scheme="milstein", dt_max=0.01)
    assert "measured bias of +" in result.warnings[0].message
    assert (
        simulate(paper_model(0.1), scheme="milstein", dt_max=1e-4, paths=1000, times=[1]).warnings
        == []
    )


def test_the_known_bias_of_strang_is_its_real_one():
    result = simulate(
        paper_model(0), scheme="splitting_strang", dt_max=0.3, times=[0.1, 1], paths=2
    )
    bias = result.statistics["x"].mean[-1] - result.exact["x"].mean[-1]
    assert f"known bias of {bias:+.3g}" in result.warnings[0].message

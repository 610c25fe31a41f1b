import math
import re

import numpy as np
import pytest

from benchmarks.sweeps.simulations import coverage, share_warned, sweep
from service.contract.simulation.request import SimulationRequest
from worker.in_process import compute
from worker.numerics.closed_forms.law import law_at
from worker.numerics.model import Model
from worker.tests.reference import paper_model
from worker.tests.support import Z, codes, exact_law, fixed, simulate

pytestmark = pytest.mark.slow

ANDERSEN = {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04}
RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
SCENARIOS = {"model": ANDERSEN, "asset": {"spot": 100, "correlation": -0.9}, "horizon": 5}
SCENARIOS |= {"times": [5], "paths": 50_000, "seed": 1}
NORMALS = np.random.default_rng(1).normal(size=(5000, 10))


@pytest.mark.parametrize(
    "how", [{}, {"scheme": "milstein", "fields": ["spot"]}, {"scheme": "exact", "dt_max": 5}]
)
def test_heston_scenarios_with_a_wrong_law_are_warned_of_and_fixed(how):
    def of_the_asset(result):  # the low quantiles of its variance are another matter
        return [found for found in result.warnings if found.code != "unresolved_quantile"]

    (warning,) = of_the_asset(compute("simulation", SCENARIOS | how))
    assert warning.code == "distribution_bias"
    assert "the true one is 108.36" in warning.message
    cured = fixed("simulation", SCENARIOS | how, warning)
    assert of_the_asset(cured) == []
    # The density is above 0.007 at both, which bounds the sampling errors.
    for level, right in ((0.5, 108.36), (0.95, 122.83)):
        error = math.sqrt(level * (1 - level) / 50_000) / 0.007
        assert abs(cured.statistics["spot"].quantiles[str(level)][0] - right) <= Z * error


def test_a_wrong_quantile_of_x_is_named_and_fixed():
    request = {"model": paper_model(0.8), "horizon": 1, "dt_max": 0.1, "paths": 10**5, "seed": 1}
    request |= {"scheme": "splitting_timechange", "quantiles": [0, 0.75, 1]}
    (warning,) = compute("simulation", request).warnings
    assert f"the true one is {exact_law(paper_model(0.8)).ppf(0.75):.5g}" in warning.message
    assert fixed("simulation", request, warning).warnings == []


@pytest.mark.parametrize("paths", [2, 5, 40, 3000])
@pytest.mark.parametrize("theta", [0, 0.02])
def test_a_right_law_is_not_warned_of_whatever_the_sample(paths, theta):
    request = {"scheme": "qe", "dt_max": 0.002, "times": [1], "paths": paths, "asset": {"spot": 1}}
    for seed in range(15):
        model = paper_model(0.5, x0=0.05, theta=theta)
        result = simulate(model, quantiles=[0.001, 0.3, 0.999], seed=seed, **request)
        assert "distribution_bias" not in codes(result)


def test_a_bias_of_two_standard_errors_in_a_discount_is_known():
    request = {"model": {"kappa": 0.26, "theta": 0.055, "sigma": 0.11, "x0": 0.031}, "horizon": 30}
    request |= {"fields": ["discount"], "seed": 228}
    (warning,) = compute("simulation", request).warnings
    assert "known bias" in warning.message
    cured = fixed("simulation", request, warning)
    found = cured.statistics["discount"]
    assert cured.warnings == []
    assert abs(found.mean[-1] - 0.23218) <= Z * found.std_error[-1]


@pytest.mark.parametrize(
    ("scheme", "field"),
    [
        *((s, f) for s in ("splitting", "splitting_strang") for f in ("x", "integral", "discount")),
        ("splitting_timechange", "discount"),
        ("exact", "discount"),
    ],
)
def test_a_known_bias_is_the_real_one(scheme, field):
    model = {"kappa": 1, "theta": 0.3, "sigma": 0.7, "x0": 0.1}
    request = {"scheme": scheme, "fields": [field], "horizon": 6, "times": [1, 6], "dt_max": 3}
    result = simulate(model, paths=400_000, quantiles=[], **request)
    stated = float(re.search(r"At t = 6.*known bias of (\S+)", result.warnings[0].message)[1])
    found = result.statistics[field]
    real = found.mean[-1] - result.exact[field].mean[-1]
    assert abs(stated - real) <= Z * found.std_error[-1] + 0.005 * abs(stated)  # it has 3 digits


def test_a_tail_too_heavy_for_the_paths():
    request = {"horizon": 10, "times": [10], "scheme": "qe", "dt_max": 0.25, "quantiles": []}
    model = {"kappa": 2, "theta": 0.8, "sigma": 1, "x0": 0.8}
    result = simulate(model, asset={"spot": 100}, seed=35, **request)
    assert [(w.code, w.fix) for w in result.warnings] == [("heavy_tail", None)]


@pytest.mark.parametrize("field", ["x", "integral"])
def test_intervals_that_pass_the_check_on_tails_cover(field):
    request = {"scheme": "exact", "fields": [field], "paths": 100, "times": [1], "dt_max": 0.1}
    runs = [simulate(paper_model(3), seed=seed, **request) for seed in range(300)]

    def covers(run):
        found = run.statistics[field]
        return abs(found.mean[0] - run.exact[field].mean[0]) <= 1.96 * found.std_error[0]

    assert np.mean([covers(run) for run in runs]) < 0.8
    assert np.mean([covers(run) for run in runs if not run.warnings]) >= 0.92
    assert next(run for run in runs if run.warnings).warnings[0].fix["paths"] > 100


@pytest.mark.parametrize("scheme", ["splitting", "implicit"])
def test_a_schemes_bias_is_declared_with_the_callers_increments(scheme):
    request = {"model": RATES, "horizon": 10, "fields": ["discount"], "seed": 1, "scheme": scheme}
    request["increments"] = NORMALS.tolist()
    (warning,) = compute("simulation", request).warnings
    assert warning.code == "discretisation_bias"
    cured = fixed("simulation", request, warning)
    found = cured.statistics["discount"]
    assert cured.warnings == []
    assert abs(found.mean[-1] - 0.6873) <= Z * found.std_error[-1]


@pytest.mark.parametrize(
    ("increments", "seen"),
    [
        (NORMALS, "multiply them by √dt = 0.1"),
        (0.095 * NORMALS, "times the variance of their step"),
        (0 * NORMALS, "0 times the variance"),
        (0.1 * NORMALS * np.linspace(0.2, 1.8, 10) ** 0.5, "Steps are taken to be equal"),
        (0.1 * NORMALS + 0.005, "drift"),
        (0.1 * NORMALS[:, :5].repeat(2, axis=1), "correlated"),
    ],
)
def test_increments_that_are_not_brownian(increments, seen):
    request = {"horizon": 0.1, "scheme": "splitting_timechange", "increments": increments.tolist()}
    (warning,) = simulate(RATES, **request).warnings
    assert warning.code == "increments_scale"
    assert seen in warning.message


def test_antithetic_increments_are_brownian():
    increments = 0.1 * np.concatenate([NORMALS, -NORMALS])
    assert (
        simulate(RATES, horizon=0.1, scheme="auto", increments=increments.tolist()).warnings == []
    )


@pytest.mark.parametrize(
    ("sigma", "given", "scheme"),
    [
        (0.8, {}, "exact"),
        (0.8, {"traces": 1}, "splitting_matched"),
        (0.8, {"fields": ["discount"]}, "splitting_matched"),
        (0.8, {"fields": ["discount"], "dt_max": 0.25}, "exact"),
        (0.8, {"increments": [[0.3, -0.9]]}, "splitting_matched"),
        (0.8, {"mesh": "adaptive"}, "splitting_timechange"),
        (0.1, {"fields": ["discount"]}, "splitting_timechange"),
        (0.1, {"asset": {"spot": 1}}, "splitting_matched"),
    ],
)
def test_auto_names_its_choice_and_its_echo_gives_the_same_result(sigma, given, scheme):
    request = {"model": paper_model(sigma), "horizon": 1, "scheme": "auto", "seed": 1} | given
    echo = SimulationRequest(**request).model_dump()
    assert echo["scheme"] == scheme
    assert compute("simulation", echo) == compute("simulation", request)


def test_fields_without_effect_have_fixes():
    request = {"model": RATES, "horizon": 1, "scheme": "qe", "seed": 1}
    for unused in ({"adaptive": {}}, {"asset": {"spot": 1}, "fields": ["x"]}):
        (warning,) = compute("simulation", request | unused).warnings
        assert fixed("simulation", request | unused, warning).warnings == []


@pytest.mark.exhaustive
def test_over_ordinary_models_unwarned_intervals_cover_and_auto_is_seldom_warned():
    default, auto = (list(sweep(scheme, 100)) for scheme in ("splitting", "auto"))
    assert coverage(default + auto) >= 0.92
    assert share_warned(auto) <= 0.05


@pytest.mark.parametrize("dt_max", [0.25, 1, 5])
def test_long_steps_lose_a_known_share_of_the_integrals_variance(dt_max):
    request = {
        "model": {"kappa": 3, "theta": 0.04, "sigma": 0.2, "x0": 0.04},
        "horizon": 5,
        "seed": 1,
    }
    request |= {
        "scheme": "auto",
        "dt_max": dt_max,
        "times": [5],
        "fields": ["integral"],
        "paths": 10**5,
    }
    result, true = compute("simulation", request), 8.0e-4  # by quadrature
    (warning,) = result.warnings
    stated = float(re.search(r"about (\d+)%", warning.message)[1]) / 100
    assert result.statistics["integral"].variance[0] / true == pytest.approx(1 - stated, abs=0.06)
    assert fixed("simulation", request, warning).warnings == []


def test_a_law_too_narrow_for_scipy():
    for sigma in np.geomspace(2e-5, 2e-4, 30):
        model = {"kappa": 1.6, "theta": 0.04, "sigma": sigma, "x0": 0.03}
        levels = simulate(model, horizon=10, times=[10], paths=100).distribution.exact_levels
        assert 0 <= min(levels) <= max(levels) <= 1


def test_a_small_skewed_sample_is_not_taken_for_a_bias():
    model = {"kappa": 1, "theta": 0.04, "sigma": 1, "x0": 0.04}
    request = {"scheme": "auto", "times": [1], "fields": ["discount"], "paths": 30}
    runs = [codes(simulate(model, seed=seed, **request)) for seed in range(100)]
    assert sum("discretisation_bias" in run for run in runs) <= 3


def test_a_spot_whose_mean_has_collapsed():
    model = {"kappa": 1, "theta": 100, "sigma": 0.3, "x0": 100}
    result = simulate(model, horizon=10, scheme="auto", paths=200, asset={"spot": 100})
    assert "heavy_tail" in codes(result)


def test_the_law_of_a_process_that_is_almost_absorbed():
    model = {"kappa": 0, "theta": 0, "sigma": 1, "x0": 5e-9}
    result = simulate(model, scheme="projected", dt_max=0.5, times=[1], paths=500, horizon=1)
    assert min(result.distribution.exact_levels) > 0.999
    assert law_at(Model(0, 0, 1, 0), 5e-9, 1.0).probability(np.array([100.0])) == 1

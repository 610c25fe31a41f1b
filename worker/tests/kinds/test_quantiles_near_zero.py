import numpy as np
import pytest

from benchmarks.sweeps.models import ordinary_model
from worker.in_process import compute
from worker.tests.support import codes, exact_law, fixed, warning

MODEL = {"kappa": 0.25, "theta": 0.03, "sigma": 0.7, "x0": 0.005}
REQUEST = {"model": MODEL, "horizon": 4, "times": [4], "fields": ["x", "discount"], "seed": 1}


@pytest.mark.parametrize("scheme", ["auto", "qe", "splitting_matched"])
def test_a_quantile_in_the_atom_is_warned_of_and_the_fix_gives_it(scheme):
    request = REQUEST | {"scheme": scheme, "quantiles": [0.5, 0.75], "paths": 100_000}
    found = warning(compute("simulation", request), "unresolved_quantile")
    assert "(0.5, 0.75)" in found.message
    assert "the true one is 3.3e-05" in found.message
    mended = fixed("simulation", request, found)
    assert "unresolved_quantile" not in codes(mended)
    for level, [value] in zip((0.5, 0.75), mended.statistics["x"].quantiles.values(), strict=True):
        error = np.sqrt(level * (1 - level) / 100_000)
        assert exact_law(MODEL, 4).cdf(value) == pytest.approx(level, abs=4.5 * error)


def test_a_true_atom_and_a_resolved_quantile_are_left_alone():
    request = REQUEST | {"scheme": "qe", "quantiles": [0.05, 0.5]}
    absorbed = compute("simulation", request | {"model": MODEL | {"theta": 0}})
    assert absorbed.statistics["x"].quantiles["0.5"] == [0]
    assert "unresolved_quantile" not in codes(absorbed)
    assert "unresolved_quantile" not in codes(
        compute("simulation", request | {"quantiles": [0.95]})
    )


def test_without_a_scheme_that_would_do_there_is_no_fix():
    request = REQUEST | {"scheme": "auto", "fields": ["x", "brownian"]}
    assert warning(compute("simulation", request), "unresolved_quantile").fix is None


@pytest.mark.parametrize("scheme", ["qe", "splitting_matched", "splitting", "full_truncation"])
def test_no_quantile_is_far_off_in_silence(scheme):
    levels, paths, warned = [0.01, 0.05, 0.25, 0.5], 20_000, 0
    for seed in range(12):
        model = ordinary_model(np.random.default_rng(seed), ("soft_zero", "reflecting")[seed % 2])
        request = {"model": model, "horizon": 1, "times": [1], "quantiles": levels, "paths": paths}
        result = compute("simulation", request | {"scheme": scheme, "seed": seed})
        if {"unresolved_quantile", "distribution_bias"} & set(codes(result)):
            warned += 1
            continue
        for level, [value] in zip(levels, result.statistics["x"].quantiles.values(), strict=True):
            slack = 4.5 * np.sqrt(level * (1 - level) / paths)
            low, high = exact_law(model).cdf([value / 2, value * 2])
            assert low - slack <= level <= high + slack, (seed, level)
    assert warned

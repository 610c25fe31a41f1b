"""Sobol points, and prices to a stated accuracy."""

import math

import numpy as np
import pytest

from benchmarks.sweeps import prices as sweeps
from service.contract.price.request import PriceRequest
from worker.in_process import compute
from worker.tests.reference import MARKET
from worker.tests.support import Z, codes, fixed

pytestmark = pytest.mark.slow

HESTON = {name: MARKET["exotics"]["barrier"][0][name] for name in ("model", "asset")}
RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
CALL = {"option": "call", "strike": 100}
DATES = [0.1, 0.25, 0.7, 1]
OPTIONS = [
    CALL | {"type": "european", "expiry": 1},
    CALL | {"type": "asian", "times": DATES},
    CALL | {"type": "barrier", "times": DATES, "barrier": 120, "knock": "up_out"},
    CALL
    | {"type": "barrier", "times": DATES[1:], "barrier": 90, "knock": "down_in", "option": "put"},
]
RATE_PRODUCTS = [
    {"type": "zero_bond", "maturity": 3},
    {"type": "bond_option", "option": "call", "expiry": 1, "maturity": 5, "strike": 0.86},
    {"type": "cap", "times": [0, 0.5, 1, 2], "strike": 0.035},
]


def price(items, **request):
    return compute("price", HESTON | {"instruments": items, "seed": 1} | request)


@pytest.mark.parametrize(
    ("type", "case"), [(type, case) for type, cases in MARKET["exotics"].items() for case in cases]
)
def test_the_reference_asians_and_barriers(type, case):
    terms = {
        name: case[name]
        for name in ("option", "strike", "times", "barrier", "knock")
        if name in case
    }
    accuracy = 0.003 if case["value"] < 6 and type == "asian" else 0.015
    result = price(
        [terms | {"type": type}], model=case["model"], asset=case["asset"], accuracy=accuracy
    )
    found, theirs = result.prices[0], Z * case["std_error"] if type == "asian" else 0.005
    assert result.warnings == []
    assert found.error_bound <= accuracy
    assert abs(found.value - case["value"]) <= accuracy + theirs


@pytest.mark.parametrize(
    "request_", [HESTON | {"instruments": OPTIONS}, {"model": RATES, "instruments": RATE_PRODUCTS}]
)
def test_sobols_stated_errors_match_the_spread_across_seeds(request_):
    how, seeds = {"sampling": "sobol", "paths": 2048, "dt_max": 1 / 24}, 200
    runs = [compute("price", request_ | how | {"seed": seed}).prices for seed in range(seeds)]
    values, errors = (
        np.array([[getattr(p, n) for p in run] for run in runs]) for n in ("value", "std_error")
    )
    ratio = values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
    assert (abs(ratio - 1) <= Z / math.sqrt(2 * seeds)).all(), ratio


@pytest.mark.parametrize(
    "how",
    [
        {"scheme": "qe"},
        {"scheme": "exact"},
        {"scheme": "splitting_matched"},
        {"scheme": "milstein"},
        {"scheme": "splitting_timechange", "mesh": "adaptive"},
        {"scheme": "splitting", "model": HESTON["model"] | {"sigma": 0.9}},
        {"scheme": "qe", "asset": HESTON["asset"] | {"correlation": -1}},
    ],
    ids=str,
)
def test_smoothing_and_sobol_points_keep_the_schemes_own_mean(how):
    same = how | {"dt_max": 0.07, "variance_reduction": False}
    plain = price(OPTIONS, paths=400_000, **same)
    sobol = price(OPTIONS, sampling="sobol", paths=2**15, **same)
    for first, second in zip(plain.prices, sobol.prices, strict=True):
        assert abs(first.value - second.value) <= Z * math.hypot(first.std_error, second.std_error)


def test_under_sobol_an_instrument_is_never_its_own_control():
    items = [OPTIONS[0], OPTIONS[1] | {"times": [1]}, OPTIONS[0] | {"strike": 0}]
    items.append(OPTIONS[2] | {"barrier": 1e9})
    for found in price(items, sampling="sobol", paths=4096, dt_max=0.1).prices:
        assert found.std_error > 1e-5


def test_paths_are_a_power_of_two_and_the_result_names_what_was_chosen():
    assert price(OPTIONS[:1], sampling="sobol", paths=3000).paths == 4096
    request = PriceRequest(**HESTON, instruments=OPTIONS, accuracy=0.02, paths=10**6, seed=1)
    assert (request.paths, request.dt_max, request.sampling) == (2**19, None, "sobol")
    result = compute("price", request.model_dump())
    assert result == price(OPTIONS, accuracy=0.02, paths=10**6)
    assert (result.scheme, result.sampling, result.warnings) == ("qe", "sobol", [])
    assert 0 < result.dt_max < 0.1


def test_random_paths_reach_an_accuracy_too():
    result = price(OPTIONS[:1], accuracy=0.02, sampling="random")
    assert (result.sampling, result.warnings) == ("random", [])
    assert abs(result.prices[0].value - 8.580613749783042) <= 0.02


def test_a_tolerance_under_sobol():
    result = price(OPTIONS, tolerance=0.006, sampling="sobol")
    assert result.warnings == []
    assert max(found.std_error for found in result.prices) < 0.006


@pytest.mark.parametrize(
    ("how", "cause", "cured"),
    [
        ({"accuracy": 0.01, "paths": 5000}, "cap of 4096 paths", True),
        ({"accuracy": 0.02, "dt_max": 1}, "at this dt_max", True),
        ({"accuracy": 0.03, "scheme": "projected"}, "bias of projected", True),
        ({"accuracy": 1e-9}, "out of reach", False),
    ],
)
def test_an_accuracy_out_of_reach_ends_with_the_best_result_and_the_cause(how, cause, cured):
    request = HESTON | {"instruments": [OPTIONS[2] | {"times": [0.5, 1]}], "seed": 1} | how
    result = compute("price", request)
    assert codes(result) == ["accuracy_not_met"]
    assert cause in result.warnings[0].message
    assert result.prices[0].error_bound > how["accuracy"]
    assert result.paths / result.dt_max < 2e9
    if cured:
        assert fixed("price", request, result.warnings[0]).warnings == []


@pytest.mark.exhaustive
def test_over_ordinary_cases_the_error_is_within_the_accuracy():
    runs = list(sweeps.sweep(128, True, paths=2**17))
    assert sweeps.share_within(runs) >= 0.93

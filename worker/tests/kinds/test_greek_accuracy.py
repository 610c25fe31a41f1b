import pytest

from benchmarks.sweeps import greeks
from service.contract.problems import ProblemError
from worker.in_process import compute
from worker.tests.reference import MARKET
from worker.tests.support import codes, fixed, warning

pytestmark = pytest.mark.slow

RIGHT = MARKET["heston_greeks"][0]
HESTON = {name: RIGHT[name] for name in ("model", "asset")} | {"seed": 1}
CALL = {name: RIGHT[name] for name in ("option", "strike")}
EUROPEAN = CALL | {"type": "european", "expiry": RIGHT["expiry"]}
# The job knows no closed form of this European in disguise.
DISGUISED = CALL | {
    "type": "barrier",
    "times": [RIGHT["expiry"]],
    "barrier": 0.01,
    "knock": "down_out",
}


def test_a_bias_that_is_warned_of_is_cured_by_the_fix():
    request = HESTON | {"instruments": [DISGUISED], "dt_max": 1, "greeks": ["d_sigma"]}
    first = compute("price", request | {"sampling": "sobol"})
    found = first.warnings[-1]
    tolerance = found.fix["greek_accuracy"]["d_sigma"]
    assert abs(first.prices[0].greeks["d_sigma"].value - RIGHT["d_sigma"]) > tolerance
    mended = fixed("price", request | {"sampling": "sobol"}, found)
    greek = mended.prices[0].greeks["d_sigma"]
    assert abs(greek.value - RIGHT["d_sigma"]) <= tolerance
    assert greek.error_bound <= tolerance
    assert mended.prices[0].value == first.prices[0].value
    assert mended.dt_max == first.dt_max


@pytest.mark.parametrize("method", ["monte_carlo", "auto"])
def test_each_greek_gains_a_bound_and_those_named_meet_theirs(method):
    tolerances = {"Delta": 2e-4, "gamma": 2e-5, "d_x0": 0.05}
    request = {"instruments": [EUROPEAN, DISGUISED], "greeks": ["d_rate"], "method": method}
    result = compute("price", HESTON | request | {"greek_accuracy": tolerances})
    assert "accuracy_not_met" not in codes(result)
    for price in result.prices:
        assert list(price.greeks) == ["d_rate", "delta", "gamma", "d_x0"]
        assert price.greeks["d_rate"].error_bound > 0
        for name, tolerance in tolerances.items():
            greek = price.greeks[name.lower()]
            assert greek.error_bound <= tolerance
            # A bound holds 19 times in 20, and twice the bound as good as always.
            assert abs(greek.value - RIGHT[name.lower()]) <= 2 * greek.error_bound


@pytest.mark.parametrize("more", [{"instruments": [DISGUISED]}, {"method": "closed_form"}])
def test_a_tolerance_out_of_reach_is_said_so_with_one_in_reach(more):
    request = HESTON | {"instruments": [EUROPEAN], "greek_accuracy": {"delta": 1e-12}} | more
    result = compute("price", request)
    offered = warning(result, "accuracy_not_met").fix["greek_accuracy"]["delta"]
    assert 1e-12 < result.prices[0].greeks["delta"].error_bound <= offered


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("vega", "/greek_accuracy/vega: 'vega' is no Greek"),
        ("delta", "/greek_accuracy/delta: delta does"),
    ],
)
def test_a_tolerance_must_name_a_greek_that_applies(name, said):
    request = {"model": RIGHT["model"], "instruments": [{"type": "zero_bond", "maturity": 1}]}
    with pytest.raises(ProblemError, match=said):
        compute("price", request | {"greek_accuracy": {name: 1}})


@pytest.mark.exhaustive
def test_over_ordinary_cases_greeks_are_within_their_bounds():
    runs = list(greeks.sweep(range(32), paths=2**15))
    # At 19 times in 20, over six misses in 32 would come once in 1000 sweeps.
    assert sum(abs(run.error) > run.bound for run in runs) <= 6
    assert all(run.warned == (run.bound > run.tolerance) for run in runs)

"""Prices are right, or say that they are not."""

import math

import pytest
from scipy import integrate, stats

from benchmarks.sweeps import prices as sweeps
from service.contract.limits import Limits
from service.contract.price.request import PriceRequest
from worker.in_process import compute
from worker.tests.support import Z, codes, fixed

pytestmark = pytest.mark.slow

RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
CALL = {"option": "call", "strike": 100}
ASIAN = CALL | {"type": "asian", "times": [0.5, 1]}
UP_AND_OUT = CALL | {"type": "barrier", "times": [2], "barrier": 110, "knock": "up_out"}
FAR_BELOW = {
    "model": {"kappa": 0.3, "theta": 0.15, "sigma": 1, "x0": 0.005},
    "asset": {"spot": 100, "correlation": -0.9},
    "seed": 2,
}
FLOOR = {
    "model": {"kappa": 0.49, "theta": 0.032, "sigma": 0.29, "x0": 0.0054},
    "instruments": [{"type": "floor", "times": [k / 4 for k in range(21)], "strike": 0.0025}],
    "seed": 1,
}
HEAVY = {
    "model": {"kappa": 0.2, "theta": 0.02, "sigma": 1.8, "x0": 0.02},
    "asset": {"spot": 120, "correlation": 0.85},
    "instruments": [CALL | {"type": "european", "expiry": 1.5}],
    "seed": 6,
}


def assert_right(result, value, printed=0.0):
    assert result.warnings == []
    assert abs(result.prices[0].value - value) <= 4 * result.prices[0].std_error + printed


@pytest.mark.parametrize("sampling", ["random", "sobol"])
@pytest.mark.parametrize("scheme", ["qe", "exact", "splitting_timechange", "splitting_matched"])
@pytest.mark.parametrize("sigma", [1e-15, 1e-12, 1e-9, 2e-8, 2e-7, 1e-5])
def test_a_control_that_is_only_rounding_is_left_out(sampling, scheme, sigma):
    request = {"model": {"kappa": 1.5, "theta": 0.09, "sigma": sigma, "x0": 0.09}, "seed": 1}
    request |= {"asset": {"spot": 100, "correlation": -0.9}, "instruments": [ASIAN], "paths": 2**14}
    result = compute("price", request | {"scheme": scheme, "sampling": sampling})
    assert_right(result, black_scholes_asian(), printed=10 * sigma)


def black_scholes_asian():
    """Given the first fixing S, it is half a call at 200 − S."""
    deviation = 0.3 * math.sqrt(0.5)

    def given(z):
        spot = 100 * math.exp(deviation * z - deviation**2 / 2)
        if spot >= 200:
            return (spot - 100) * stats.norm.pdf(z)
        d = math.log(spot / (200 - spot)) / deviation + deviation / 2
        return (
            (spot * stats.norm.cdf(d) - (200 - spot) * stats.norm.cdf(d - deviation))
            / 2
            * stats.norm.pdf(z)
        )

    return integrate.quad(given, -9, 9, points=[0, 3.4])[0]


def test_the_default_step_is_refined_for_a_barrier():
    request = FAR_BELOW | {"instruments": [UP_AND_OUT], "paths": 10**6}
    result = compute("price", request)
    assert_right(result, 2.85805)
    assert result == compute("price", request | {"dt_max": result.dt_max})


@pytest.mark.parametrize("how", [{}, {"tolerance": 2e-6}, {"sampling": "sobol", "paths": 2**15}])
def test_the_default_step_reaches_a_low_floor(how):
    assert_right(compute("price", FLOOR | how), 0.000440807)


def test_a_given_step_is_kept_and_the_advice_names_the_law_near_zero():
    request = FLOOR | {"dt_max": 1 / 8}
    result = compute("price", request)
    assert (result.dt_max, codes(result)) == (1 / 8, ["discretisation_bias"])
    assert "law near zero" in result.warnings[0].message
    assert_right(fixed("price", request, result.warnings[0]), 0.000440807)


@pytest.mark.parametrize("times", [[2], [0.5, 1, 1.5, 2]])
def test_a_barriers_bias_is_seen_where_the_european_looks_fine(times):
    european = CALL | {"type": "european", "expiry": 2}
    request = FAR_BELOW | {
        "instruments": [european, UP_AND_OUT | {"times": times}],
        "dt_max": 1 / 16,
    }
    (warning,) = compute("price", request).warnings
    assert warning.message.startswith("Instrument 1 (barrier) is likely biased")
    assert fixed("price", request, warning).warnings == []


@pytest.mark.parametrize("scheme", ["milstein", "splitting"])
def test_an_asians_bias_is_laid_to_its_scheme(scheme):
    request = {"model": {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04}, "scheme": scheme}
    request |= {"asset": {"spot": 100, "correlation": -0.7}, "seed": 1}
    request["instruments"] = [ASIAN | {"times": [1]}]
    (warning,) = compute("price", request).warnings
    assert "set scheme to 'auto'" in warning.message
    assert_right(fixed("price", request, warning), 4.81342)


@pytest.mark.parametrize("how", [{}, {"sampling": "sobol", "paths": 2**14}])
def test_parity_takes_a_heavy_tail_out_of_every_call(how):
    """With a barrier that is out of reach or touched at once, each is the European."""
    dates = {"type": "barrier", "times": [0, 0.75, 1.5]}
    knocks = (("down_out", 1e-9), ("up_in", 120), ("down_in", 120))
    calls = [CALL | dates | {"knock": knock, "barrier": level} for knock, level in knocks]
    calls += [*HEAVY["instruments"], ASIAN | {"times": [1.5]}]
    result = compute("price", HEAVY | how | {"instruments": calls})
    assert result.warnings == []
    for price in result.prices:
        assert abs(price.value - 20.3595) <= Z * price.std_error
        assert price.std_error < 0.05


def test_without_parity_the_advice_names_the_tail():
    request = HEAVY | {"variance_reduction": False, "dt_max": 1 / 256}
    result = compute("price", request)
    assert "discretisation_bias" not in codes(result)
    assert "infinite_variance" in codes(result)
    assert_right(fixed("price", request, result.warnings[0]), 20.3595)


@pytest.mark.parametrize("how", [{}, {"accuracy": 1e-4}, {"method": "auto"}, {"sampling": "sobol"}])
def test_what_ends_today_is_worth_its_payoff(how):
    bond = {"type": "zero_bond", "maturity": 0}
    option = {"type": "bond_option", "option": "call", "expiry": 0, "maturity": 10, "strike": 0.6}
    result = compute("price", {"model": RATES, "instruments": [bond, option], "paths": 1000} | how)
    assert [p.value for p in result.prices] == pytest.approx([1, 0.0872728726409202], rel=1e-12)
    assert result.warnings == []
    today = [CALL | {"type": "european", "expiry": 0}, ASIAN | {"times": [0], "option": "put"}]
    today += [UP_AND_OUT | {"times": [0], "barrier": level} for level in (107, 108)]
    market = {"model": RATES, "asset": {"spot": 107}, "paths": 1000}
    result = compute("price", market | {"instruments": today} | how)
    assert [p.value for p in result.prices] == pytest.approx([7, 0, 0, 7], abs=1e-11)
    assert result.warnings == []


@pytest.mark.parametrize("strike", [-0.002, -1, -3])
def test_a_cap_with_a_negative_strike_is_a_swap(strike):
    items = [{"type": type, "times": [1, 2], "strike": strike} for type in ("cap", "floor")]
    items += [{"type": "zero_bond", "maturity": maturity} for maturity in (1, 2)]
    cap, floor, near, far = compute(
        "price", {"model": RATES, "instruments": items, "seed": 1}
    ).prices
    assert cap.closed_form == pytest.approx(near.closed_form - (1 + strike) * far.closed_form)
    assert abs(cap.value - cap.closed_form) <= Z * cap.std_error
    assert floor.value == floor.closed_form == 0


def test_a_time_may_pass_its_end_by_rounding():
    request = {"model": RATES, "horizon": 0.3, "times": [0.1, 0.2, 0.1 + 0.2], "paths": 2}
    assert compute("simulation", request).times == [0.1, 0.2, 0.3]
    option = {
        "type": "bond_option",
        "option": "call",
        "expiry": 0.1 + 0.2,
        "maturity": 0.3,
        "strike": 2,
    }
    assert (
        compute("price", {"model": RATES, "instruments": [option], "paths": 2}).prices[0].value == 0
    )


@pytest.mark.parametrize("goal", ["tolerance", "accuracy"])
@pytest.mark.parametrize(
    "limits", [Limits(), Limits(max_paths=5001), Limits(max_steps_per_job=10**8)]
)
def test_the_default_cap_fits_the_limits(goal, limits):
    bond = {"type": "zero_bond", "maturity": 10}
    request = PriceRequest(model=RATES, instruments=[bond], dt_max=0.001, **{goal: 0.001})
    request.estimate(limits)
    room = min(limits.max_paths, limits.max_steps_per_job / 10_001)
    assert room / 2 < request.paths <= room


def test_method_auto_simulates_only_what_has_no_closed_form():
    european = CALL | {"type": "european", "expiry": 30}
    mixed = compute("price", FAR_BELOW | {"instruments": [european, ASIAN], "method": "auto"})
    assert (mixed.prices[0].value, mixed.prices[0].std_error) == (mixed.prices[0].closed_form, 0)
    assert mixed.prices[1] == compute("price", FAR_BELOW | {"instruments": [ASIAN]}).prices[0]
    assert compute("price", FAR_BELOW | {"instruments": [european], "method": "auto"}).paths == 0


@pytest.mark.parametrize(
    "how", [pytest.param({"paths": 30_000}, marks=pytest.mark.exhaustive), {"dt_max": 0.25}]
)
def test_over_ordinary_cases_wrong_prices_are_warned_of_and_right_ones_are_not(how):
    runs = list(sweeps.sweep(128, False, **how))
    assert sweeps.share_silently_wrong(runs) <= 0.01
    assert sweeps.share_needlessly_warned(runs) <= 0.05

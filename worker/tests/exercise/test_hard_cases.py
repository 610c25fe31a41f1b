"""Cases in which the bounds once missed. The right values are from trees and the exact law."""

import pytest

from worker.tests.exercise.support import PUT, assert_between, closed_form, price, script
from worker.tests.support import Z

STILL = {"kappa": 1, "theta": 0.04, "sigma": 0, "x0": 0.04}


def lump(t, share=0.03):
    """A dividend that is paid within a day."""
    end = t + 1 / 365
    return {"times": [t, end, 1], "zero_rates": [0, share / end, share]}


@pytest.mark.parametrize(
    ("option", "spot", "rate", "t", "right"),
    [
        ("call", 120, 0.03, 0.9, 24.1259),
        ("call", 100, 0.03, 0.5, 7.9818),
        ("put", 90, 0.06, 0.5, 12.4383),
    ],
)
def test_a_lump_of_dividend(option, spot, rate, t, right):
    market = {"model": STILL, "asset": {"spot": spot, "rate": rate, "dividend_curve": lump(t)}}
    assert_between(price(market, PUT | {"option": option}), right, 0.01)


def test_dates_that_crowd_today_leave_no_hole():
    rates = {
        "times": [1.9628, 2.2854, 10.1389, 20],
        "zero_rates": [-0.00147, 0.00159, 0.05156, 0.05044],
    }
    yields = {
        "times": [1.5257, 1.8102, 9.1365, 20],
        "zero_rates": [0.08749, 0.08812, 0.04674, 0.06955],
    }
    market = {"model": STILL | {"theta": 0.01, "x0": 0.01}}
    market["asset"] = {"spot": 85, "rate_curve": rates, "dividend_curve": yields}
    assert_between(price(market, PUT | {"expiry": 20}), 28.957, 0.03)


def test_a_receiver_struck_just_above_the_lowest_rate():
    times = [0.5, 1, 1.5, 2, 2.5, 3]
    market = {"model": {"kappa": 0.63, "theta": 0.045, "sigma": 0.753, "x0": 0.005}}
    market["curve"] = {
        "times": times,
        "zero_rates": [0.0274, 0.0253, 0.0248, 0.0265, 0.0277, 0.0289],
    }
    item = {"type": "bermudan_swaption", "side": "receiver", "times": times, "strike": 0.012}
    assert_between(price(market, item), 7.3324e-6, 0.1)


def test_a_fixed_amount_that_no_path_showed():
    text = "issuer_may_end(1000, 0.5)\npay(100 if spot(1) > 48 else 0, 1)\npay(0.01 * spot(1), 1)"
    found = price({"model": STILL, "asset": {"spot": 100, "rate": 0.03}}, script(text), seed=0)
    assert_between(found, 98.03488, 0.002)


@pytest.mark.parametrize(
    ("asset", "item", "name", "right"),
    [
        ({"spot": 100, "rate": 0}, PUT, "d_rate", -53.98),
        (
            {"spot": 88, "rate": 0.05},
            {"type": "bermudan", "option": "put", "times": [0, 0.5, 1], "strike": 100},
            "gamma",
            0.0243,
        ),
    ],
)
def test_a_bump_across_a_kink_counts_in_the_error(asset, item, name, right):
    greek = price({"model": STILL, "asset": asset}, item, greeks=[name], paths=8000).greeks[name]
    assert abs(greek.value - right) <= Z / 2 * greek.std_error


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_decision_that_follows_a_change_only_by_rounding(seed):
    first = {"name": "a", "kappa": 1, "theta": 0.02, "sigma": 0.1, "x0": 0.02}
    first["changes"] = [{"time": 0.3, "theta": 0.03}]
    second = {"name": "b", "kappa": 2, "theta": 0.02, "sigma": 0.03, "x0": 0.01}
    market = {"economy": {"factors": [first, second], "rate": {"factors": ["a", "b"]}}}
    call = {
        "type": "bond_option",
        "option": "call",
        "expiry": 0.3,
        "maturity": 0.6,
        "strike": 0.989,
    }
    right = closed_form(market, {"type": "zero_bond", "maturity": 0.6}) - closed_form(market, call)
    callable_bond = script("issuer_may_end(0.989, 3 * 0.1)\npay(1, 0.6)")
    assert_between(price(market, callable_bond, paths=2**14, seed=seed), right, 1e-4)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_rate_that_leaves_zero_on_hardly_any_path(seed):
    """The fit extrapolates to those few, so the bounds can be wide. No put is worth its strike."""
    rate = {"name": "r", "kappa": 2.2, "theta": 0.04, "sigma": 0.2, "x0": 0}
    rate["changes"] = [{"time": 1e-4, "kappa": 0}, {"time": 0.3, "sigma": 0.6}]
    economy = {
        "factors": [rate, {"name": "v", "kappa": 1, "theta": 0.06, "sigma": 0.6, "x0": 0.02}],
        "rate": {"factors": ["r"]},
        "assets": [{"name": "s", "spot": 100, "variance": "v"}],
    }
    market, put = {"economy": economy}, {"option": "put", "strike": 100}
    right = closed_form(market, put | {"type": "european", "expiry": 0.6})
    bounds = price(market, put | {"type": "bermudan", "times": [0.6]}, seed=seed).exercise
    assert 0 < bounds.low < right < bounds.high < 100

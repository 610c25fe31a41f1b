"""Americans, Bermudans and Bermudan swaptions, against values found in other ways."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from worker.in_process import compute
from worker.tests.exercise.finite_differences import ShortRateGrid, heston_option
from worker.tests.exercise.support import (
    ASSET,
    HESTON,
    MODEL,
    PUT,
    QUARTERS,
    RATE,
    SWAPTION,
    assert_between,
    closed_form,
    price,
    result_of,
)
from worker.tests.support import Z, codes, exact_law

BOOK = json.loads(Path(__file__).with_name("book_values.json").read_text())
EUROPEAN = {"type": "european"}


@pytest.mark.parametrize("case", BOOK, ids=[case["name"] for case in BOOK])
def test_book_values_lie_within_bounds_that_meet_the_accuracy(case):
    accuracy = 0.002 * case["values"][0] if "asset" in case["request"] else 0.5e-4
    result = compute("price", case["request"] | {"accuracy": accuracy, "seed": 1})
    assert codes(result) == []
    for found, truth in zip(result.prices, case["values"], strict=True):
        assert found.error_bound <= accuracy
        assert found.exercise.high - found.exercise.low == pytest.approx(2 * found.error_bound)
        assert_between(found, truth, 2 * accuracy / truth)


def test_one_date_gives_the_european():
    bermudan = {"type": "bermudan", "option": "put", "times": [1], "strike": 100}
    assert_between(price(HESTON, bermudan), closed_form(HESTON, PUT | EUROPEAN), 0.005)
    swaption, market = SWAPTION | {"times": [2, 3]}, {"model": RATE}
    assert_between(
        price(market, swaption), closed_form(market, swaption | {"type": "swaption"}), 0.005
    )


@pytest.mark.parametrize(("option", "rate"), [("call", 0.05), ("put", -0.02)])
def test_an_american_that_never_gains_by_exercise_is_the_european(option, rate):
    market, item = {"model": MODEL, "asset": ASSET | {"rate": rate}}, PUT | {"option": option}
    found = price(market, item)
    assert_between(found, closed_form(market, item | EUROPEAN), 0.003)
    assert not any(found.exercise.probabilities[:-1])


@pytest.mark.parametrize("changes", [{"strike": 160}, {"strike": 110, "expiry": 0}])
def test_a_put_deep_in_the_money_is_exercised_today(changes):
    result = result_of(HESTON, PUT | changes)
    assert_between(found := result.prices[0], changes["strike"] - 100, 1e-4)
    assert (found.exercise.times[0], found.exercise.probabilities[0], codes(result)) == (0, 1, [])


def test_a_choice_today_gains_nothing_from_hindsight():
    bermudan = {"type": "bermudan", "option": "put", "times": [0, 1], "strike": 112}
    assert closed_form(HESTON, PUT | EUROPEAN | {"strike": 112}) < 11.9
    assert price(HESTON, bermudan).exercise.high == pytest.approx(12, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "asset", "item"),
    [
        ({"sigma": 1.0}, {}, PUT),  # δ = 0.24
        ({}, {"rate": -0.03}, PUT | {"option": "call"}),
        ({}, {"rate": -0.01, "dividend": -0.04}, PUT | {"strike": 110}),  # with two boundaries
        (
            {},
            {"dividend": 0.08},
            {"type": "bermudan", "option": "call", "times": QUARTERS, "strike": 95},
        ),
    ],
)
def test_options_agree_with_quantlibs_finite_differences(model, asset, item):
    model, asset = MODEL | model, ASSET | asset
    found = price({"model": model, "asset": asset}, item, paths=8192)
    assert_between(found, heston_option(model, asset, item)[0], 0.03)


def binomial_put(volatility, rate, expiry, steps=8000):
    h = expiry / steps
    up, drift = volatility * math.sqrt(h), (rate - volatility**2 / 2) * h
    spots = 100 * np.exp(drift * steps + up * np.arange(-steps, steps + 1, 2))
    values = np.maximum(100 - spots, 0)
    for _ in range(steps):
        spots = spots[:-1] * math.exp(up - drift)
        values = np.maximum(100 - spots, math.exp(-rate * h) * (values[1:] + values[:-1]) / 2)
    return values[0]


@pytest.mark.parametrize(("volatility", "widest"), [(0.2, 0.005), (0.02, 0.15)])
def test_without_noise_in_the_variance_it_is_black_and_scholes(volatility, widest):
    """At 2% the drift outruns the noise, and only the first days matter."""
    model = {"kappa": 1, "theta": volatility**2, "sigma": 0, "x0": volatility**2}
    market, truth = (
        {"model": model, "asset": ASSET | {"rate": 0.1}},
        binomial_put(volatility, 0.1, 1),
    )
    assert_between(price(market, PUT, paths=None, accuracy=widest * truth / 2), truth, widest)


def test_without_any_noise_the_best_time_may_lie_between_the_dates():
    """100(e^(−t/20) − e^(−t/10)) is at most 25."""
    market = {"model": dict.fromkeys(MODEL, 0), "asset": ASSET | {"dividend": 0.1}}
    exercise = price(market, PUT | {"expiry": 30}, paths=128).exercise
    assert 24.95 < exercise.low <= 25 <= exercise.high < 25.05


def test_a_swaption_without_noise_enters_the_best_swap():
    market = {"model": RATE | {"sigma": 0}}
    swaps = [
        closed_form(market, SWAPTION | {"type": "swap", "times": list(range(k, 5))})
        for k in (1, 2, 3)
    ]
    assert_between(price(market, SWAPTION, paths=128), max(swaps), 1e-9)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_swaption_far_below_the_feller_condition_and_at_negative_rates(side):
    model, item = RATE | {"sigma": 0.6}, SWAPTION | {"side": side, "strike": -0.01}
    found = price({"model": model, "curve": {"times": [10], "zero_rates": [-0.01]}}, item)
    assert_between(found, ShortRateGrid(model, -0.01, 1200).bermudan_swaption(item), 0.02)


def test_when_no_path_is_in_the_money_the_bounds_still_hold_the_price():
    item = PUT | {"strike": 55, "expiry": 0.1}
    result = result_of(HESTON, item)
    exercise = result.prices[0].exercise
    assert exercise.low == 0 < closed_form(HESTON, item | EUROPEAN) < exercise.high
    assert (codes(result), exercise.boundary) == (["rare_event"], None)


def test_a_call_with_a_heavy_tail_is_near_its_price_and_warned_of():
    model = {"kappa": 0.5, "theta": 0.09, "sigma": 1, "x0": 0.09}
    asset, item = (
        ASSET | {"correlation": 0.5, "dividend": 0.05},
        PUT | {"option": "call", "expiry": 3},
    )
    result = result_of({"model": model, "asset": asset}, item)
    assert_between(result.prices[0], heston_option(model, asset, item)[0], 0.1)
    assert codes(result) == ["infinite_variance"]


def test_the_chances_and_the_boundary_of_a_swaption_are_those_of_finite_differences():
    item, grid, switches = SWAPTION | {"times": [1, 2, 3]}, ShortRateGrid(RATE), {}

    def at_date(t, values):
        annuity = sum(grid.bond(t, end) for end in range(t + 1, 4))
        swap_rate = (1 - grid.bond(t, 3)) / annuity
        gain = (swap_rate - item["strike"]) * annuity - values
        switches[t] = swap_rate[np.argmax(gain > 0)], gain > 0
        return values + np.maximum(gain, 0)

    grid.price([1, 2], at_date)
    exercise = price({"model": RATE}, item, paths=16384).exercise
    assert (exercise.times, exercise.boundary.of, exercise.boundary.side) == (
        [1, 2],
        "swap_rate",
        "above",
    )
    assert exercise.boundary.levels == pytest.approx([switches[1][0], switches[2][0]], abs=3e-4)
    chance = exact_law(RATE).sf(grid.x[switches[1][1]][0])
    assert exercise.probabilities[0] == pytest.approx(chance, abs=Z * math.sqrt(0.25 / 16384))


def test_an_americans_boundary_rises_to_its_strike():
    exercise = price(HESTON, PUT).exercise
    levels = [level for level in exercise.boundary.levels if level]
    assert (exercise.boundary.of, exercise.boundary.side) == ("spot", "below")
    assert levels[0] < levels[len(levels) // 2] < levels[-1] == pytest.approx(100, abs=0.2)


ECONOMY = {
    "factors": [RATE | {"name": "r"}, MODEL | {"name": "v"}, RATE | {"name": "unused"}],
    "rate": {"factors": ["r"]},
    "assets": [
        {"name": "s", "spot": 100, "variance": "v"},
        {"name": "other", "spot": 1, "variance": "unused"},
    ],
    "correlations": [{"between": ["s", "v"], "value": -0.7}],
}


def test_in_an_economy_each_rests_on_its_own_part():
    call = PUT | {"option": "call", "asset": "s"}
    found = result_of({"economy": ECONOMY}, call, SWAPTION, greeks=["other.delta"]).prices
    assert_between(found[0], closed_form({"economy": ECONOMY}, call | EUROPEAN), 0.005)
    assert_between(found[1], ShortRateGrid(RATE).bermudan_swaption(SWAPTION), 0.005)
    assert [each.greeks["other.delta"].value for each in found] == [0, 0]


def test_two_equal_factors_at_a_correlation_of_one_are_a_single_rate():
    """Such a rate has no bonds in closed form."""
    half = {"kappa": 0.4, "theta": 0.02, "sigma": 0.1 / math.sqrt(2), "x0": 0.0125}
    twins = ECONOMY | {"rate": {"factors": ["r", "q"]}, "assets": ECONOMY["assets"][:1]}
    twins["factors"] = [half | {"name": "r"}, half | {"name": "q"}, MODEL | {"name": "v"}]
    twins["correlations"] = [*ECONOMY["correlations"], {"between": ["r", "q"], "value": 1}]
    single, split = (
        price({"economy": each}, PUT | {"asset": "s"}).exercise for each in (ECONOMY, twins)
    )
    assert max(single.low, split.low) < min(single.high, split.high)
    assert split.high - split.low < 0.03 * split.low


def test_parameters_that_change():
    model = MODEL | {
        "changes": [{"time": 0.37, "theta": 0.15, "sigma": 0.6}, {"time": 0.8, "sigma": 0}]
    }
    market = {"model": model, "asset": ASSET | {"changes": [{"time": 0.6, "correlation": 0.2}]}}
    call = PUT | {"option": "call"}
    assert_between(price(market, call), closed_form(market, call | EUROPEAN), 0.005)

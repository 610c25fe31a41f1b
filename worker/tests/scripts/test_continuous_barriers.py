"""Barriers that are watched at every instant, against closed forms and identities."""

import math

import pytest
import QuantLib as ql

from worker.tests.scripts.test_prices import HESTON, HYBRID, european, price
from worker.tests.support import Z, codes

KNOCKS = {
    "up_out": ql.Barrier.UpOut,
    "up_in": ql.Barrier.UpIn,
    "down_out": ql.Barrier.DownOut,
    "down_in": ql.Barrier.DownIn,
}
BLACK = {
    "model": {"kappa": 1, "theta": 0.09, "sigma": 0, "x0": 0.09},
    "asset": {"spot": 100, "rate": 0.08},
}


def barrier(knock, level, option="call", strike=100, **more):
    terms = {
        "option": option,
        "times": [0.3, 1],
        "strike": strike,
        "barrier": level,
        "knock": knock,
    }
    return {"type": "barrier", "monitoring": "continuous"} | terms | more


def black_scholes(item, spot=100):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.08, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, days)),
    )
    side = ql.Option.Call if item["option"] == "call" else ql.Option.Put
    terms = KNOCKS[item["knock"]], item["barrier"], item["rebate"]
    option = ql.BarrierOption(
        *terms, ql.PlainVanillaPayoff(side, item["strike"]), ql.EuropeanExercise(today + 365)
    )
    option.setPricingEngine(ql.AnalyticBarrierEngine(process))
    return option.NPV()


@pytest.mark.parametrize("how", [{}, {"sampling": "sobol"}])
def test_every_kind_with_a_rebate_matches_black_and_scholes(how):
    items = [
        barrier(knock, 125 if knock.startswith("up") else 85, option, rebate=4)
        for knock in KNOCKS
        for option in ("call", "put")
    ]
    result = price(BLACK, *items, european("call", 100, 1.5), **how)  # so paths go on past expiry
    for item, found in zip(items, result.prices, strict=False):
        assert abs(found.value - black_scholes(item)) <= Z * found.std_error, item


@pytest.mark.parametrize("level", [85, 99.9])
def test_delta_and_gamma_match_too_even_beside_the_barrier(level):
    item = barrier("down_out", level, rebate=1)
    greeks = price(BLACK, item, greeks=["delta", "gamma"], paths=2**15).prices[0].greeks
    up, middle, down = (black_scholes(item, spot) for spot in (100.01, 100, 99.99))
    for name, right in (("delta", (up - down) / 0.02), ("gamma", (up - 2 * middle + down) / 1e-4)):
        assert abs(greeks[name].value - right) <= Z * greeks[name].std_error


@pytest.mark.parametrize("changes", [[], [{"time": 0.4, "correlation": 0.5}]])
def test_struck_at_its_barrier_it_is_worth_the_distance_to_it_in_any_model(changes):
    """A bridge of constant variance would be 0.12 off at this step."""
    market = HESTON | {"asset": {"spot": 100, "correlation": -0.7, "changes": changes}}
    items = barrier("down_out", 90, "call", 90), barrier("up_out", 115, "put", 115)
    result = price(market, *items, dt_max=1 / 32, sampling="sobol", paths=2**15)
    for found, right in zip(result.prices, (10, 15), strict=True):
        assert abs(found.value - right) <= Z * found.std_error < 0.06


def test_in_and_out_make_the_european_at_a_stochastic_rate():
    items = barrier("up_in", 120), barrier("up_out", 120), european("call", 100)
    into, out, whole = price(HYBRID, *items, variance_reduction=False, paths=2000).prices
    assert into.value + out.value == pytest.approx(whole.value, rel=1e-12)


def test_a_rebate_at_the_knock_is_discounted_along_the_path():
    """The discounted asset, stopped at the barrier, is worth the spot."""
    economy = HYBRID["economy"] | {"assets": [{"name": "one", "spot": 100, "variance": "v"}]}
    [found] = price(
        {"economy": economy}, barrier("down_out", 90, strike=0, rebate=90), sampling="sobol"
    ).prices
    assert abs(found.value - 100) <= Z * found.std_error < 0.1


@pytest.mark.parametrize("level", [100, 99])
def test_a_barrier_that_is_reached_today_pays_its_rebate_at_once(level):
    items = barrier("up_out", level, rebate=3), barrier("up_in", level), european("call", 100)
    result = price(HESTON, *items, variance_reduction=False, greeks=["delta"], paths=2000)
    out, into, whole = result.prices
    assert (out.value, out.std_error, out.greeks["delta"].value, codes(result)) == (3, 0, 0, [])
    assert into.value == pytest.approx(whole.value, rel=1e-12)


def test_a_far_knock_in_is_a_rare_event():
    assert codes(price(HESTON, barrier("up_in", 250), paths=2000)) == ["rare_event"]


def test_parity_prices_a_call_whose_variance_is_infinite():
    wild = {
        "model": {"kappa": 0.3, "theta": 0.09, "sigma": 1, "x0": 0.09},
        "asset": {"spot": 100, "correlation": 0.6},
    }
    out, into = (barrier(knock, 70, strike=70, times=[3]) for knock in ("down_out", "down_in"))
    result = price(wild, out, into, european("call", 70, 3), paths=4000, dt_max=1 / 128)
    out, into, whole = result.prices
    assert abs(out.value - 30) <= Z * out.std_error < 0.1
    assert math.isclose(into.value, whole.closed_form - 30, abs_tol=Z * into.std_error)


def test_a_rebate_close_to_the_spot_is_paid_at_once():
    """The reference is Reiner and Rubinstein's formula."""
    model = {"kappa": 1, "theta": 0.0822, "sigma": 0, "x0": 0.0822}
    market = {"model": model, "asset": {"spot": 100, "rate": 0.1, "dividend": 0.08}}
    item = barrier("up_out", 100.8083, "put", 105.02, rebate=5) | {"times": [10]}
    (found,) = price(market, item, sampling="sobol", paths=2**17).prices
    assert abs(found.value - 5.1639) <= Z * found.std_error + 5e-5 < 0.01


def test_a_lump_of_dividend_inside_a_step():
    """The right value is from Crank and Nicolson's finite differences."""
    lump = {"times": [0.06, 0.061, 3], "discounts": [1, 0.95, 0.95]}
    market = {"model": {"kappa": 2, "theta": 0.04, "sigma": 0, "x0": 0.04}}
    market["asset"] = {"spot": 100, "rate": 0.03, "dividend_curve": lump}
    (found,) = price(market, barrier("up_out", 112, "put", times=[3]), accuracy=0.02).prices
    assert found.value == pytest.approx(8.0147, abs=0.02)

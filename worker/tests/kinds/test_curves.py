"""CIR++, the asset's curves, swaptions and implied volatilities."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from worker.in_process import compute
from worker.tests.reference import MARKET
from worker.tests.support import Z, assert_mean, codes, fixed, sample, spread

pytestmark = pytest.mark.slow

each_market = pytest.mark.parametrize("case", MARKET["cirpp"], ids=["rising", "negative"])


def products(case):
    """Instruments, and their values."""
    listed = [(type, entry) for type in ("bond_option", "swaption") for entry in case[type]]
    listed += [(type, case[type]) for type in ("cap", "floor")]
    items = [
        {"type": type} | {k: v for k, v in entry.items() if k != "value"} for type, entry in listed
    ]
    return items, [entry["value"] for _, entry in listed]


def price(case, items, **how):
    return compute(
        "price",
        {"model": case["model"], "curve": case["curve"], "instruments": items, "seed": 1} | how,
    )


def discounts(curve, times):
    accrued = np.multiply(curve["times"], curve["zero_rates"])
    return np.exp(-np.interp(times, [0, *curve["times"]], [0, *accrued]))


@each_market
def test_closed_forms(case):
    items, values = products(case)
    found = price(case, items, method="closed_form").prices
    assert [p.value for p in found] == pytest.approx(values, rel=0, abs=1e-9)


@each_market
@pytest.mark.parametrize(
    "how", [{}, {"sampling": "sobol", "paths": 2**14}, {"scheme": "splitting_matched"}], ids=str
)
def test_monte_carlo(case, how):
    items, values = products(case)
    result = price(case, [*items, {"type": "zero_bond", "maturity": 4}], **how)
    for found, value in zip(result.prices, [*values, discounts(case["curve"], 4)], strict=True):
        assert abs(found.value - value) <= 4 * found.std_error
    assert result.warnings == []


@each_market
def test_discounts_give_what_zero_rates_give(case):
    times = [0, *case["curve"]["times"]]
    curve = {"times": times, "discounts": discounts(case["curve"], times).tolist()}
    items, values = products(case)
    found = price(case, items, method="auto", curve=curve).prices
    assert [p.value for p in found] == pytest.approx(values, rel=1e-9)


@settings(max_examples=150)
@given(
    st.sampled_from(MARKET["cirpp"]),
    st.floats(-2, 2) | st.floats(-0.05, 0.1),
    st.sampled_from([0, 1e-9, 0.02, 0.2, 2]),
    st.sampled_from([0, 0.5, 3]),
)
def test_a_payer_less_a_receiver_is_the_swap_at_any_strike(case, strike, sigma, start):
    times, strike = [start + k for k in range(6)], round(strike, 9)
    items = [
        {"type": "swaption", "side": side, "times": times, "strike": strike}
        for side in ("payer", "receiver")
    ]
    payer, receiver = price(
        case, items, method="auto", model=case["model"] | {"sigma": sigma}
    ).prices
    bonds = discounts(case["curve"], times)
    assert payer.value - receiver.value == pytest.approx(
        bonds[0] - bonds[-1] - strike * bonds[1:].sum(), abs=1e-11
    )


def test_a_swaption_without_a_curve_and_with_one_payment_is_a_caplet():
    terms = {"times": [1, 1.5], "strike": 0.035}
    items = [{"type": "swaption", "side": "payer"} | terms, {"type": "cap"} | terms]
    swaption, cap = price(MARKET["cirpp"][0], items, curve=None).prices
    assert swaption.closed_form == pytest.approx(cap.closed_form, rel=1e-11)
    assert swaption.implied_volatility == pytest.approx(cap.implied_volatility, rel=1e-3)
    assert abs(swaption.value - swaption.closed_form) <= Z * swaption.std_error


@each_market
def test_scenarios_reprice_the_curve_and_its_bonds_are_martingales(case):
    entry, times = case["future_zero_bond"][0], [0.3, case["future_zero_bond"][0]["t"], 5]
    tenor = entry["maturity"] - entry["t"]
    how = {"curve": case["curve"], "horizon": 5, "times": times, "scheme": "qe", "dt_max": 0.05}
    discount, x = (sample(case["model"], 50_000, field, **how) for field in ("discount", "x"))
    both = sample(case["model"], 50_000, "x", tenors=[tenor], **how).reshape(2, 50_000, 3)
    bonds = np.exp(-tenor * both[1])
    for k, t in enumerate(times):
        assert_mean(discount[:, k], discounts(case["curve"], t))
        assert_mean(discount[:, k] * bonds[:, k], discounts(case["curve"], t + tenor))
    low, high = (future["value"] for future in case["future_zero_bond"])
    np.testing.assert_allclose(bonds[:, 1], low * (high / low) ** (x[:, 1] / 0.05), rtol=1e-9)


@each_market
def test_the_short_rate_is_what_the_discount_accrues(case):
    times = [t + d for t in (0.2, 1, 6) for d in (0, 1e-7)]
    how = {"curve": case["curve"], "horizon": 7, "times": times, "scheme": "splitting_matched"}
    rate, discount = (sample(case["model"], 50, f, **how) for f in ("short_rate", "discount"))
    np.testing.assert_allclose(
        np.log(discount[:, ::2] / discount[:, 1::2]) / 1e-7, rate[:, ::2], atol=1e-4
    )


@each_market
@pytest.mark.parametrize("fields", [["short_rate"], ["discount"]])
def test_shifted_fields_have_exact_moments_and_are_checked(case, fields):
    request = {name: case[name] for name in ("model", "curve")} | {"horizon": 5, "seed": 1}
    request |= {
        "fields": fields,
        "dt_max": 1,
        "times": [0, 5],
        "paths": 10**5,
        "tenors": [0.25, 10],
    }
    warning = compute("simulation", request).warnings[0]
    result = fixed("simulation", request, warning)
    assert (warning.code, result.warnings) == ("discretisation_bias", [])
    assert list(result.statistics) == [*fields, "zero_rate_0.25", "zero_rate_10"]
    assert result.statistics["zero_rate_10"].mean[0] == pytest.approx(
        case["curve"]["zero_rates"][6]
    )
    for field, found in result.statistics.items():
        assert abs(found.mean[1] - result.exact[field].mean[1]) <= Z * found.std_error[1]
        # Their kurtosis is under 21.
        assert found.variance[1] == pytest.approx(
            result.exact[field].variance[1], rel=Z * math.sqrt(20 / 10**5)
        )


def test_zero_rates_in_percent_are_warned_of():
    case = MARKET["cirpp"][0]
    curve = case["curve"] | {"zero_rates": [100 * rate for rate in case["curve"]["zero_rates"]]}
    request = {"model": case["model"], "curve": curve, "method": "auto"}
    request["instruments"] = [{"type": "zero_bond", "maturity": 1}]
    (warning,) = compute("price", request).warnings
    assert fixed("price", request, warning).prices[0].value == pytest.approx(math.exp(-0.0295))
    simulation = {"model": case["model"], "horizon": 1, "asset": {"spot": 1, "rate_curve": curve}}
    assert "percent_rates" in codes(compute("simulation", simulation))


@pytest.mark.parametrize("method", ["closed_form", "monte_carlo"])
def test_heston_on_curves(method):
    case = MARKET["heston_curves"]
    asset = {name: case[name] for name in ("spot", "correlation", "rate_curve", "dividend_curve")}
    items = [
        {"type": "european"} | {k: e[k] for k in ("option", "expiry", "strike")}
        for e in case["european"]
    ]
    request = {"model": case["model"], "asset": asset, "seed": 1}
    result = compute("price", request | {"instruments": items, "method": method})
    for found, entry in zip(result.prices, case["european"], strict=True):
        assert abs(found.value - entry["value"]) <= 4 * found.std_error + 1e-9
        if method == "closed_form":
            assert found.implied_volatility == pytest.approx(entry["implied_volatility"], abs=1e-9)
    spot = compute("simulation", request | {"horizon": 4, "times": [4], "scheme": "auto"})
    assert spot.exact["spot"].mean == pytest.approx([entry["forward"]])
    assert (
        abs(spot.statistics["spot"].mean[0] - entry["forward"])
        <= Z * spot.statistics["spot"].std_error[0]
    )


@settings(max_examples=200)
@given(spread(0.01, 3), spread(1e-6, 10), st.floats(-25, 25), st.sampled_from(["call", "put"]))
def test_without_vol_of_vol_the_implied_volatility_is_the_models(volatility, expiry, depth, option):
    deviation = volatility * math.sqrt(expiry)
    item = {"type": "european", "option": option, "expiry": expiry}
    item["strike"] = math.exp(depth * min(deviation, 1))
    model = {"kappa": 0, "theta": 0, "sigma": 0, "x0": volatility**2}
    request = {"model": model, "asset": {"spot": 1}, "instruments": [item], "method": "auto"}
    assert compute("price", request).prices[0].implied_volatility == pytest.approx(
        volatility, rel=1e-7
    )


@each_market
@pytest.mark.parametrize("strike", [-0.01, 0.003, 0.04, 0.3])
@pytest.mark.parametrize("type", ["cap", "floor", "payer", "receiver"])
def test_normal_volatilities_give_the_price_back(case, strike, type):
    times, side = [1, 2, 2.5, 4], 1 if type in ("cap", "payer") else -1
    item = {"type": type} if type in ("cap", "floor") else {"type": "swaption", "side": type}
    found = price(case, [item | {"times": times, "strike": strike}], method="auto").prices[0]
    bonds = discounts(case["curve"], times)
    legs = list(zip(np.diff(times) * bonds[1:], -np.diff(bonds), times, strict=False))
    if "side" in item:
        legs = [(sum(leg[0] for leg in legs), bonds[0] - bonds[-1], 1)]
    value = 0
    for annuity, floating, fixing in legs:
        gap = side * (floating / annuity - strike)
        width = (found.implied_volatility or 1e-30) * fixing**0.5
        value += annuity * (gap * mpmath.ncdf(gap / width) + width * mpmath.npdf(gap / width))
    assert float(value) == pytest.approx(found.value, rel=1e-9, abs=1e-300)

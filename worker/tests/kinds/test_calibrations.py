import math
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps.calibrations import priced, surface
from service.contract.calibration import request as requests
from service.contract.calibration.request import CalibrationRequest
from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from worker.kinds.calibration import work
from worker.tests import quantlib
from worker.tests.support import Z, calibrate, codes, fixed, spread, warning

pytestmark = pytest.mark.slow

MARKET = {
    "model": {"kappa": 1.5, "theta": 0.05, "sigma": 0.8, "x0": 0.03},
    "asset": {"spot": 100, "rate": 0.03, "dividend": 0.01, "correlation": -0.7},
}
CURVE = {"times": [0.5, 2, 5, 12], "zero_rates": [-0.004, 0.002, 0.012, 0.02]}
TIMES = [0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


@pytest.mark.parametrize("seed", range(20))
def test_a_random_surface_is_recovered(seed):
    assert made_up.worst_price_error(seed) < 1e-7


def test_quantlibs_prices_give_back_its_model_in_any_order():
    quotes = [
        {"type": "european", "option": "call", "expiry": days / 365, "strike": strike}
        | {"price": quantlib.european_call(*MARKET.values(), days, strike)}
        for strike in (110, 80, 100)
        for days in (730, 91, 365)
    ]
    result = calibrate({"asset": MARKET["asset"] | {"correlation": 0}, "quotes": quotes})
    assert result.model.model_dump() == pytest.approx(MARKET["model"], rel=1e-6)
    assert result.asset.model_dump(exclude_none=True) == pytest.approx(MARKET["asset"], rel=1e-6)
    assert (codes(result), result.regime.name) == ([], "soft_zero")


def test_quotes_far_in_the_wings_keep_their_volatility():
    items = [
        {"type": "european", "option": "call" if k > 100 else "put", "expiry": t, "strike": k}
        for t in (0.02, 0.1, 1)
        for k in (60, 80, 100, 120, 140)
    ]
    prices = priced(MARKET, items)
    assert min(price.value for price in prices) < 1e-15
    pairs = zip(items, prices, strict=True)
    quotes = [item | {"implied_volatility": price.implied_volatility} for item, price in pairs]
    assert calibrate({"asset": MARKET["asset"], "quotes": quotes}).rmse < 1e-7


def test_a_surfaces_standard_errors_match_the_spread():
    count = 60
    fits = [calibrate(surface(MARKET, 5, 0.002, seed)) for seed in range(count)]
    for name in (*MARKET["model"], "correlation"):
        values = [(fit.model.model_dump() | fit.asset.model_dump())[name] for fit in fits]
        ratio = np.std(values, ddof=1) / np.mean([getattr(fit.std_errors, name) for fit in fits])
        assert abs(ratio - 1) < Z / math.sqrt(2 * count)


def test_a_weight_counts_as_repeats_and_none_leaves_a_quote_out():
    request = surface(MARKET, 3, 0.01)
    first, *rest = request["quotes"]
    wild = first | {"implied_volatility": 2, "weight": 0}
    weighted = calibrate(request, quotes=[first | {"weight": 3}, *rest, wild])
    repeated = calibrate(request, quotes=[first] * 3 + rest)
    assert weighted.model.model_dump() == pytest.approx(repeated.model.model_dump(), rel=1e-4)
    assert weighted.rmse == pytest.approx(np.mean([r.error**2 for r in repeated.residuals]) ** 0.5)
    last = weighted.residuals[-1]
    assert (last.market, last.error) == (2, weighted.residuals[0].model - 2)


def test_fixed_parameters_stay_and_a_start_is_added():
    result = calibrate(surface(MARKET, 3), fixed={"kappa": 2, "correlation": -1}, start={"x0": 1})
    assert (result.model.kappa, result.asset.correlation, len(result.searches)) == (2, -1, 5)
    assert (result.std_errors.kappa, result.std_errors.sigma > 0) == (None, True)


def test_the_assets_own_correlation_is_said_to_be_unused():
    request = surface(MARKET, 3) | {"asset": MARKET["asset"] | {"correlation": -0.6}}
    again = fixed("calibration", request, warning(calibrate(request), "unused_field"))
    assert (again.asset.correlation, codes(again)) == (-0.6, [])
    held = request | {"fixed": {"correlation": -0.7}}
    again = fixed("calibration", held, warning(calibrate(held), "unused_field"))
    assert again.asset.correlation == -0.7


def test_one_expiry_does_not_identify_the_term_structure_even_if_it_fits_exactly():
    request = surface(MARKET)
    result = calibrate(request, quotes=request["quotes"][65:78])
    assert result.rmse < 1e-5
    assert "theta" in warning(result, "not_identified").message


def test_a_valley_that_bends_is_not_taken_for_a_small_standard_error():
    """QuantLib's volatilities at x0 = 0.0098, with noise: long expiries say little about x0."""
    rows = [
        (1, 0.5773, 0.26955, 0.403), (1, 0.7598, 0.2734, 0.729), (1, 1.0, 0.27323, 0.128),
        (1, 1.3161, 0.2818, 0.053), (1, 1.7321, 0.27918, 0.358), (5, 0.2781, 0.28276, 0.675),
        (5, 0.5273, 0.28166, 0.052), (5, 1.0, 0.28186, 0.353), (5, 1.8963, 0.28519, 0.034),
        (5, 3.5959, 0.29431, 0.236), (10, 0.1622, 0.28503, 0.288), (10, 0.4028, 0.28865, 0.07),
        (10, 1.0, 0.28367, 0.139), (10, 6.1643, 0.2901, 0.223), (30, 0.0424, 0.29226, 0.19),
        (30, 0.2059, 0.27786, 0.043), (30, 1.0, 0.29078, 1.0), (30, 4.856, 0.29159, 0.131),
        (30, 23.5804, 0.29151, 0.469),
    ]  # fmt: skip
    names = "expiry", "strike", "implied_volatility", "weight"
    quotes = [{"type": "european"} | dict(zip(names, row, strict=True)) for row in rows]
    result = calibrate({"asset": {"spot": 1}, "quotes": quotes})
    assert result.model.x0 - 0.0098 > 20 * result.std_errors.x0
    assert result.std_errors.kappa < result.model.kappa / 2
    assert "x0" in warning(result, "not_identified").message


@pytest.mark.parametrize("seed", [643, 873, 1120])
def test_standard_errors_that_a_bend_makes_too_small_are_warned_of(seed):
    """These quotes tell the product of σ and ρ far better than either."""
    truth, request = made_up.thin_surface(seed)
    result = calibrate(request)
    assert abs(result.asset.correlation - truth["correlation"]) > 5 * result.std_errors.correlation
    assert codes(result) == ["rough_std_errors"]


def test_a_price_that_underflows_is_refused_or_warned_of():
    quote = {"type": "european", "expiry": 1 / 365, "strike": 150}
    flat = {"kappa": 1, "theta": 0.04, "sigma": 0, "x0": 0.04, "correlation": 0}
    request = {"asset": {"spot": 100}, "fixed": flat}
    with pytest.raises(ProblemError, match=r"38\.7 standard deviations"):
        calibrate(request, quotes=[quote | {"implied_volatility": 0.2}])
    result = calibrate(request, quotes=[quote | {"implied_volatility": 0.225}])
    assert "too small for a double" in warning(result, "poor_fit").message


def test_a_search_goes_on_in_rounds_and_says_if_it_never_ends(monkeypatch):
    request = surface(MARKET, 3)
    monkeypatch.setattr(requests, "_MOST_STEPS", 3)
    assert calibrate(request).model.model_dump() == pytest.approx(MARKET["model"], rel=1e-5)
    monkeypatch.setattr(work, "_MOST_STEPS", 3)
    early = calibrate(request)
    assert fixed("calibration", request, warning(early, "not_converged")).rmse < early.rmse


@pytest.mark.parametrize("value", ["price", "implied_volatility"])
def test_caps_floors_and_swaptions_give_back_their_model(value):
    model = {"kappa": 0.2, "theta": 0.03, "sigma": 0.13, "x0": 0.02}
    items = [
        kind | {"times": times, "strike": strike}
        for kind in (
            {"type": "cap"},
            {"type": "floor"},
            {"type": "swaption", "side": "receiver"},
        )
        for times, strike in (([1, 2, 3], 0.006), ([4, 5, 6, 7], 0.03))
    ] + [{"type": "swaption", "side": "payer", "times": [2, 6, 10], "strike": 0.02}]
    prices = priced({"model": model, "curve": CURVE}, items)
    pairs = zip(items, prices, strict=True)
    quotes = [i | {value: p.value if value == "price" else p.implied_volatility} for i, p in pairs]
    result = calibrate({"curve": CURVE, "quotes": quotes})
    assert result.model.model_dump() == pytest.approx(model, rel=1e-5)
    markets = [residual.market for residual in result.residuals]
    assert markets == pytest.approx([price.implied_volatility for price in prices])


@pytest.mark.parametrize("value", ["price", "implied_volatility"])
def test_quantlibs_swaptions_give_back_its_model(value):
    model = {"kappa": 0.25, "theta": 0.04, "sigma": 0.1, "x0": 0.025}
    quotes, volatilities = [], []
    for start, end, strike in product((1, 3, 6), (7, 11), (0.015, 0.025, 0.04)):
        price, volatility = quantlib.payer_swaption(model, CURVE, start, end, strike)
        quote = {"type": "swaption", "side": "payer", "times": list(range(start, end + 1))}
        quotes.append(quote | {"strike": strike, value: price if value == "price" else volatility})
        volatilities.append(volatility)
    result = calibrate({"curve": CURVE, "quotes": quotes})
    assert result.model.model_dump() == pytest.approx(model, rel=1e-4)
    assert [residual.model for residual in result.residuals] == pytest.approx(
        volatilities, rel=1e-6
    )


@pytest.mark.parametrize(
    "model",
    [
        {"kappa": 0.03, "theta": 0.012, "sigma": 0.06, "x0": 0.002},
        {"kappa": 0.025, "theta": 0.057, "sigma": 0.077, "x0": 0.0014},
        {"kappa": 1.8, "theta": 0.043, "sigma": 0.18, "x0": 0.017},
        {"kappa": 2.9, "theta": 0.044, "sigma": 0.18, "x0": 0.01},
    ],
)
def test_caps_near_the_lowest_rate_leave_no_search_at_a_kink(model):
    curve = {"times": [0.5, 1, 2, 5, 12], "zero_rates": [0.0135, 0.0166, 0.0218, 0.0314, 0.038]}
    items = [
        {"type": "cap", "times": list(np.arange(start, end + 0.1, 0.5)), "strike": strike}
        for start, end, strike in (
            (0.5, 1.5, 0.0235),
            (0.5, 2.5, 0.028),
            (0, 3, 0.0271),
            (0.5, 3.5, 0.0313),
            (0.5, 10.5, 0.0387),
        )
    ]
    pairs = zip(items, priced({"model": model, "curve": curve}, items), strict=True)
    quotes = [item | {"implied_volatility": price.implied_volatility} for item, price in pairs]
    result = calibrate({"curve": curve, "quotes": quotes})
    assert result.rmse < 1e-8
    assert "starts_disagree" not in codes(result)


def textbook_zero_rate(t, kappa, theta, sigma, x0):
    h = np.sqrt(kappa**2 + 2 * sigma**2)
    below = 2 * h + (kappa + h) * np.expm1(h * t)
    level = 2 * kappa * theta / sigma**2 * np.log(2 * h * np.exp((kappa + h) * t / 2) / below)
    return (2 * np.expm1(h * t) / below * x0 - level) / t


def test_a_curve_is_fitted_as_scipy_fits_the_textbook_formula():
    truth, times = (0.2, 0.06, 0.15, 0.01), np.array(TIMES)
    rates = textbook_zero_rate(times, *truth) + np.random.default_rng(1).normal(0, 1e-5, len(times))
    values, covariance = optimize.curve_fit(textbook_zero_rate, times, rates, truth)
    discounts = {"times": [0, *TIMES], "discounts": [1, *np.exp(-rates * times)]}
    for curve in ({"times": TIMES, "zero_rates": list(rates)}, discounts):
        result = calibrate({"curve": curve})
        assert list(result.model.model_dump().values()) == pytest.approx(values, rel=1e-4)
        errors = list(result.std_errors.model_dump().values())[:4]
        assert errors == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-2)


def test_a_curve_that_tells_only_a_product_says_so():
    rates = textbook_zero_rate(np.array(TIMES), 1e-3, 10, 0.3, 0.005)
    result = calibrate({"curve": {"times": TIMES, "zero_rates": list(rates)}})
    assert "theta ended at its upper bound" in warning(result, "parameter_at_bound").message
    assert "κθ = 0.01" in warning(result, "parameter_at_bound").message
    assert result.std_errors.theta is None


def test_negative_rates_are_a_poor_fit():
    assert "no negative rates" in warning(calibrate({"curve": CURVE}), "poor_fit").message


def test_starts_that_end_in_different_valleys_are_reported():
    humped = [0.01, 0.02, 0.035, 0.05, 0.055, 0.05, 0.04, 0.03, 0.015, 0.01]
    result = calibrate({"curve": {"times": TIMES, "zero_rates": humped}})
    errors = [search.rmse for search in result.searches]
    assert "starts_disagree" in codes(result)
    assert result.rmse == pytest.approx(min(errors))
    assert max(errors) > 1.01 * min(errors)


def few(items):
    return st.lists(items, min_size=5, max_size=7)


def record(**fields):
    return st.fixed_dictionaries(fields)


EUROPEAN = record(
    type=st.just("european"),
    expiry=spread(1e-5, 100),
    strike=spread(2e-3, 500),
    implied_volatility=spread(1e-6, 5),
)
RATE_OPTION = record(
    type=st.sampled_from(["cap", "floor", "swaption"]),
    times=st.lists(spread(1e-3, 100), min_size=2, max_size=3, unique=True).map(sorted),
    strike=st.floats(-0.5, 0.5).map(lambda strike: round(strike, 4)),
    implied_volatility=spread(1e-6, 0.1),
)
WILD = st.one_of(
    record(asset=st.just({"spot": 1}), quotes=few(EUROPEAN)),
    record(curve=st.just({"times": [1, 100], "zero_rates": [-0.1, 0.2]}), quotes=few(RATE_OPTION)),
    few(spread(1e-9, 1e6) | st.just(-0.1)).map(
        lambda rates: {
            "curve": {"times": [1e-9, 1, 2, 30, 1e3, 1e4, 1e6][: len(rates)], "zero_rates": rates}
        }
    ),
    record(series=record(values=few(spread(1e-100, 1e6)), dt=spread(1e-8, 1e3))),
    record(series=record(values=few(spread(0.05, 0.050001)), dt=spread(1e-8, 1e3))),
)
HELD = st.sampled_from([{}, {}, {"sigma": 0}, {"kappa": 0}, {"theta": 0, "x0": 0}, {"kappa": 1}])


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(WILD, HELD)
def test_nonsense_is_refused_or_fitted_with_finite_numbers(request_, held):
    try:
        CalibrationRequest.model_validate(request_ | {"fixed": held}).estimate(Limits())
    except ProblemError:
        return
    result = calibrate(request_, fixed=held)  # which cannot hold NaN or infinity
    assert result.residuals
    KINDS["simulation"].request.model_validate(result.simulation)

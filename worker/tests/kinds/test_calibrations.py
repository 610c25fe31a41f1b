import math
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps.calibrations import NAMES, RATE_MODEL, exact_series, priced, surface
from service.contract.calibration import request as requests
from service.contract.calibration.request import CalibrationRequest
from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from worker.in_process import compute
from worker.kinds.calibration import work
from worker.tests import quantlib
from worker.tests.support import Z, codes, exact_law, fixed, spread

pytestmark = pytest.mark.slow

MARKET = {
    "model": {"kappa": 1.5, "theta": 0.05, "sigma": 0.8, "x0": 0.03},
    "asset": {"spot": 100, "rate": 0.03, "dividend": 0.01, "correlation": -0.7},
}
CURVE = {"times": [0.5, 2, 5, 12], "zero_rates": [-0.004, 0.002, 0.012, 0.02]}
TIMES = [0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


def calibrate(request, **more):
    return compute("calibration", request | more)


def monthly(years, seed=1, model=RATE_MODEL):
    return {"series": {"values": exact_series(model, [1 / 12] * (12 * years), seed), "dt": 1 / 12}}


def warning(result, code):
    return next(found for found in result.warnings if found.code == code)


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


def test_one_expiry_does_not_identify_the_term_structure_even_if_it_fits_exactly():
    request = surface(MARKET)
    result = calibrate(request, quotes=request["quotes"][65:78])
    assert result.rmse < 1e-5
    assert "theta" in warning(result, "not_identified").message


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


def test_a_series_is_fitted_as_scipys_density_fits_it():
    request = monthly(30)
    values, result = np.array(request["series"]["values"]), calibrate(request)

    def loss(point):
        model = dict(zip(NAMES, np.exp(point), strict=True)) | {"x0": values[:-1]}
        return -exact_law(model, 1 / 12).logpdf(values[1:]).sum()

    tight = {"xatol": 1e-7, "fatol": 1e-10}
    best = optimize.minimize(loss, np.log([0.5, 0.05, 0.1]), method="Nelder-Mead", options=tight)
    assert list(result.model.model_dump().values()) == pytest.approx(
        [*np.exp(best.x), values[-1]], rel=1e-4
    )
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-7)
    assert stats.kstest([r.score for r in result.residuals], "norm").pvalue > 1e-4


@pytest.mark.parametrize(
    ("model", "dt"),
    [
        ({"kappa": 5, "theta": 0.04, "sigma": 0.003, "x0": 0.04}, 1 / 12),
        ({"kappa": 2, "theta": 0.02, "sigma": 0.6, "x0": 0.02}, 1 / 12),
        ({"kappa": 6, "theta": 400, "sigma": 30, "x0": 400}, 1 / 250),
    ],
    ids=["large order", "far beyond Feller", "another scale"],
)
def test_an_awkward_series_gives_its_model(model, dt):
    result = calibrate({"series": {"values": exact_series(model, [dt] * 3000, 1), "dt": dt}})
    assert all(search.converged for search in result.searches)
    for name in NAMES:
        assert abs(getattr(result.model, name) - model[name]) < Z * getattr(result.std_errors, name)


def test_standard_errors_match_the_spread_over_200_years():
    count = 100
    estimates, errors = made_up.series_estimates(200, count)
    ratios = estimates.std(axis=0, ddof=1) / errors.mean(axis=0)
    assert abs(ratios - 1).max() < Z / math.sqrt(2 * count)


def test_the_stated_bias_of_kappa_is_the_real_one():
    kappas = made_up.series_estimates(20, 300)[0][:, 0]
    request = monthly(20)
    result, error = calibrate(request), kappas.std() / math.sqrt(len(kappas))
    assert abs(kappas.mean() - RATE_MODEL["kappa"] - result.kappa_bias) < Z * error
    assert result.kappa_bias > Z * error
    again = fixed("calibration", request, warning(result, "kappa_bias"))
    assert again.model.kappa == pytest.approx(result.model.kappa - result.kappa_bias, abs=1e-3)
    assert "kappa_bias" not in codes(again) + codes(calibrate(monthly(200)))


def test_a_jump_and_percentages_are_named():
    values = monthly(30)["series"]["values"]
    jumped = calibrate({"series": {"values": [*values[:99], 0.3, *values[99:]], "dt": 1 / 12}})
    assert "value 99" in warning(jumped, "poor_fit").message
    percent = calibrate({"series": {"values": [100 * v for v in values], "dt": 1 / 12}})
    assert "percent_rates" in codes(percent)


@pytest.mark.parametrize(
    ("series", "gaps"),
    [
        ({"values": [None, 1, 2, None, 3, 4], "dt": 0.5}, [0.5, 1, 0.5]),
        ({"dates": ["01-08", "01-05", "01-04", "01-03"]}, np.array([1, 1, 3]) / 365.25),
        ({"dates": ["01-03", "01-04", "01-05", "01-08"], "dt": 0.004}, [0.004] * 3),
        ({"dates": ["01-31", "02-29", "04-30", "05-31"], "dt": 0.08}, [0.08, 0.16, 0.08]),
    ],
)
def test_gaps(series, gaps):
    dates = {"dates": [f"2024-{day}" for day in series["dates"]]} if "dates" in series else {}
    request = CalibrationRequest(series={"values": [1, 2, 3, 4]} | series | dates)
    assert request.series.observed.gaps == pytest.approx(gaps)


def test_a_shift_fits_the_sum():
    series = monthly(10)["series"]
    lowered = series | {"values": [value - 0.1 for value in series["values"]], "shift": 0.1}
    found, expected = (calibrate({"series": s}).model.model_dump() for s in (lowered, series))
    assert found == pytest.approx(expected, rel=1e-5)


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

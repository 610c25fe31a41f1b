import numpy as np
import pytest
from scipy import stats

from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps.calibrations import priced
from service.contract.calibration import request as requests
from service.contract.problems import ProblemError
from worker.tests.support import calibrate, codes, fixed, warning

pytestmark = pytest.mark.slow

TRUTH = {"kappa": 2.2, "theta": 0.06, "sigma": 0.7, "x0": 0.03, "correlation": -0.55}
VOLATILITIES = {
    0.25: (0.2478, 0.2134, 0.1782, 0.1559, 0.1578),
    0.75: (0.2396, 0.2163, 0.195, 0.1781, 0.1685),
    2: (0.239, 0.2267, 0.2157, 0.2061, 0.1979),
}
QUOTES = [
    {"type": "european", "expiry": expiry, "strike": strike, "implied_volatility": volatility}
    for expiry, smile in VOLATILITIES.items()
    for strike, volatility in zip(range(42, 59, 4), smile, strict=True)
]
CLEAN = {"asset": {"spot": 50, "rate": 0.03}, "quotes": QUOTES}
CURVE = {"times": [0.5, 2, 5, 12], "zero_rates": [0.02, 0.025, 0.03, 0.033]}


def changed(request, place, **change):
    quotes = [quote | change if k == place else quote for k, quote in enumerate(request["quotes"])]
    return request | {"quotes": quotes}


def parameters(result):
    return result.model.model_dump() | {"correlation": result.asset.correlation}


STALE = changed(CLEAN, 7, implied_volatility=0.245)
WRONG_PRICE = {"type": "european", "option": "call", "expiry": 0.25, "strike": 50, "price": 46}


@pytest.mark.parametrize(
    ("request_", "place"),
    [
        (STALE, 7),
        (changed(STALE, 7, weight=10_000), 7),
        (CLEAN | {"quotes": [*QUOTES, WRONG_PRICE]}, 15),
        (CLEAN | {"quotes": [WRONG_PRICE, *QUOTES]}, 0),
        (changed(CLEAN, 12, implied_volatility=0.02157), 12),
    ],
    ids=["stale", "stale and heavy", "wrong price", "wrong price to start from", "a tenth"],
)
def test_a_bad_quote_is_named_and_the_fix_gives_the_model(request_, place):
    plain = calibrate(request_)
    named = warning(plain, "outlying_quotes")
    assert (plain.outliers, named.fix) == ([place], {"loss": "robust"})
    assert f"quote {place} is" in named.message
    assert parameters(plain) != pytest.approx(TRUTH, rel=0.1)
    robust = fixed("calibration", request_, named)
    assert parameters(robust) == pytest.approx(TRUTH, rel=0.005)
    assert (codes(robust), robust.warnings[0].fix) == (["outlying_quotes"], None)


def test_squares_keep_the_bad_quote_and_robust_is_the_fit_without_it():
    assert calibrate(STALE).model.kappa == pytest.approx(4.4214, abs=1e-4)
    robust, without = calibrate(STALE, loss="robust"), calibrate(changed(STALE, 7, weight=0))
    assert parameters(robust) == pytest.approx(parameters(without), rel=1e-6)
    assert robust.std_errors.model_dump() == pytest.approx(without.std_errors.model_dump(), 1e-3)
    assert (robust.rmse, without.outliers) == (pytest.approx(without.rmse), [])


def test_without_outliers_the_loss_changes_nothing():
    assert calibrate(CLEAN, loss="robust") == calibrate(CLEAN)


@pytest.mark.parametrize("place", [0, 7, 14])
@pytest.mark.parametrize("weight", [1e2, 1e4, 1e6])
def test_a_heavy_weight_is_not_warned_of(place, weight):
    result = calibrate(changed(CLEAN, place, weight=weight))
    assert (parameters(result), codes(result)) == (pytest.approx(TRUTH, rel=0.005), [])


@pytest.mark.parametrize("seed", range(4))
def test_every_spoilt_quote_of_a_random_surface_is_named(seed):
    error, all_named, _ = made_up.robust_outcome(seed, noise=0.0005)
    assert (error < 0.002, all_named) == (True, True)


def test_plain_noise_is_seldom_taken_for_outliers():
    assert sum(map(made_up.raises_false_alarm, range(40))) <= stats.binom.isf(1e-3, 40, 0.02)


def test_a_robust_search_goes_on_in_rounds(monkeypatch):
    monkeypatch.setattr(requests, "_MOST_STEPS", 3)
    assert parameters(calibrate(STALE, loss="robust")) == pytest.approx(TRUTH, rel=0.005)


def test_a_model_that_is_only_measured_names_outliers_too():
    assert calibrate(STALE, fixed=TRUTH).outliers == [7]


RATE_MODEL = {"kappa": 0.2, "theta": 0.04, "sigma": 0.08, "x0": 0.025}


def rate_options():
    items = [
        kind | {"times": list(range(start, end + 1)), "strike": strike}
        for kind in ({"type": "cap"}, {"type": "swaption", "side": "payer"})
        for start, end in ((1, 3), (2, 7), (5, 10))
        for strike in (0.025, 0.035, 0.045)
    ]
    pairs = zip(items, priced({"model": RATE_MODEL, "curve": CURVE}, items), strict=True)
    quotes = [item | {"implied_volatility": round(p.implied_volatility, 6)} for item, p in pairs]
    return {"curve": CURVE, "quotes": quotes}


def test_bad_rate_options_are_left_out():
    request = rate_options()
    for place, miss in ((2, 0.002), (13, -0.0015)):
        request["quotes"][place]["implied_volatility"] += miss
    result = calibrate(request, loss="robust")
    assert result.outliers == [2, 13]
    assert result.model.model_dump() == pytest.approx(RATE_MODEL, rel=0.01)


@pytest.mark.parametrize("rates", [False, True])
def test_smiles_are_the_models_volatilities_between_the_quotes(rates):
    request = rate_options() | {"fixed": RATE_MODEL} if rates else CLEAN
    result = calibrate(request)
    market = {name: result.simulation.get(name) for name in ("model", "asset", "curve")}
    assert sorted(k for smile in result.smiles for k in smile.quotes) == [
        *range(len(request["quotes"]))
    ]
    for smile in result.smiles:
        item = dict(request["quotes"][smile.quotes[0]], **{} if rates else {"option": "call"})
        del item["implied_volatility"]
        prices = priced(market, [item | {"strike": strike} for strike in smile.strikes])
        expected = np.array([price.implied_volatility for price in prices])
        assert smile.volatilities == pytest.approx(expected, rel=1e-5)


def test_only_quotes_can_be_fitted_robustly():
    with pytest.raises(ProblemError, match="only in a fit to quotes, not to a curve"):
        calibrate({"curve": CURVE, "loss": "robust"})

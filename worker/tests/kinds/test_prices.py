import math

import numpy as np
import pytest
from scipy import stats

from worker.in_process import compute
from worker.numerics.statistics import regression
from worker.tests import quantlib
from worker.tests.reference import REFERENCE
from worker.tests.support import Z, codes, sample

pytestmark = pytest.mark.slow

RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
LEWIS = {name: REFERENCE["heston_calls"]["cases"][3][name] for name in ("model", "asset")}
BOND = {"type": "zero_bond", "maturity": 10}
DATES = [0.2, 0.4, 0.6, 0.8, 1]


def price(*instruments, **request):
    return compute("price", {"model": RATES, "instruments": instruments, "seed": 1} | request)


def european(strike, option="call", expiry=1):
    return {"type": "european", "option": option, "expiry": expiry, "strike": strike}


def barrier(knock, level):
    return {
        "type": "barrier",
        "option": "call",
        "times": DATES,
        "strike": 100,
        "barrier": level,
        "knock": knock,
    }


@pytest.mark.parametrize(
    "case", REFERENCE["zero_bonds"]["cases"] + REFERENCE["bond_options"]["cases"]
)
def test_defaults_meet_the_reference_rate_products(case):
    terms = {name: value for name, value in case.items() if name not in ("model", "price")}
    item = {"type": "bond_option" if "strike" in case else "zero_bond"} | terms
    found = price(item, model=case["model"], paths=10**6, refine_step=False).prices[0]
    assert abs(found.value - case["price"]) <= max(4 * found.std_error, 1e-4)


@pytest.mark.parametrize("case", REFERENCE["heston_calls"]["cases"], ids=lambda case: case["case"])
def test_defaults_meet_the_reference_heston_calls(case):
    calls = (european(call["strike"], expiry=case["expiry"]) for call in case["calls"])
    result = price(*calls, model=case["model"], asset=case["asset"], paths=10**6)
    for found, call in zip(result.prices, case["calls"], strict=True):
        assert abs(found.value - call["price"]) <= 4 * found.std_error
    assert result.scheme == "qe"
    assert result.warnings == []


@pytest.mark.parametrize("market", ["rates", "heston"])
def test_intervals_cover_the_closed_form_95_times_in_100(market):
    items, request = [european(100), european(80, "put")], LEWIS
    if market == "rates":
        option = {
            "type": "bond_option",
            "option": "call",
            "expiry": 1,
            "maturity": 5,
            "strike": 0.86,
        }
        strips = (
            {"type": type, "times": [0, 0.5, 1, 2], "strike": 0.035} for type in ("cap", "floor")
        )
        items, request = [BOND, option, *strips], {}
    runs = [price(*items, paths=8000, seed=seed, **request).prices for seed in range(200)]
    scores = np.array([[(p.value - p.closed_form) / p.std_error for p in run] for run in runs])
    fewest, most = stats.binom.interval(0.999, 200, 0.95)
    covered = (abs(scores) < 1.96).sum(axis=0)
    assert ((fewest <= covered) & (covered <= most)).all()
    assert (abs(scores.std(axis=0) - 1) <= Z / math.sqrt(2 * 200)).all()


def test_variance_reduction_helps():
    for item, request in ((BOND, {}), (european(100), LEWIS)):
        reduced, plain = (
            price(item, variance_reduction=on, **request).prices[0] for on in (True, False)
        )
        assert reduced.std_error < plain.std_error / 2


def test_the_estimate_is_the_intercept_of_a_regression():
    rng = np.random.default_rng(3)
    controls = rng.normal(size=(2, 2000))
    payoff = 5 + controls[0] - 2 * controls[1] + rng.normal(size=2000)
    columns = np.array([payoff, *controls, controls.sum(axis=0), np.zeros(2000)])
    found = regression.estimate(
        regression.merge(*map(regression.measure, np.split(columns, [700], axis=1)))
    )
    design = np.column_stack([np.ones(2000), *controls])
    fit, (squares,), *_ = np.linalg.lstsq(design, payoff)
    assert found[:2] == pytest.approx(
        (fit[0], math.sqrt(squares / 1997 * np.linalg.inv(design.T @ design)[0, 0]))
    )


def test_an_instrument_is_never_its_own_control():
    forward = price(european(0), **LEWIS).prices[0]
    assert forward.std_error > 0.01
    assert 0 < abs(forward.value - 100 * math.exp(-0.02)) <= Z * forward.std_error


@pytest.mark.parametrize("scheme", ["qe", "exact", "splitting_timechange"])
@pytest.mark.parametrize("sigma", [0, 1e-10, 1e-8])
def test_without_vol_of_vol_heston_is_black_scholes(scheme, sigma):
    model = {"kappa": 2, "theta": 0.04, "sigma": sigma, "x0": 0.04}
    asset = {"spot": 100, "correlation": -0.9}
    found = price(european(100), model=model, asset=asset, scheme=scheme, dt_max=0.5).prices[0]
    assert abs(found.value - 100 * math.erf(0.1 / math.sqrt(2))) <= Z * found.std_error


@pytest.mark.parametrize("scheme", ["qe", "exact"])
@pytest.mark.parametrize("correlation", [-1, 1])
def test_perfect_correlation(scheme, correlation):
    asset = LEWIS["asset"] | {"correlation": correlation}
    found = price(european(100, "put"), model=LEWIS["model"], asset=asset, scheme=scheme).prices[0]
    assert abs(found.value - found.closed_form) <= Z * found.std_error


@pytest.mark.parametrize(("side", "level"), [("up", 130), ("down", 85)])
def test_knock_in_plus_knock_out_is_the_european(side, level):
    result = price(
        barrier(f"{side}_in", level), barrier(f"{side}_out", level), european(100), **LEWIS
    )
    knock_in, knock_out, whole = (found.value for found in result.prices)
    assert min(knock_in, knock_out) > 0.5
    assert knock_in + knock_out == pytest.approx(whole, rel=1e-12)


def test_path_dependent_payoffs_are_those_of_the_simulated_paths():
    asian = {"type": "asian", "option": "put", "times": DATES, "strike": 100}
    request = {"scheme": "qe", "dt_max": 0.05}
    result = price(
        asian,
        barrier("up_out", 130),
        barrier("down_in", 85),
        paths=9001,
        variance_reduction=False,
        **request,
        **LEWIS,
    )
    spot = sample(LEWIS["model"], 9001, "spot", asset=LEWIS["asset"], times=DATES, **request)
    call = np.maximum(spot[:, -1] - 100, 0)
    payoffs = (
        np.maximum(100 - spot.mean(axis=1), 0),
        call * (spot.max(axis=1) < 130),
        call * (spot.min(axis=1) <= 85),
    )
    for found, payoff in zip(result.prices, payoffs, strict=True):
        assert found.value == pytest.approx(math.exp(-0.01) * payoff.mean())
        assert found.std_error == pytest.approx(math.exp(-0.01) * stats.sem(payoff))


def test_an_asian_agrees_with_quantlib():
    theirs, error = quantlib.asian_call(
        LEWIS["model"], LEWIS["asset"], [73, 146, 219, 292, 365], 100, 200_000
    )
    found = price(
        {"type": "asian", "option": "call", "times": DATES, "strike": 100}, **LEWIS
    ).prices[0]
    assert abs(found.value - theirs) <= Z * math.hypot(error, found.std_error)


def test_a_tolerance_stops_the_job_or_is_reported():
    met = price(european(100), tolerance=0.03, **LEWIS)
    assert 0.03 / 2 < met.prices[0].std_error < 0.03
    assert met.warnings == []
    capped = price(european(100), tolerance=0.03, paths=20_000, **LEWIS)
    assert (capped.paths, codes(capped)) == (20_000, ["tolerance_not_met"])


def test_the_68_basis_points_of_the_plain_splitting_are_reported():
    result = price(BOND, scheme="splitting", dt_max=1 / 8, paths=10**6)
    assert round((result.prices[0].value - result.prices[0].closed_form) * 1e4) == 68
    assert codes(result) == ["discretisation_bias"]


def test_an_option_that_hardly_ever_pays_is_reported():
    assert codes(price(european(500), paths=10_000, **LEWIS)) == ["rare_event"]


def test_a_tolerance_is_not_met_by_seeing_no_payoff():
    market = {"model": RATES | {"kappa": 1.5, "sigma": 0.5, "x0": 0.04}, "dt_max": 1 / 8}
    market["asset"] = {"spot": 100, "correlation": -0.7}
    result = price(european(250), tolerance=1e-6, paths=100_000, **market)
    assert (result.paths, result.prices[0].std_error) == (100_000, 0)
    assert codes(result) == ["tolerance_not_met", "rare_event"]
    assert price(european(250), tolerance=0.1, **market).paths == 8192


def test_a_bias_that_wipes_out_the_payoff_is_called_a_bias():
    option = {"type": "bond_option", "option": "call", "expiry": 1, "maturity": 5, "strike": 0.8}
    result = price(option, scheme="projected")
    assert (result.prices[0].value, codes(result)) == (0, ["discretisation_bias"])

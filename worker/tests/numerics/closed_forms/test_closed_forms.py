import math

import mpmath
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

from worker.in_process import compute
from worker.tests import quantlib
from worker.tests.reference import REFERENCE
from worker.tests.support import spread, zero_or

MODELS = st.fixed_dictionaries(
    {
        "kappa": zero_or(1e-9, 100),
        "theta": zero_or(1e-6, 2),
        "sigma": zero_or(1e-12, 10),
        "x0": zero_or(1e-6, 2),
    }
)
TERMS = spread(1 / 365, 1000)


def prices(model, *instruments, asset=None):
    request = {"model": model, "asset": asset, "instruments": instruments, "method": "closed_form"}
    return [price.value for price in compute("price", request).prices]


def bond(maturity):
    return {"type": "zero_bond", "maturity": maturity}


def call_and_put(type, **terms):
    return [{"type": type, "option": option, **terms} for option in ("call", "put")]


@pytest.mark.parametrize("case", REFERENCE["zero_bonds"]["cases"])
def test_reference_bonds(case):
    assert prices(case["model"], bond(case["maturity"])) == pytest.approx(
        [case["price"]], rel=1e-12, abs=0
    )


@pytest.mark.parametrize("case", REFERENCE["bond_options"]["cases"])
def test_reference_bond_options(case):
    option = {"type": "bond_option"} | {
        k: case[k] for k in ("option", "expiry", "maturity", "strike")
    }
    assert prices(case["model"], option) == pytest.approx([case["price"]], abs=1e-9)


@pytest.mark.parametrize("case", REFERENCE["heston_calls"]["cases"], ids=lambda case: case["case"])
def test_reference_heston_calls(case):
    calls = [
        call_and_put("european", expiry=case["expiry"], strike=c["strike"])[0]
        for c in case["calls"]
    ]
    expected = [c["price"] for c in case["calls"]]
    assert prices(case["model"], *calls, asset=case["asset"]) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=200)
@given(model=MODELS.filter(lambda m: m["sigma"]), maturity=TERMS)
def test_bonds_match_the_textbook_formula_in_high_precision(model, maturity):
    with mpmath.workdps(80):
        kappa, theta, sigma, x0 = (mpmath.mpf(model[k]) for k in ("kappa", "theta", "sigma", "x0"))
        h = mpmath.sqrt(kappa**2 + 2 * sigma**2)
        grown = mpmath.expm1(h * maturity)
        below = 2 * h + (kappa + h) * grown
        level = (2 * h * mpmath.exp((kappa + h) * maturity / 2) / below) ** (
            2 * kappa * theta / sigma**2
        )
        expected = float(level * mpmath.exp(-2 * grown / below * x0))
    assert prices(model, bond(maturity)) == pytest.approx([expected], rel=1e-11, abs=1e-300)


@settings(max_examples=400)
@given(
    model=MODELS,
    expiry=TERMS,
    term=zero_or(1 / 365, 1000),
    depth=st.just(1) | spread(1e-6, 10) | st.floats(0.99, 1.01),
)
def test_bond_options_are_bounded_and_obey_parity(model, expiry, term, depth):
    near, far = prices(model, bond(expiry), bond(expiry + term))
    strike = max(depth * far / max(near, 1e-300), 1e-50)
    call, put = prices(
        model, *call_and_put("bond_option", expiry=expiry, maturity=expiry + term, strike=strike)
    )
    assert 0 <= call <= far * (1 + 1e-12)
    assert 0 <= put <= strike * near * (1 + 1e-12)
    assert call - put == pytest.approx(far - strike * near, abs=1e-10)


def test_bond_options_pass_smoothly_to_their_normal_limit():
    per_sigma = []
    for sigma in (1e-3, 1e-4, 2e-5, 1e-5, 1e-7, 1e-9):
        model = {"kappa": 0.5, "theta": 0.04, "sigma": sigma, "x0": 0.03}
        near, far = prices(model, bond(1), bond(5))
        per_sigma += [
            p / sigma
            for p in prices(
                model, *call_and_put("bond_option", expiry=1, maturity=5, strike=far / near)
            )
        ]
    assert per_sigma == pytest.approx([per_sigma[0]] * 12, rel=1e-4)


def test_caps_and_floors_match_quantlib():
    model, times = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}, [0.5, 1, 1.5, 2]
    theirs, gross = ql.CoxIngersollRoss(0.03, 0.04, 0.5, 0.1), 1 + 0.035 * 0.5
    expected = [
        sum(gross * theirs.discountBondOption(right, 1 / gross, t, t + 0.5) for t in times[:-1])
        for right in (ql.Option.Put, ql.Option.Call)
    ]
    found = prices(
        model, *({"type": type, "times": times, "strike": 0.035} for type in ("cap", "floor"))
    )
    assert found == pytest.approx(expected, abs=1e-9)


@settings(max_examples=200)
@given(
    model=MODELS,
    expiry=TERMS,
    strike=st.just(100) | spread(1e-3, 1e7),
    correlation=st.sampled_from([-1, 1]) | st.floats(-1, 1).map(lambda x: round(x, 6)),
)
def test_heston_prices_are_bounded_monotone_and_convex(model, expiry, strike, correlation):
    options = [
        o
        for k in (1, 1.01, 1.02)
        for o in call_and_put("european", expiry=expiry, strike=k * strike)
    ]
    found = prices(model, *options, asset={"spot": 100, "correlation": correlation})
    calls, puts, slack = found[::2], found[1::2], 1e-9 * max(strike, 100)
    assert max(100 - strike, 0) <= calls[0] <= 100 + slack
    assert puts[0] >= 0
    assert calls[0] - puts[0] == pytest.approx(100 - strike, abs=slack)
    assert -slack <= calls[1] - calls[2] <= calls[0] - calls[1] + slack


@settings(max_examples=150)
@given(
    model=st.fixed_dictionaries(
        {
            "kappa": spread(0.01, 100),
            "theta": spread(1e-3, 1),
            "sigma": spread(1e-3, 10),
            "x0": spread(1e-3, 1),
        }
    ),
    days=spread(1, 36500).map(round),
    strike=spread(20, 500),
    correlation=st.integers(-99, 99).map(lambda k: k / 100),
)
@pytest.mark.slow
def test_heston_matches_quantlib(model, days, strike, correlation):
    asset = {"spot": 100, "rate": 0.02, "dividend": 0.01, "correlation": correlation}
    call = call_and_put("european", expiry=days / 365, strike=strike)[0]
    expected = quantlib.european_call(model, asset, days, strike)
    assert prices(model, call, asset=asset) == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize("sigma", [0, 1e-12, 1e-8])
def test_heston_becomes_black_scholes(sigma):
    model = {"kappa": 2, "theta": 0.09, "sigma": sigma, "x0": 0.04}
    variance = 0.09 - 0.05 * (1 - math.exp(-2)) / 2
    expected = [
        ql.blackFormula(right, 110, 100 * math.exp(0.03), math.sqrt(variance), math.exp(-0.03))
        for right in (ql.Option.Call, ql.Option.Put)
    ]
    options = call_and_put("european", expiry=1, strike=110)
    found = prices(model, *options, asset={"spot": 100, "rate": 0.03, "correlation": -0.7})
    assert found == pytest.approx(expected, abs=1e-6)

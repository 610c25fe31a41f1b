import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.sweeps import prices
from benchmarks.sweeps.models import REGIMES, ordinary_asset, ordinary_model
from worker.in_process import compute
from worker.tests.support import codes, fixed

RATES = {"model": {"kappa": 0.4, "theta": 0.05, "sigma": 0.08, "x0": 0.035}}
HESTON = {
    "model": {"kappa": 2.2, "theta": 0.04, "sigma": 0.7, "x0": 0.0225},
    "asset": {"spot": 4500, "rate": 0.03, "dividend": 0.015, "correlation": -0.55},
}
BOND = {"type": "zero_bond", "maturity": 2}
FLOOR = {"type": "floor", "times": [0, 1, 2], "strike": 0.03}
SWAPTION = FLOOR | {"type": "swaption", "side": "payer", "times": [1, 2], "strike": -0.005}
PUT = {"type": "bond_option", "option": "put", "expiry": 1, "maturity": 3, "strike": 0.92}
CALL = {"type": "european", "option": "call", "expiry": 0.25, "strike": 4725}
BARRIER = {"type": "barrier", "option": "call", "times": [1], "strike": 4500, "knock": "up_out"}
CURVE = RATES | {"curve": {"times": [1, 2], "discounts": [0.97, 0.94]}}
ZERO_CURVE = RATES | {"curve": {"times": [1, 2], "zero_rates": [0.03, 0.035]}}
SLIPS = {
    "rate": (HESTON, CALL, "asset", {"rate": 3}),
    "dividend": (HESTON, CALL, "asset", {"dividend": 1.5}),
    "model of percentages": (RATES, BOND, "model", {"theta": 5, "x0": 3.5, "sigma": 0.8}),
    "all in percent": (RATES, BOND, "model", {"theta": 5, "x0": 3.5, "sigma": 8}),
    "levels": (RATES, BOND, "model", {"theta": 5, "x0": 3.5}),
    "theta": (RATES, BOND, "model", {"theta": 5}),
    "x0": (RATES, BOND, "model", {"x0": 3.5}),
    "sigma": (RATES, PUT, "model", {"sigma": 8}),
    "under a curve": (CURVE, FLOOR, "model", {"theta": 5, "x0": 3.5}),
    "variances": (HESTON, CALL, "model", {"theta": 4, "x0": 2.25}),
    "volatilities": (HESTON, CALL, "model", {"theta": 20, "x0": 15, "sigma": 70}),
    "discounts per 100": (CURVE, BOND, "curve", {"discounts": [97, 94]}),
    "with today's": (
        RATES | {"curve": {"times": [0, 20], "discounts": [1, 0.55]}},
        BOND,
        "curve",
        {"discounts": [1, 55]},
    ),
    "rates as discounts": (ZERO_CURVE, BOND, "curve", {"discounts": [3, 3.5], "zero_rates": None}),
    "floor": (RATES, FLOOR, "item", {"strike": 3}),
    "basis points": (RATES, FLOOR, "item", {"strike": 300}),
    "negative": (RATES, SWAPTION, "item", {"strike": -0.5}),
    "bond per 100": (RATES, PUT, "item", {"strike": 92}),
    "percent of the spot": (HESTON, CALL, "item", {"strike": 105}),
    "moneyness": (HESTON, CALL, "item", {"strike": 1.05}),
    "barrier": (HESTON, BARRIER | {"barrier": 5400}, "item", {"barrier": 120}),
}


@pytest.mark.parametrize(("market", "item", "part", "slip"), SLIPS.values(), ids=SLIPS)
def test_a_slip_is_warned_of_and_its_fix_gives_the_price_that_was_meant(market, item, part, slip):
    meant = market | {"instruments": [item], "method": "auto", "seed": 1, "paths": 2000}
    wrong = {"instruments": [item | slip]} if part == "item" else {part: market[part] | slip}
    right, result = compute("price", meant), compute("price", meant | wrong)
    assert (codes(right), codes(result).count("percent_rates")) == ([], 1)
    mended = fixed("price", meant | wrong, result.warnings[-1])
    assert mended.warnings == []
    assert mended.prices[0].value == pytest.approx(right.prices[0].value, rel=1e-12)


def test_each_strike_is_named_and_any_fix_mends_them_all():
    items = [FLOOR | {"strike": 3}, BOND, *[PUT | {"strike": 92}] * 6]
    request = RATES | {"instruments": items, "method": "closed_form"}
    found = compute("price", request).warnings
    assert "Instrument 0 (floor) has a strike of 3, which is 300%" in found[0].message
    assert "Instrument 2 (bond_option) has a strike of 92, but the bond pays 1" in found[1].message
    assert found[-1].message.endswith("mends 2 more like it.")
    assert fixed("price", request, found[1]).warnings == []


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ({"fields": ["x", "integral", "brownian"]}, False),
        ({"asset": {"spot": 1}, "fields": ["x"]}, False),
        ({"fields": ["discount"]}, True),
        ({"tenors": [1]}, True),
        ({"asset": {"spot": 1}}, True),
    ],
)
def test_x_alone_may_be_any_quantity(more, warned):
    model = {"kappa": 0.4, "theta": 5, "sigma": 0.8, "x0": 3.5}
    result = compute("simulation", {"model": model, "horizon": 1, "paths": 10} | more)
    assert ("percent_rates" in codes(result)) == warned


def test_a_fit_without_mean_reversion_is_no_slip():
    model = {"kappa": 1e-4, "theta": 4, "sigma": 0.06, "x0": 0.04}
    assert not compute("price", {"model": model, "instruments": [BOND], "method": "auto"}).warnings


def test_a_wild_asset_is_no_slip():
    model = {"kappa": 2, "theta": 0.6, "sigma": 3, "x0": 1.2}
    request = HESTON | {"model": model, "instruments": [CALL], "method": "auto"}
    assert not compute("price", request).warnings


def ordinary_requests():
    for seed in range(400):
        yield "price", prices.case(seed).request | {"paths": 1, "dt_max": 1}
        rng = np.random.default_rng(seed)
        request = {"model": ordinary_model(rng, list(REGIMES)[seed % 4]), "horizon": 1}
        more = {"fields": ["discount"]} if seed % 3 else {"asset": ordinary_asset(rng)}
        yield "simulation", request | more | {"paths": 1, "times": [1], "quantiles": []}
    for example in (Path(__file__).parents[3] / "examples").glob("[ps][ri]*.json"):
        request = json.loads(example.read_text())
        few = {} if "increments" in request else {"paths": 1, "accuracy": None, "greeks": None}
        few = {name: value for name, value in few.items() if name in (*request, "paths")}
        yield example.name.partition("-")[0], request | few


@pytest.mark.slow
def test_no_example_and_no_ordinary_request_is_taken_for_a_slip():
    assert [
        r for kind, r in ordinary_requests() if "percent_rates" in codes(compute(kind, r))
    ] == []

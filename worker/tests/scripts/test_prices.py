"""Scripts as instruments: their values, Greeks, cash flows, warnings and failures."""

import json
import math
import re
from pathlib import Path

import pytest
from scipy import stats

from benchmarks.sweeps import scripts as sweeps
from service.contract.limits import Limits
from service.contract.price.request import PriceRequest
from service.contract.problems import ProblemError
from worker.in_process import compute
from worker.tests.scripts.test_interpreter import ECONOMY
from worker.tests.support import Z, codes, exact_law

ROOT = Path(__file__).parents[3]
BOOK = json.loads((Path(__file__).parent / "book_values.json").read_text())
HESTON = {name: BOOK[0]["request"][name] for name in ("model", "asset")}
RATES = {"model": {"kappa": 0.4, "theta": 0.04, "sigma": 0.1, "x0": 0.025}}
CURVE = {"curve": {"times": [1, 5], "zero_rates": [0.03, 0.04]}}
DATES = [0.25, 0.5, 0.75, 1]


def script(text, **constants):
    return {"type": "script", "script": text, "constants": constants, "lists": {"dates": DATES}}


def price(market, *items, **how):
    return compute("price", market | {"instruments": list(items), "seed": 1, "paths": 2**14} | how)


def closed_form(market, item, **how):
    return price(market, item, method="closed_form", **how).prices[0]


def european(option, strike, expiry=1):
    return {"type": "european", "option": option, "expiry": expiry, "strike": strike}


@pytest.mark.parametrize("case", BOOK, ids=lambda case: case["name"])
def test_known_values_are_within_the_accuracy(case):
    accuracy = max(0.005 * min(case["values"]), 10 * max(case["errors"]))
    result = compute("price", case["request"] | {"accuracy": accuracy, "seed": 1})
    assert codes(result) == []
    for found, value in zip(result.prices, case["values"], strict=True):
        assert abs(found.value - value) <= accuracy


CALL = {"option": "call", "times": DATES, "strike": 100}
BARRIER = CALL | {"type": "barrier", "barrier": 120}
SWAP = {"times": DATES, "strike": 0.03}
PERIODS = "for a, b in pairwise(dates):\n    rate = (1 / bond(a, b) - 1) / (b - a)\n    "
FIXED = "fixed = bond(0.25, 1) + sum(0.03 * (b - a) * bond(0.25, b) for a, b in pairwise(dates))\n"
ON_THE_ASSET = {
    "pay(max(105 - spot(1), 0), 1)": european("put", 105),
    "pay(max(mean(spot(t) for t in dates) - 100, 0), 1)": CALL | {"type": "asian"},
    "if any(spot(t) >= 120 for t in dates):\n    pay(max(spot(1) - 100, 0), 1)\n"
    "else:\n    pay(2, 1)": BARRIER | {"knock": "up_in", "rebate": 2},
    "for t in dates:\n    if spot(t) >= 120:\n        pay(2, t)\n        stop()\n"
    "pay(max(spot(1) - 100, 0), 1)": BARRIER | {"knock": "up_out", "rebate": 2},
    "if min(spot(t) for t in dates) > 90:\n    pay(max(spot(1) - 100, 0), 1)": BARRIER
    | {"knock": "down_out", "barrier": 90},
}
ON_THE_RATE = {
    "pay(1, 1)": {"type": "zero_bond", "maturity": 1},
    "pay(max(bond(1, 3) - 0.91, 0), 1)": {
        "type": "bond_option",
        "option": "call",
        "expiry": 1,
        "maturity": 3,
        "strike": 0.91,
    },
    PERIODS + "pay((b - a) * max(rate - 0.03, 0) * bond(a, b), a)": SWAP | {"type": "cap"},
    PERIODS + "pay((b - a) * max(0.03 - rate, 0) * bond(a, b), a)": SWAP | {"type": "floor"},
    FIXED + "pay(max(1 - fixed, 0), 0.25)": SWAP | {"type": "swaption", "side": "payer"},
}
HYBRID = {
    "economy": ECONOMY
    | {"assets": ECONOMY["assets"][:1], "correlations": [{"between": ["one", "r"], "value": 0.4}]}
}


@pytest.mark.parametrize(
    ("market", "twins"),
    [(HESTON, ON_THE_ASSET), (RATES | CURVE, ON_THE_RATE), (HYBRID, ON_THE_ASSET | ON_THE_RATE)],
)
def test_each_built_in_written_as_a_script_pays_the_same_on_the_same_paths(market, twins):
    items = [*map(script, twins), *twins.values()]
    plain = price(market, *items, variance_reduction=False, paths=2000, dt_max=1 / 16).prices
    smoothed = price(market, *items, sampling="sobol", paths=4096, dt_max=1 / 16).prices
    for k in range(len(twins)):
        assert plain[k].value == pytest.approx(plain[k + len(twins)].value, rel=1e-10)
        ours, theirs = smoothed[k], smoothed[k + len(twins)]
        assert abs(ours.value - theirs.value) <= Z * (ours.std_error + theirs.std_error)


def test_the_readings_have_their_known_means():
    items = [
        "pay(spot(2, 'two'), 2)",
        "pay(short_rate(2), 2)",
        "pay(survival(2, 'firm') / bond(0, 2), 2)",
    ]
    independent = ECONOMY | {"credits": [ECONOMY["credits"][0] | {"intensity": "v"}]}
    found = price({"economy": independent}, *map(script, items)).prices
    forward, accrued = 0.34 / 8, 0.02 + 0.34 / 8
    for each, right in zip(found, (50, forward * math.exp(-accrued), math.exp(-0.2)), strict=True):
        assert abs(each.value - right) <= Z * each.std_error


@pytest.mark.parametrize("how", [{}, {"variance_reduction": False}, {"accuracy": 0.2}])
def test_cash_flows_add_up_and_a_certain_one_is_exact(how):
    text = "pay(-200, 0)\npay(3, 0.25)\nfor t in dates[2:]:\n    pay(max(spot(t) - 100, 0), t)"
    [found] = price(HESTON, script(text), **how).prices
    assert found.cash_flows.times == [0, 0.25, 0.75, 1]
    assert math.fsum(found.cash_flows.values) == pytest.approx(found.value, rel=1e-12)
    assert found.value < 0
    assert found.cash_flows.values[:2] == pytest.approx([-200, 3 * math.exp(-0.03 / 4)], rel=1e-12)
    calls = [closed_form(HESTON, european("call", 100, t)).value for t in DATES[2:]]
    assert found.cash_flows.values[2:] == pytest.approx(calls, abs=Z * 12 / 2**6)


@pytest.mark.parametrize("text", list(ON_THE_ASSET)[1::3])
def test_controls_shrink_the_error(text):
    paths = {"paths": 9999}  # which is odd, so that no pairs help
    plain = price(HESTON, script(text), variance_reduction=False, **paths).prices[0]
    controlled = price(HESTON, script(text), **paths).prices[0]
    assert controlled.std_error < 0.6 * plain.std_error
    assert abs(controlled.value - plain.value) <= Z * plain.std_error


def test_a_digitals_greeks_are_right_within_their_errors():
    request = sweeps.case(0).request
    result = compute("price", request | {"greeks": ["all"]})
    for name, found in result.prices[0].greeks.items():
        assert abs(found.value - sweeps.true_greek(request, name)) <= Z * found.std_error, name
    result = compute("price", BOOK[0]["request"] | {"greek_accuracy": {"delta": 3e-4}, "seed": 1})
    delta = result.prices[0].greeks["delta"]
    assert abs(delta.value - BOOK[0]["delta"]) <= delta.error_bound <= 3e-4


def test_a_greek_that_no_path_shows_is_no_claim_to_be_zero():
    item = script("if spot(0.01) > 100:\n    pay(1, 0.01)")
    result = price(HESTON, item, greeks=["d_kappa"], paths=256)
    found = result.prices[0].greeks["d_kappa"]
    assert (found.value, found.std_error > 0, codes(result)) == (0, True, ["rare_event"])
    item = script("if spot(1, 'one') > 100:\n    pay(1, 1)")
    result = price({"economy": ECONOMY}, item, greeks=["two.delta"], paths=256)
    assert (result.prices[0].greeks["two.delta"].std_error, codes(result)) == (0, [])


def test_no_bump_undoes_a_comparison_of_todays_market():
    item = script("if spot(0) < 100.01 and x(0) >= 0.05:\n    pay(spot(1), 1)")
    greeks = price(HESTON, item, greeks=["delta", "d_x0"]).prices[0].greeks
    assert abs(greeks["delta"].value - math.exp(-0.01)) <= Z * greeks["delta"].std_error
    assert abs(greeks["d_x0"].value) <= Z * greeks["d_x0"].std_error < 50


@pytest.mark.parametrize("seed", [99, 152])
def test_a_bias_that_a_small_check_at_half_the_step_would_miss_is_found(seed):
    [run] = sweeps.sweep([seed], accurate=False, dt_max=0.25)
    assert (abs(run.error) > 4 * run.std_error, run.codes) == (True, ["discretisation_bias"])


def test_a_coarse_step_is_warned_of_and_refined():
    far = {
        "model": {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04},
        "asset": {"spot": 100, "correlation": -0.9},
    }
    item, how = script("pay(min(max(spot(10) - 100, 0), 1e30), 10)"), {"dt_max": 2, "paths": 50_000}
    assert codes(price(far, item, **how)) == ["discretisation_bias"]
    [refined] = price(far, item, refine_step=True, **how).prices
    assert abs(refined.value - 13.08467) <= Z * refined.std_error


@pytest.mark.parametrize(
    "text",
    [
        "if spot(1) > 1000:\n    pay(1e6, 1)",
        "pay(1 if spot(1) > 1 else 0, 1)",
        "pay(spot(1), 1)\nif spot(1) < 1:\n    pay(1e9, 1)",
        "pay(max(spot(1), 20), 1)",
    ],
)
def test_what_few_paths_or_none_show_is_no_claim_to_precision(text):
    assert codes(price(HESTON, script(text))) == ["rare_event"]


def test_an_accuracy_allows_for_a_payment_that_was_never_drawn():
    result = price(HESTON, script("if spot(1) > 1000:\n    pay(1e6, 1)"), accuracy=1)
    assert codes(result) == ["accuracy_not_met"]
    assert result.prices[0].error_bound > 1e6 / 2**14


@pytest.mark.parametrize("how", [{}, {"accuracy": 5}])
def test_a_call_past_the_moment_explosion_is_warned_of_and_its_put_is_not(how):
    wild = {
        "model": {"kappa": 0.3, "theta": 0.09, "sigma": 1, "x0": 0.09},
        "asset": {"spot": 100, "correlation": 0.6},
    }
    call, put = (script(f"pay(max({gain}, 0), 5)") for gain in ("spot(5) - 100", "100 - spot(5)"))
    assert "heavy_tail" in codes(price(wild, call, paths=2**13, **how))
    assert codes(price(wild, put, paths=2**13, **how)) == []


@pytest.mark.parametrize("how", [{}, {"accuracy": 1e-9}, {"tolerance": 1e-9}, {"greeks": ["all"]}])
@pytest.mark.parametrize(
    ("text", "value"), [("pay(spot(0), 2)", 100 * math.exp(-0.06)), ("pay(-1, 0)", -1)]
)
def test_a_script_that_is_certain_is_exact(text, value, how):
    result = price(HESTON, script(text), **how)
    assert (result.prices[0].value, codes(result)) == (pytest.approx(value, rel=1e-13), [])
    assert result.prices[0].std_error < 1e-12


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            "a = log(spot(1) - 70)\npay(max(a, 0), 1)",
            2,
            r"not finite: it comes from log\(-.*line 1",
        ),
        (
            "pay(1, 1)\nif sqrt(spot(1) - 70) > 1:\n    pay(1, 1)",
            3,
            r"condition .* sqrt\(-.*line 2",
        ),
        ("pay(1 / max(spot(1) - 70, 0), 1)", 1, "from 1 / 0"),
        ("if spot(1) < 70:\n    pay(1 / 0, 1)", 2, "from the inf"),
        ("pay(exp(spot(1)), 1)\npay(1, 1)", 1, "the most is 1e"),
        ("a = exp(spot(1))\npay(a, 1)\npay(-a, 1)", 2, "the most is 1e"),
    ],
)
def test_a_value_that_is_not_finite_fails_the_job_with_its_line(text, line, cause):
    with pytest.raises(ProblemError, match=cause) as caught:
        price(HESTON, european("call", 100), script(text))
    [error] = caught.value.problem.errors
    assert (error.pointer, error.line) == ("/instruments/1/script", line)


def test_a_branch_that_is_not_taken_may_be_undefined():
    text = "a = spot(1) - 100\nif a < 0 and sqrt(-a) > 0:\n    pay(exp(log(-a)), 1)\n"
    [found] = price(HESTON, script(text + "pay(0 * sqrt(190 - spot(0.01)), 1)")).prices
    assert abs(found.value - closed_form(HESTON, european("put", 100)).value) <= Z * found.std_error


@pytest.mark.parametrize(
    ("market", "text", "cause"),
    [
        (RATES, "pay(spot(1), 1)", "column 5: there is no asset"),
        (HESTON, "pay(survival(1), 1)", "there is no credit"),
        (HESTON, "pay(spot(1, 'one'), 1)", "leave the name out"),
        ({"economy": ECONOMY}, "pay(spot(1), 1)", "must name one of the assets: one, two"),
        ({"economy": ECONOMY}, "pay(spot(1, 'tow'), 1)", "did you mean 'two'?"),
        (RATES | CURVE, "pay(1, 1)\npay(1, 6)", "line 2, column 1: /curve/times end at 5"),
        (RATES | CURVE, "pay(bond(1, 6), 1)", "column 5: /curve/times end at 5"),
    ],
)
def test_a_reading_that_the_economy_lacks_is_refused_with_its_place(market, text, cause):
    with pytest.raises(ProblemError, match=re.escape(cause)):
        price(market, script(text))


def test_operations_count_in_the_cost():
    def cost(count):
        item = script("a = spot(1)\nfor k in range(n):\n    a = a * 0.5 + k\npay(a, 1)", n=count)
        return PriceRequest(**HESTON, instruments=[item]).estimate(Limits()).plan.nanoseconds

    assert cost(5000) > 5 * cost(5)


def test_the_manuals_cookbook_is_that_of_the_examples():
    shown = re.findall(r"```python\n(.*?)\n```", (ROOT / "docs/scripts.md").read_text(), re.DOTALL)
    requests = [json.loads(path.read_text()) for path in (ROOT / "examples").glob("price-scripts*")]
    scripts = {item["script"] for request in requests for item in request["instruments"]}
    assert len(scripts) == 9
    assert scripts <= {text.replace('"', "'") for text in shown}
    assert (ROOT / "examples/scripts/autocallable.payoff").read_text().strip() in scripts


def test_the_cookbooks_lookback_is_worth_what_spitzers_identity_says():
    """Without noise in the variance, the lowest of a random walk follows from puts."""
    [*_, item] = json.loads((ROOT / "examples/price-scripts.json").read_text())["instruments"]
    market = {"model": {"kappa": 1, "theta": 0.04, "sigma": 0, "x0": 0.04}, "asset": {"spot": 100}}
    capped = [1 - closed_form(market, european("put", 100, k / 12)).value / 100 for k in range(13)]
    lowest = [1.0]
    for n in range(1, 13):
        lowest.append(sum(capped[k] * lowest[n - k] for k in range(1, n + 1)) / n)
    [found] = price(market, item).prices
    assert abs(found.value - 100 * (1 - lowest[12])) <= Z * found.std_error


BLACK = {
    "model": {"kappa": 1, "theta": 0.04, "sigma": 0, "x0": 0.04},
    "asset": {"spot": 100, "rate": 0.05},
}


@pytest.mark.parametrize(
    ("text", "level", "side"),
    [
        ("pay(max(spot(0), spot(1)) < 101, 1)", 101, -1),
        ("pay(min(spot(0), spot(1)) / 100 > 0.99, 1)", 99, 1),
        ("pay(100 * max(spot(0) - 101, 0) + spot(0) // 7 + (spot(1) > 100), 1)", 100, 1),
    ],
)
def test_no_bump_flips_what_todays_market_decides(text, level, side):
    how = {"greeks": ["delta"], "sampling": "sobol", "paths": 2**20, "dt_max": 1}
    delta = price(BLACK, script(text), **how).prices[0].greeks["delta"]
    right = side * math.exp(-0.05) * stats.norm.pdf((math.log(100 / level) + 0.03) / 0.2) / 20
    assert abs(delta.value - right) <= Z * delta.std_error < 0.1 * abs(right)


def test_bumps_keep_within_the_spread_of_a_factor():
    model = {"kappa": 0.854, "theta": 0.0915, "sigma": 0.035, "x0": 0.0646}
    digital = script("pay(x(0.02) > 0.0652, 0.02)")
    how = {"greeks": ["d_x0", "d_sigma"], "sampling": "sobol", "paths": 2**16, "dt_max": 0.01}
    (found,) = price({"model": model}, digital, **how).prices
    for name, greek in found.greeks.items():
        bumped = (model | {name[2:]: model[name[2:]] + by} for by in (1e-6, -1e-6))
        up, down = (exact_law(each, 0.02).sf(0.0652) for each in bumped)
        right = math.exp(-0.02 * 0.065) * (up - down) / 2e-6
        assert abs(greek.value - right) <= Z * greek.std_error + 0.005 * abs(right)
        assert greek.std_error < 0.05 * abs(right)


def test_a_level_near_zero_takes_the_exact_scheme_or_a_warning():
    model = {"kappa": 0.235, "theta": 0.0599, "sigma": 0.408, "x0": 0.0555}
    economy = {"factors": [model | {"name": "r"}]}
    note, law = script("pay(0.0044 < x(5, 'r') < 0.0088, 5)"), exact_law(model, 5)
    result = price({"economy": economy}, note)
    assert (result.scheme, codes(result)) == ("exact", [])
    assert (
        abs(result.prices[0].value - law.cdf(0.0088) + law.cdf(0.0044))
        <= Z * result.prices[0].std_error
    )
    economy["factors"].append(model | {"name": "other"})
    economy["correlations"] = [{"between": ["r", "other"], "value": 0.1}]
    assert "too near zero" in price({"economy": economy}, note).warnings[-1].message
    assert codes(price({"economy": economy}, script("pay(x(5, 'r') > 0.06, 5)"))) == []


@pytest.mark.parametrize(
    "rest",
    [
        "pay(1e6 * (spot(1) < 12) + call, 1)",
        "pay(call, 1)\nif spot(1) < 12:\n pay(1e4 * spot(0), 1)",
    ],
)
def test_an_unseen_fixed_amount_is_allowed_for_however_it_is_written(rest):
    assert "rare_event" in codes(price(HESTON, script(f"call = max(spot(1) - 100, 0)\n{rest}")))


@pytest.mark.parametrize("how", [{"paths": 2**16}, {"accuracy": 0.02, "paths": None}])
def test_a_continuous_barrier_close_to_the_spot(how):
    """Struck at its barrier and with no carry, it is worth its distance, by optional stopping."""
    model = {"kappa": 0.248, "theta": 0.0204, "sigma": 0.354, "x0": 0.007}
    put = {"type": "barrier", "option": "put", "times": [3], "strike": 100.5, "barrier": 100.5}
    put |= {"knock": "up_out", "monitoring": "continuous"}
    (found,) = price(
        {"model": model, "asset": {"spot": 100, "correlation": -0.8}}, put, **how
    ).prices
    assert abs(found.value - 0.5) <= (found.error_bound or Z * found.std_error) + 1e-9

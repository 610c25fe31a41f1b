"""Rights to end a script early."""

import math

import numpy as np
import pytest

from service.contract.problems import ProblemError
from service.contract.script.translator import Translator
from worker.instruments.exercise.signs import grows_with_a_spot, last_possible_loss
from worker.instruments.exercise.timeline import timeline
from worker.tests.exercise.finite_differences import ShortRateGrid, heston_option
from worker.tests.exercise.support import (
    ASSET,
    HESTON,
    MODEL,
    QUARTERS,
    RATE,
    assert_between,
    closed_form,
    price,
    result_of,
    script,
)
from worker.tests.support import codes

BLACK = {"name": "v", "kappa": 0, "theta": 0.04, "sigma": 0, "x0": 0.04}


def test_a_bond_that_both_sides_may_end_lies_between_the_bounds_of_that_game():
    text = """
for t in range(1, 7):
    pay(0.04, t)
    if t < 6:
        issuer_may_end(1.01, t)
        holder_may_end(0.99, t)
pay(1, 6)
"""
    truth = ShortRateGrid(RATE).price(
        range(1, 7), lambda t, later: 0.04 + (later.clip(0.99, 1.01) if t < 6 else later + 1)
    )
    found = price({"model": RATE}, script(text))
    assert_between(found, truth, 3e-4)
    assert (found.exercise.times, found.exercise.boundary) == ([1, 2, 3, 4, 5], None)
    assert sum(found.cash_flows.values) == pytest.approx(truth, rel=0.002)


def test_what_is_paid_before_a_decision_is_kept_whatever_its_date():
    rest = "for t in dates:\n    holder_may_end(100 - spot(t), t)"
    bermudan = {"type": "bermudan", "option": "put", "times": QUARTERS, "strike": 100}
    call = {"type": "european", "option": "call", "expiry": 1, "strike": 100}
    truth = 1 + closed_form(HESTON, call) + heston_option(MODEL, ASSET, bermudan)[0]
    text = f"pay(1, 0)\nholder_may_end(0, 0)\npay(max(spot(1) - 100, 0), 1)\n{rest}"
    assert_between(price(HESTON, script(text, dates=QUARTERS)), truth, 0.1)


def test_the_rule_sees_a_variable_from_the_past():
    """The strike is fixed at 0.5, and so the put is a multiple of one that starts at the money."""
    text = "strike = spot(0.5)\nfor t in dates:\n    holder_may_end(strike - spot(t), t)"
    model = {name: value for name, value in BLACK.items() if name != "name"}
    bermudan = {"type": "bermudan", "option": "put", "times": QUARTERS, "strike": 100}
    market = {"model": model, "asset": ASSET}
    found = price(market, script(text, dates=[0.5 + t for t in QUARTERS]), paths=16384)
    assert_between(
        found, heston_option(model | {"sigma": 1e-3, "kappa": 1}, ASSET, bermudan)[0], 0.02
    )


def test_a_path_that_has_stopped_decides_nothing():
    text = "if x(1) > 0.03:\n    stop()\nholder_may_end(2, 1.5)\npay(1, 2)"
    found = price({"model": RATE}, script(text), paths=16384)
    grid = ShortRateGrid(RATE, points=3000)
    truth = grid.price([1, 1.5], lambda t, later: later * (grid.x <= 0.03) if t == 1 else later + 2)
    assert_between(found, truth, 0.02)
    assert found.cash_flows.values[1] == 0


def test_the_rule_sees_the_survival_so_far():
    """A bond that is lost at default is a bond at a rate of the intensity."""
    economy = {"factors": [RATE | {"name": "h"}], "credits": [{"name": "firm", "intensity": "h"}]}
    text = """
for t in range(1, 5):
    pay(0.04 * survival(t), t)
    issuer_may_end(survival(t), t)
pay(1.04 * survival(5), 5)
"""
    truth = ShortRateGrid(RATE).price(
        range(1, 6), lambda t, later: 0.04 + np.minimum(later + (t == 5), 1)
    )
    assert_between(price({"economy": economy}, script(text)), truth, 5e-4)


def test_a_call_on_the_better_of_two_assets():
    """Andersen and Broadie's case, with its price from a binomial lattice."""
    assets = [{"name": name, "spot": 100, "variance": "v", "dividend": 0.1} for name in "ab"]
    economy = {"factors": [BLACK], "rate": {"shift": 0.05}, "assets": assets}
    text = "for t in dates:\n    holder_may_end(max(spot(t, 'a'), spot(t, 'b')) - 100, t)"
    found = price(
        {"economy": economy}, script(text, dates=[k / 3 for k in range(1, 10)]), paths=16384
    )
    assert_between(found, 13.902, 0.02)


def test_a_rule_that_cannot_be_fitted_well_is_warned_of():
    text = "for t in dates:\n    holder_may_end(1 if spot(t) % 0.1 < 0.05 else 0.1, t)"
    result = result_of(HESTON, script(text, dates=QUARTERS))
    assert codes(result) == ["exercise_gap"]
    assert (
        result.warnings[0].fix["accuracy"] < result.prices[0].exercise.high - result.prices[0].value
    )


@pytest.mark.parametrize(
    "line",
    [
        "holder_may_end(log(spot(1) - 100), 1)",
        "pay(sqrt(spot(1) - 100), 1)",
        "if log(spot(1) - 100) > 0: issuer_may_end(1, 1)",
    ],
)
def test_an_amount_that_is_no_number_fails_the_job_with_its_line(line):
    with pytest.raises(ProblemError) as raised:
        price(HESTON, script(f"holder_may_end(1, 0.5)\n{line}"))
    assert raised.value.problem.errors[0].line == 2


def test_a_variable_that_is_no_number_where_it_is_not_used_does_no_harm():
    text = """
a = log(spot(0.5) - 100)
holder_may_end(0, 0.75)
pay(1 + 0 * (a if spot(0.5) > 100 and spot(1) > 0 else 0), 1)
"""
    assert price(HESTON, script(text)).value == pytest.approx(math.exp(-0.05), rel=1e-6)


def program(text):
    return Translator().program(text, {}, {})


def test_a_value_is_live_from_its_date_until_its_last_use():
    found = program(
        "holder_may_end(spot(1), 1)\npay(max(spot(0.25), spot(0.5)) * spot(2) + spot(0), 2)"
    )
    slots = timeline(found, [0, 0.25, 0.4, 0.5, 1, 2])
    live = {slot.date: [found.known_at[k] for k in slot.variables] for slot in slots}
    assert live == {0: [], 0.25: [], 0.4: [0.25], 0.5: [0.5], 1: [0.5], 2: []}
    assert [slot.date for slot in slots if slot.payments] == [1]


@pytest.mark.parametrize(
    ("amount", "may_lose", "grows"),
    [
        ("max(100 - spot(1), 0)", False, False),
        ("max(spot(1) - 100, 0)", False, True),
        ("min(spot(1), 100)", False, False),
        ("spot(1) - 100", True, True),
        ("-1 if spot(1) > 1 else 1", True, False),
    ],
)
def test_what_the_operations_say_of_an_amount(amount, may_lose, grows):
    found = program(f"holder_may_end(-1, 0.5)\npay({amount}, 1)")
    assert (last_possible_loss(found) >= 0, grows_with_a_spot(found)) == (may_lose, grows)


def test_the_holder_pays_to_end_a_contract_that_would_cost_more():
    assert price(HESTON, script("holder_may_end(-1, 1)\npay(-2, 1)")).value == pytest.approx(
        -math.exp(-0.05)
    )

"""The kernel does what Python does."""

import functools
import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

from service.contract.market.economy import Economy as EconomyTerms
from service.contract.script.operations import ON_NUMBERS, Code, Operation, Quantity, Reading
from service.contract.script.translator import Translator
from worker.economy import Economy
from worker.instruments.market import Calendar, Market
from worker.instruments.script.assembly import assemble
from worker.instruments.script.evaluator import Evaluator
from worker.numerics.paths.observations import AssetPaths, FactorPaths, Observations
from worker.tests.scripts.random_scripts import CONSTANTS, DATES, cash_flows_on, random_script

FACTOR = {"kappa": 1, "theta": 0.04, "sigma": 0.2, "x0": 0.03}
ECONOMY = {
    "factors": [FACTOR | {"name": name} for name in ("r", "s", "v")],
    "rate": {"factors": ["r", "s"], "curve": {"times": [1, 9], "zero_rates": [0.02, 0.04]}},
    "assets": [
        {"name": "one", "spot": 100, "variance": "v", "dividend": 0.01},
        {"name": "two", "spot": 50, "variance": "v"},
    ],
    "credits": [{"name": "firm", "intensity": "s", "curve": {"times": [9], "zero_rates": [0.1]}}],
}


def made_up_market(paths, in_logs=False):
    rng, economy = np.random.default_rng(1), Economy(EconomyTerms(**ECONOMY))

    def draw(low, high):
        return rng.uniform(low, high, (len(DATES), paths + 8))

    def asset(logs):
        return AssetPaths(None if in_logs else np.exp(logs), None, None, logs, None)

    factors = {name: FactorPaths(draw(0, 0.1), draw(0, 0.05), None) for name in economy.factors}
    assets = {name: asset(draw(-0.5, 0.5)) for name in economy.assets}
    observed = Observations(range(len(DATES)), paths, factors, assets)
    return Market(economy, Calendar(economy, DATES, True), observed)


@pytest.mark.parametrize("in_logs", [False, True])
def test_random_scripts_pay_what_python_pays_on_each_path(in_logs):
    market, varied = made_up_market(300, in_logs), 0  # more than a block, and no whole vectors
    names = ("spot", "x", "integral", "survival", "bond", "short_rate", "discount")
    read = SimpleNamespace(**{name: functools.cache(getattr(market, name)) for name in names})
    for seed in range(in_logs, 300, 2):
        text = random_script(random.Random(seed))
        evaluator = Evaluator(Translator().program(text, CONSTANTS, {"dates": DATES}).operations)
        code, last = compile(text, "script", "exec"), range(280, 300)
        flows = [cash_flows_on(code, read, path) for path in last]
        [values] = evaluator.on(market).legs
        assert values[280:] == pytest.approx([sum(f.values()) for f in flows], 1e-9, 1e-9), text
        by_date = [sum(f[t] for f in flows) for t in evaluator.dates]
        assert evaluator.on(market, last).by_date[0] == pytest.approx(by_date, 1e-9, 1e-9), text
        varied += len(set(values)) > 1
    assert varied > 120


@pytest.mark.parametrize("code", ON_NUMBERS)
def test_an_operation_on_paths_is_the_same_as_on_constants(code):
    special = [0.0, 1.0, -1.0, 0.1, 2.0, -3.0, -2.5, 1e-310, 800.0, math.inf, -math.inf, math.nan]
    if code in (Code.FLOOR_DIVIDE, Code.MODULO):  # whose quotients must be finite
        special = [each for each in special if not math.isinf(each) and each != 1e-310]
    unary = code in (Code.EXP, Code.LOG, Code.SQRT, Code.ABS, Code.NOT)
    pairs = list(itertools.product(special, repeat=2))
    market = made_up_market(len(pairs))
    market.factor("v").x[:2, : len(pairs)] = np.transpose(pairs)
    reads = [Operation(Code.READ, reading=Reading(Quantity.X, t, "v")) for t in DATES[:2]]
    [found] = Evaluator([*reads, Operation(code, (0, 1))], keep=[2]).on(market).kept
    expected = [ON_NUMBERS[code](*pair[: 2 - unary]) for pair in pairs]
    wrong = [
        (pair, ours, right)
        for pair, ours, right in zip(pairs, found, expected, strict=True)
        if ours != pytest.approx(right, rel=1e-12, abs=1e-300, nan_ok=True)
    ]
    assert wrong == []


def test_registers_do_not_grow_with_the_dates():
    text = (
        "for t in dates:\n    if spot(t) > 130:\n        stop()\npay(mean(x(t) for t in dates), 1)"
    )
    programs = (Translator().program(text, {}, {"dates": np.linspace(0, 1, n)}) for n in (5, 500))
    few, many = (assemble(program.operations).registers for program in programs)
    assert few == many


def test_decisions_part_the_payments_into_legs():
    text = "pay(1, 0)\nif x(0.5, 'v') > 0.05:\n    holder_may_end(7, 0.5)\npay(2, 1)"
    program, market = Translator().program(text, {}, {}), made_up_market(64)
    evaluator = Evaluator(program.operations, program.operations[program.decisions[0]].operands)
    (before, after), (reached, amount, discount), _ = evaluator.on(market)
    assert before == pytest.approx(market.discount(0))
    assert after == pytest.approx(2 * market.discount(1))
    assert np.array_equal(reached, market.x(0.5, "v") > 0.05)
    assert amount * discount == pytest.approx(7 * market.discount(0.5))

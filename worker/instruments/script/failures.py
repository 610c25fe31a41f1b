"""Says which line of a script paid what cannot be averaged."""

import math

import numpy as np

from service.contract.market.instruments import Script
from service.contract.script.analysis import LARGEST_AMOUNT
from service.contract.script.errors import ScriptError
from service.contract.script.operations import Code
from service.contract.script.program import Program
from worker.instruments.market import Market
from worker.instruments.script.evaluator import Evaluator

_SIGNS = {
    Code.ADD: "+",
    Code.SUBTRACT: "-",
    Code.MULTIPLY: "*",
    Code.DIVIDE: "/",
    Code.FLOOR_DIVIDE: "//",
    Code.MODULO: "%",
    Code.POWER: "**",
}


def check_payments(terms: Script, evaluator: Evaluator, market: Market) -> None:
    """Fail the job if some path's are unfit. The worst path is found by halving."""

    def badness(paths: range) -> float:
        return float(np.nan_to_num(evaluator.on(market, paths).by_date[1].max(), nan=math.inf))

    paths = range(market.paths)
    while half := len(paths) // 2:
        paths = max(paths[:half], paths[half:], key=badness)
    try:
        check_path(terms.program, market, paths.start)
    except ScriptError as error:
        raise error.as_problem(terms.pointer) from None


def check_path(program: Program, market: Market, path: int) -> None:
    """Raise `ScriptError` if on that path an event, or the way to it, is not a fit number."""
    evaluator = Evaluator(program.operations, keep=range(len(program.operations)))
    values = evaluator.on(market, range(path, path + 1)).kept[:, 0].tolist()
    for k in program.events:
        code, (reached, amount, discount), t, _ = program.operations[k]
        what = f"on some path, the {'payment' if code == Code.PAY else 'decision'} at {t:g}"
        if math.isnan(values[reached]):
            cause = f"{what} rests on a condition that is not a number"
            raise ScriptError(program.places[k], cause + _origin(program, values, reached))
        if values[reached] and not math.isfinite(values[amount]):
            cause = f"{what} has an amount that is not finite"
            raise ScriptError(program.places[k], cause + _origin(program, values, amount))
        if (
            values[reached]
            and not abs(worth := values[amount] * values[discount]) <= LARGEST_AMOUNT
        ):
            cause = f"{what} is worth {worth:.3g}, and the most is {LARGEST_AMOUNT:g}"
            raise ScriptError(program.places[k], cause)


def _origin(program: Program, values: list[float], k: int) -> str:
    """The operation that first gave no finite number."""
    while True:
        code, operands, _, _ = program.operations[k]
        if code == Code.SELECT and not math.isnan(condition := values[operands[0]]):
            operands = (operands[1 if condition else 2],)
        if not (faulty := [each for each in operands if not math.isfinite(values[each])]):
            break
        k = max(faulty, key=lambda each: math.isnan(values[each]))
    numbers, (line, column) = [f"{values[each]:.6g}" for each in operands], program.places[k]
    if not operands:
        return f": it comes from the {values[k]} on line {line}"
    done = (
        f" {_SIGNS[code]} ".join(numbers)
        if code in _SIGNS
        else f"{code.name.lower()}({numbers[0]})"
    )
    return f": it comes from {done}, on line {line} at column {column}"

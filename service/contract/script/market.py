"""Whether an economy has all that a script reads."""

from collections.abc import Callable
from typing import Any

from service.contract.market.economy import Economy
from service.contract.problems import ProblemError
from service.contract.script.errors import ScriptError
from service.contract.script.operations import Quantity, Reading
from service.contract.script.program import Program


def check_readings(program: Program, economy: Economy) -> None:
    """Raises `ScriptError`. Of each quantity, the reading that reaches furthest is enough."""
    furthest = dict[tuple[Quantity, str | None], Reading]()
    for reading in program.readings:
        if _end(reading) > _end(
            furthest.setdefault(key := (reading.quantity, reading.name), reading)
        ):
            furthest[key] = reading
    for reading in furthest.values():
        try:
            _check(reading, economy)
        except ProblemError as refusal:
            [error] = refusal.problem.errors
            cause = f"{error.pointer} {error.detail}" if error.pointer else error.detail
            raise ScriptError(program.readings[reading], cause) from None


def _end(reading: Reading) -> float:
    return max(reading.time, reading.maturity)


def _check(reading: Reading, economy: Economy) -> None:
    finders: dict[Quantity, Callable[[str | None], Any]] = {
        Quantity.SPOT: economy.asset,
        Quantity.X: economy.factor,
        Quantity.INTEGRAL: economy.factor,
        Quantity.SURVIVAL: economy.credit,
    }
    names = [finders[reading.quantity](reading.name).name] if reading.quantity in finders else []
    if reading.quantity == Quantity.BOND:
        economy.require_bonds("", "bond()")
    economy.check_reach(_end(reading), "this date", names)

"""How much a script might pay, going by its numbers alone. A rare payment may never be drawn."""

import math
from typing import NamedTuple

from service.contract.script.analysis import LARGEST_AMOUNT
from service.contract.script.operations import (
    COMPARISONS,
    EVENTS,
    ON_NUMBERS,
    Code,
    Quantity,
    Reading,
)
from service.contract.script.program import Program
from worker.economy import Economy

_FAR = 1000


class Sizes(NamedTuple):
    payment: float  # the order of magnitude of the largest
    jump: float  # the largest fixed amount that is paid on a condition


def sizes_of(program: Program, economy: Economy) -> Sizes:
    sizes, fixed, jumps, payment, jump = list[float](), list[bool](), list[float](), 0.0, 0.0
    for at, (code, operands, number, reading) in enumerate(program.operations):
        parts = operands[1:] if code == Code.SELECT else operands
        if code in EVENTS:
            reached, amount, _ = operands
            size = sizes[amount] * min(economy.rates.discount(number), 1.0)
            payment = max(payment, size)
            own = (
                sizes[amount] if fixed[amount] and program.known_at[reached] > 0 else jumps[amount]
            )
            jump = max(jump, own * min(economy.rates.discount(number), 1.0))
        elif reading:
            size = _of_reading(reading, economy)
        elif code in (Code.MIN, Code.MAX, Code.SELECT):
            size = _of_choice([(sizes[k], fixed[k]) for k in parts])
        else:
            size = _of_result(code, [sizes[k] for k in parts]) if parts else abs(number)
        sizes.append(size if size <= LARGEST_AMOUNT else 1.0)
        today = program.known_at[at] <= 0
        fixed.append(today or code in COMPARISONS or (not reading and all(fixed[k] for k in parts)))
        if fixed[-1]:
            jumps.append(0.0 if today else sizes[-1])
        else:
            jumps.append(_jump_within(code, [(sizes[k], jumps[k]) for k in parts]))
    return Sizes(payment, jump)


def _jump_within(code: Code, parts: list[tuple[float, float]]) -> float:
    """Of an amount that also moves with the market, from the size and the jump of each operand."""
    if code in (Code.ADD, Code.SUBTRACT, Code.SELECT):
        return max(jump for _, jump in parts)
    if code == Code.MULTIPLY:
        (size, jump), (other_size, other_jump) = parts
        return min(max(jump * other_size, other_jump * size), LARGEST_AMOUNT)
    return 0.0


def _of_reading(reading: Reading, economy: Economy) -> float:
    if reading.quantity == Quantity.SPOT:
        return economy.asset(reading.name).terms.spot
    if reading.quantity in (Quantity.X, Quantity.INTEGRAL):
        factor = economy.terms.factor(reading.name)
        return max(factor.x0, factor.theta) * (
            1 if reading.quantity == Quantity.X else reading.time
        )
    return 0.1 if reading.quantity == Quantity.SHORT_RATE else 1.0


def _of_choice(sides: list[tuple[float, bool]]) -> float:
    """A huge constant beside the market is a cap that is not meant, or a minimum's first value."""
    market = max((size for size, fixed in sides if not fixed), default=math.inf)
    return max(size for size, _ in sides if size <= _FAR * market)


def _of_result(code: Code, sizes: list[float]) -> float:
    if code in COMPARISONS or code in (Code.EXP, Code.LOG):
        return 1.0
    if code in (Code.MULTIPLY, Code.DIVIDE, Code.FLOOR_DIVIDE, Code.POWER, Code.SQRT):
        return math.fabs(ON_NUMBERS[code](*sizes))
    return max(sizes)

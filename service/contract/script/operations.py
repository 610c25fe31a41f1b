"""What a script is unrolled into: operations on one number for each path.

A condition is a number, and holds unless it is 0. NaN passes through everything that uses it,
comparisons too, so that it cannot decide a payment unseen. A branch that is not taken is not used.
"""

import math
import operator
from collections.abc import Callable
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple


class Code(IntEnum):
    CONSTANT = auto()
    READ = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    FLOOR_DIVIDE = auto()
    MODULO = auto()
    POWER = auto()
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    LESS = auto()
    LESS_OR_EQUAL = auto()
    EQUAL = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    SELECT = auto()  # of a condition, the value if it holds, and the value if not
    # These have no value. Their operands are the condition for a path to get there, the amount,
    # and the discount factor.
    PAY = auto()
    HOLDER_MAY_END = auto()
    ISSUER_MAY_END = auto()


COMPARISONS = frozenset({Code.LESS, Code.LESS_OR_EQUAL, Code.EQUAL, Code.NOT})
JUMPS = COMPARISONS | {Code.AND, Code.OR, Code.SELECT, Code.FLOOR_DIVIDE, Code.MODULO}
KINKS = frozenset({Code.ABS, Code.MIN, Code.MAX})
DECISIONS = frozenset({Code.HOLDER_MAY_END, Code.ISSUER_MAY_END})
EVENTS = DECISIONS | {Code.PAY}


class Quantity(StrEnum):
    SPOT = auto()
    X = auto()
    INTEGRAL = auto()
    SURVIVAL = auto()
    BOND = auto()
    SHORT_RATE = auto()
    # A script cannot name these two.
    DISCOUNT = auto()
    GROWTH = auto()  # an asset, discounted and with its dividends, over its spot: its mean is 1


class Reading(NamedTuple):
    """A value of the market."""

    quantity: Quantity
    time: float
    name: str | None = None  # of the asset, factor or credit, unless there is only one
    maturity: float = 0.0  # of a bond


class Operation(NamedTuple):
    code: Code
    operands: tuple[int, ...] = ()  # earlier operations, by their index
    number: float = 0.0  # a constant's value, or an event's date
    reading: Reading | None = None


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(a: float, b: float) -> float:
    if math.isnan(a) or math.isnan(b) or (a < 0 and math.isfinite(b) and b % 1):
        return math.nan
    try:
        return math.pow(a, b)
    except (OverflowError, ValueError):
        return -math.inf if a < 0 and b % 2 == 1 else math.inf


def _unless_nan(function: Callable[[float, float], float]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else float(function(a, b))


# What each operation does to numbers, where Python would raise an error too
ON_NUMBERS: dict[Code, Callable[..., float]] = {
    Code.ADD: operator.add,
    Code.SUBTRACT: operator.sub,
    Code.MULTIPLY: operator.mul,
    Code.DIVIDE: _divide,
    Code.FLOOR_DIVIDE: lambda a, b: a // b if b else math.nan,
    Code.MODULO: lambda a, b: a % b if b else math.nan,
    Code.POWER: _power,
    Code.EXP: lambda a: math.inf if a > 709.78 else math.exp(a),
    Code.LOG: lambda a: math.log(a) if a > 0 else math.nan if a else -math.inf,
    Code.SQRT: lambda a: math.sqrt(a) if a >= 0 else math.nan,
    Code.ABS: abs,
    Code.MIN: _unless_nan(min),
    Code.MAX: _unless_nan(max),
    Code.LESS: _unless_nan(operator.lt),
    Code.LESS_OR_EQUAL: _unless_nan(operator.le),
    Code.EQUAL: _unless_nan(operator.eq),
    Code.NOT: lambda a: a if math.isnan(a) else float(not a),
    Code.AND: lambda a, b: a if math.isnan(a) else a and b,
    Code.OR: lambda a, b: a or b,
}

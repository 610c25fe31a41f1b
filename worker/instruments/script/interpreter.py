"""Runs instructions on blocks of paths, whose registers stay in the cache.

Each instruction is one vectorised loop. The meanings are those of contract/script/operations.py.
Numba sees an edit to this file alone, so all that is compiled in stands here, the opcodes too.
"""

from enum import IntEnum
from math import inf, nan, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, log
from worker.numerics.machine.jit import fma, inline, kernel, record_at, routine, select

BLOCK = 256  # paths
PARTIAL_SUMS = 32  # so that a sum over paths vectorises, and in one order at every vector width

Opcode = IntEnum(
    "Opcode",
    "CONSTANT READ ADD SUBTRACT MULTIPLY DIVIDE MIN MAX LESS LESS_OR_EQUAL EQUAL NOT AND OR SELECT "
    "ABS SQRT EXP LOG POWER FLOOR_DIVIDE MODULO PAY KEEP",
)
# `out`, `a`, `b` and `c` are registers. `slot` is READ's formula, KEEP's row or PAY's date.
INSTRUCTION = np.dtype(
    [
        *((name, np.int32) for name in ("opcode", "out", "a", "b", "c", "slot", "leg")),
        ("number", np.float64),
    ],
    align=True,
)
# A reading is scale × (level + Σ slope × row) over its terms, or scale × the exponential of that
# sum. If it is `multiplied`, the row of the term that follows them is one more factor.
FORMULA = np.dtype(
    [
        *((name, np.int32) for name in ("first", "stop", "exponential", "multiplied")),
        *((name, np.float64) for name in ("level", "scale")),
    ]
)

_row_at = record_at(np.dtype([("values", np.float64, (BLOCK,))]))
_SUBNORMAL_SCALE, _LOG_OF_SCALE = 2.0**54, 37.42994775023705


class Readings(NamedTuple):
    formulas: NDArray[Any]
    slopes: Floats  # by term
    addresses: Integers  # by term: of the first path in its row


class Outputs(NamedTuple):
    legs: Floats  # [leg, path]: the discounted payments before, between and after the decisions
    kept: Floats  # [row, path]
    by_date: Floats  # [date, (the payments, their squares), partial sum]


@kernel
def interpret(
    instructions: NDArray[Any], readings: Readings, registers: Floats, outputs: Outputs
) -> None:
    """No instruction may write to a register that it reads, or its loop would not vectorise."""
    for first in range(0, outputs.legs.shape[1], BLOCK):
        count = min(BLOCK, outputs.legs.shape[1] - first)
        for k in range(len(instructions)):
            now = instructions[k]
            out, a, b, c = (
                registers[now.out][:count],
                registers[now.a],
                registers[now.b],
                registers[now.c],
            )
            if now.opcode == Opcode.READ:
                _read(readings, readings.formulas[now.slot], first, out)
            elif now.opcode == Opcode.CONSTANT:
                _fill(now.number, out)
            elif now.opcode <= Opcode.MAX:
                _arithmetic(now.opcode, a, b, out)
            elif now.opcode <= Opcode.SELECT:
                _logic(now.opcode, a, b, c, out)
            elif now.opcode <= Opcode.MODULO:
                _function(now.opcode, a, b, out)
            elif now.opcode == Opcode.PAY:
                _pay(a, b, c, out, outputs.legs[now.leg][first:], outputs.by_date[now.slot])
            else:
                kept = outputs.kept[now.slot][first:]
                for i in range(count):
                    kept[i] = a[i]


@inline
def _fill(number: float, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = number


@inline
def _read(readings: Readings, formula: Any, first: int, out: Floats) -> None:
    scale, offset = formula.scale, first * out.itemsize
    if formula.first < formula.stop or not formula.multiplied:
        _fill(formula.level, out)
        for term in range(formula.first, formula.stop):
            row, slope = _row_at(readings.addresses[term] + offset).values, readings.slopes[term]
            for i in range(len(out)):
                out[i] = fma(slope, row[i], out[i])
        for i in range(len(out) if formula.exponential else 0):
            out[i] = scale * exp(out[i])
    if formula.multiplied:
        row = _row_at(readings.addresses[formula.stop] + offset).values
        if formula.first == formula.stop:
            for i in range(len(out)):
                out[i] = scale * row[i]
        else:
            for i in range(len(out)):
                out[i] *= row[i]


@inline
def _arithmetic(opcode: int, a: Floats, b: Floats, out: Floats) -> None:
    count = len(out)
    if opcode == Opcode.ADD:
        for i in range(count):
            out[i] = a[i] + b[i]
    elif opcode == Opcode.SUBTRACT:
        for i in range(count):
            out[i] = a[i] - b[i]
    elif opcode == Opcode.MULTIPLY:
        for i in range(count):
            out[i] = a[i] * b[i]
    elif opcode == Opcode.DIVIDE:
        for i in range(count):
            out[i] = a[i] / b[i]
    elif opcode == Opcode.MIN:
        for i in range(count):
            out[i] = select((a[i] < b[i]) | np.isnan(a[i]), a[i], b[i])
    else:
        for i in range(count):
            out[i] = select((a[i] > b[i]) | np.isnan(a[i]), a[i], b[i])


@inline
def _either(holds: Any, fails: Any) -> float:
    return select(holds, 1.0, select(fails, 0.0, nan))


@inline
def _logic(opcode: int, a: Floats, b: Floats, c: Floats, out: Floats) -> None:
    count = len(out)
    if opcode == Opcode.LESS:
        for i in range(count):
            out[i] = _either(a[i] < b[i], a[i] >= b[i])
    elif opcode == Opcode.LESS_OR_EQUAL:
        for i in range(count):
            out[i] = _either(a[i] <= b[i], a[i] > b[i])
    elif opcode == Opcode.EQUAL:
        for i in range(count):
            out[i] = _either(a[i] == b[i], (a[i] < b[i]) | (a[i] > b[i]))
    elif opcode == Opcode.NOT:
        for i in range(count):
            out[i] = _either(a[i] == 0.0, abs(a[i]) > 0.0)
    elif opcode == Opcode.AND:
        for i in range(count):
            out[i] = select(abs(a[i]) > 0.0, b[i], a[i])
    elif opcode == Opcode.OR:
        for i in range(count):
            out[i] = select(a[i] == 0.0, b[i], a[i])
    else:
        for i in range(count):
            out[i] = select(abs(a[i]) > 0.0, b[i], select(a[i] == 0.0, c[i], nan))


@inline
def _any_exp(x: float) -> float:
    return select(np.isnan(x), x, exp(x))


@inline
def _any_log(x: float) -> float:
    tiny = x < 1e-300
    regular = log(select(tiny, x * _SUBNORMAL_SCALE, x)) - select(tiny, _LOG_OF_SCALE, 0.0)
    return select(x > 0.0, select(x < inf, regular, x), select(x == 0.0, -inf, nan))


@inline
def _power(a: float, b: float) -> float:
    is_one = ((b == 0.0) & (abs(a) >= 0.0)) | ((abs(a) == 1.0) & (abs(b) >= 0.0))
    size = select(is_one, 1.0, _any_exp(b * _any_log(abs(a))))
    sign = select(np.floor(b) == b, select(np.floor(0.5 * b) == 0.5 * b, 1.0, -1.0), nan)
    return select(a < 0.0, sign * size, size)


@inline
def _quotient(a: float, b: float) -> float:
    """Rounded down, also where a/b rounds up to a whole number."""
    quotient = np.floor(a / b)
    left = fma(-quotient, b, a) / b
    return select(left < 0.0, quotient - 1.0, select(np.isnan(left), nan, quotient))


@routine
def _function(opcode: int, a: Floats, b: Floats, out: Floats) -> None:
    count = len(out)
    if opcode == Opcode.ABS:
        for i in range(count):
            out[i] = abs(a[i])
    elif opcode == Opcode.SQRT:
        for i in range(count):
            out[i] = sqrt(a[i])
    elif opcode == Opcode.EXP:
        for i in range(count):
            out[i] = _any_exp(a[i])
    elif opcode == Opcode.LOG:
        for i in range(count):
            out[i] = _any_log(a[i])
    elif opcode == Opcode.POWER:
        for i in range(count):
            out[i] = _power(a[i], b[i])
    else:
        for i in range(count):
            quotient = _quotient(a[i], b[i])
            out[i] = select(opcode == Opcode.MODULO, fma(-quotient, b[i], a[i]), quotient)


@inline
def _pay(
    reached: Floats, amount: Floats, discount: Floats, paid: Floats, leg: Floats, sums: Floats
) -> None:
    for i in range(len(paid)):
        paid[i] = select(abs(reached[i]) > 0.0, amount[i] * discount[i], reached[i])
    for i in range(len(paid)):
        leg[i] += paid[i]
    payments, squares = sums[0], sums[1]
    for first in range(0, len(paid), PARTIAL_SUMS):
        part = paid[first : first + PARTIAL_SUMS]
        for i in range(len(part)):
            payments[i] += part[i]
            squares[i] = fma(part[i], part[i], squares[i])

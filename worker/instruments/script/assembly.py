"""Turns operations into the interpreter's instructions, reusing their registers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.contract.script.operations import DECISIONS, Code, Operation, Reading
from worker.instruments.script.interpreter import INSTRUCTION, Opcode

_OPCODES = {code: int(Opcode[code.name]) for code in Code if code not in DECISIONS}


class Assembly(NamedTuple):
    instructions: NDArray[Any]
    registers: int
    readings: list[Reading]  # by READ's slot
    dates: list[float]  # by PAY's slot, increasing
    legs: int
    kept: int


def assemble(operations: Sequence[Operation], keep: Sequence[int] = ()) -> Assembly:
    """The values of the operations in `keep` are handed out, in that order."""
    last_use = list(range(len(operations)))
    for k, operation in enumerate(operations):
        for operand in operation.operands:
            last_use[operand] = k
    rows = dict[int, list[int]]()
    for row, k in enumerate(keep):
        rows.setdefault(k, []).append(row)
    dates = sorted({each.number for each in operations if each.code == Code.PAY})
    slot_of = {date: slot for slot, date in enumerate(dates)}
    instructions, readings = list[tuple[float, ...]](), list[Reading]()
    register_of, free, registers, leg = list[int](), list[int](), 0, 0
    for k, (code, operands, number, reading) in enumerate(operations):
        if not free:
            free, registers = [registers], registers + 1
        register_of.append(out := free.pop())
        if code in DECISIONS:
            leg += 1
        else:
            a, b, c, *_ = *[register_of[operand] for operand in operands], 0, 0, 0
            slot = slot_of[number] if code == Code.PAY else len(readings)
            instructions.append((_OPCODES[code], out, a, b, c, slot, leg, number))
        if reading:
            readings.append(reading)
        if k in rows:
            instructions += [(Opcode.KEEP, out, out, 0, 0, row, 0, 0) for row in rows[k]]
        free += [register_of[each] for each in {k, *operands} if last_use[each] == k]
    packed = np.array(instructions, INSTRUCTION)
    return Assembly(packed, registers, readings, dates, leg + 1, len(keep))

"""What a script's operations alone say about the signs and sizes of its amounts."""

from service.contract.script.operations import EVENTS, Code, Quantity
from service.contract.script.program import Program

_NEVER_NEGATIVE = frozenset(
    {Code.ABS, Code.SQRT, Code.EXP, Code.LESS, Code.LESS_OR_EQUAL, Code.EQUAL, Code.NOT}
)
_KEEP_THE_SIGN = frozenset({Code.ADD, Code.MULTIPLY, Code.DIVIDE, Code.MIN})


def last_possible_loss(program: Program) -> int:
    """The last event that may be forced on the holder at a loss, or −1.

    After it, waiting is surely worth at least nothing.
    """
    safe = list[bool]()  # never negative
    for code, operands, number, reading in program.operations:
        each = [safe[operand] for operand in operands]
        if code == Code.CONSTANT:
            safe.append(number >= 0)
        elif reading:
            safe.append(reading.quantity != Quantity.SHORT_RATE)
        elif code == Code.SELECT:
            safe.append(each[1] and each[2])
        elif code in EVENTS:
            safe.append(each[1] or code == Code.HOLDER_MAY_END)
        else:
            keeps = all(each) if code in _KEEP_THE_SIGN else code == Code.MAX and any(each)
            safe.append(keeps or code in _NEVER_NEGATIVE)
    return max((k for k in program.events if not safe[k]), default=-1)


def grows_with_a_spot(program: Program) -> bool:
    """Whether some amount seems to be unbounded in one, as a call's is. It is only a guess."""
    ways = list[set[int]]()  # in which each value runs off with the spots: up is 1, and down −1
    for code, operands, _, reading in program.operations:
        each = [ways[operand] for operand in operands]
        if reading:
            ways.append({1} if reading.quantity == Quantity.SPOT and reading.time else set())
        elif code == Code.SUBTRACT:
            ways.append(each[0] | {-way for way in each[1]})
        elif code in (Code.MAX, Code.MIN):
            ways.append(each[0] & each[1] | (each[0] | each[1]) & {1 if code == Code.MAX else -1})
        elif code in (Code.ADD, Code.MULTIPLY, Code.SELECT, Code.ABS, *EVENTS):
            ways.append(set().union(*each))
        else:
            ways.append(each[0] if code in (Code.DIVIDE, Code.POWER) else set())
    return any(1 in ways[k] for k in program.events)

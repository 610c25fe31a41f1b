"""What can be told of an unrolled script before any path is drawn."""

import math
from collections.abc import Iterable

from service.contract.fields import not_past
from service.contract.script.builder import Builder
from service.contract.script.errors import START, ScriptError
from service.contract.script.operations import DECISIONS, EVENTS, Code, Operation
from service.contract.script.program import Program

LARGEST_AMOUNT = 1e60  # the fourth powers of many must not overflow


def analyse(built: Builder) -> Program:
    program = _pruned(built, (k for k, each in enumerate(built.operations) if each.code in EVENTS))
    if all(program.operations[k].code == Code.ISSUER_MAY_END for k in program.events):
        raise ScriptError(START, "the script never pays: no pay(amount, t) is reached")
    decision = None
    for k in program.events:
        _check_amount(program, k)
        _check_foresight(program, k)
        if decision is not None:
            _check_order(program, decision, k)
        if program.operations[k].code in DECISIONS:
            decision = k
    return program


def _pruned(built: Builder, events: Iterable[int]) -> Program:
    """Without the operations that those events do not need."""
    needed = set(events)
    for k in reversed(range(len(built.operations))):
        if k in needed:
            needed.update(built.operations[k].operands)
    if len(needed) == len(built.operations):
        return Program(built.operations, built.places, built.known_at)
    moved = {old: new for new, old in enumerate(sorted(needed))}
    operations = [
        Operation(code, tuple([moved[k] for k in operands]), number, reading)
        for code, operands, number, reading in map(built.operations.__getitem__, moved)
    ]
    return Program(operations, [built.places[k] for k in moved], [built.known_at[k] for k in moved])


def _noun(event: Operation) -> str:
    return f"{'payment' if event.code == Code.PAY else 'decision'} at {event.number:.15g}"


def _check_amount(program: Program, k: int) -> None:
    """One that only some paths may reach is left to the worker."""
    reached, amount, _ = (program.operations[each] for each in program.operations[k].operands)
    if reached.code == amount.code == Code.CONSTANT and not abs(amount.number) <= LARGEST_AMOUNT:
        fault = f"beyond {LARGEST_AMOUNT:g}" if math.isfinite(amount.number) else "not finite"
        raise ScriptError(program.places[k], f"the amount is {amount.number:g}, which is {fault}")


def _check_foresight(program: Program, k: int) -> None:
    event = program.operations[k]
    reached, amount, _ = event.operands
    for operand, how in ((amount, "its amount"), (reached, "whether it is reached")):
        if not_past(program.known_at[operand], event.number) > event.number:
            source = operand
            while operands := program.operations[source].operands:
                source = max(operands, key=program.known_at.__getitem__)
            reading, place = program.operations[source].reading, program.places[source]
            assert reading
            raise ScriptError(
                program.places[k],
                f"the {_noun(event)} looks into the future: {how} depends on "
                f"{reading.quantity}({reading.time:.15g}), first read on line {place.line}",
            )


def _check_order(program: Program, decision: int, k: int) -> None:
    earlier, event = program.operations[decision], program.operations[k]
    if not_past(earlier.number, event.number) > event.number:
        raise ScriptError(
            program.places[k],
            f"the {_noun(event)} looks into the future: it depends on the {_noun(earlier)} on "
            f"line {program.places[decision].line}; put it before that",
        )

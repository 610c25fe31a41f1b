"""Sorts a script's decisions, payments and live values into moments."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

from service.contract.script.operations import DECISIONS, EVENTS, Quantity
from service.contract.script.program import Program

_MOST_VARIABLES = 24  # at one moment; the newest are kept


@dataclass
class Slot:
    """A moment, in terms of the program's operations."""

    date: float
    decision: int | None = None
    payments: list[int] = field(default_factory=list)
    variables: list[int] = field(default_factory=list)


def timeline(program: Program, dates: list[float]) -> list[Slot]:
    """`dates` begin with 0, and hold all that the program reads."""
    on_date = defaultdict(list)
    for k in program.decisions:
        on_date[program.known_at[k]].append(k)
    slots = [Slot(0.0)] * (0.0 in on_date)  # for what is paid before a decision today
    for t in dates:
        slots += [Slot(t, k) for k in on_date[t]] or [Slot(t)]
    _add_variables(program, slots, _add_payments(program, slots))
    return slots


def _add_payments(program: Program, slots: list[Slot]) -> dict[int, int]:
    """A payment goes with the step that reveals it, unless a decision stands in the way.

    Returns, for each event, the last slot whose value of going on includes it.
    """
    times, last_slot, leg = [slot.date for slot in slots], {}, 0
    ends = [
        0,
        *(place for place, slot in enumerate(slots) if slot.decision is not None),
        len(slots),
    ]
    for k in program.events:
        if program.operations[k].code in DECISIONS:
            leg += 1
            last_slot[k] = ends[leg] - 1
        else:
            revealing = bisect_left(times, program.known_at[k]) - 1
            last_slot[k] = min(max(revealing, ends[leg]), ends[leg + 1] - 1)
            slots[last_slot[k]].payments.append(k)
    return last_slot


def _add_variables(program: Program, slots: list[Slot], last_slot: dict[int, int]) -> None:
    """A value is live from when it is known until all that uses it is. The market of the same
    date is in the state anyway.
    """
    times, live_until = [slot.date for slot in slots], dict[int, int]()
    for k, (code, operands, _, _) in enumerate(program.operations):
        until = last_slot[k] if code in EVENTS else bisect_left(times, program.known_at[k]) - 1
        for operand in operands:
            live_until[operand] = max(live_until.get(operand, -1), until)
    for k in sorted(live_until, key=lambda k: (-program.known_at[k], -k)):
        known, reading = program.known_at[k], program.operations[k].reading
        if known <= 0 or (reading and reading.quantity == Quantity.DISCOUNT):
            continue
        for slot in slots[bisect_left(times, known) : live_until[k] + 1]:
            if len(slot.variables) < _MOST_VARIABLES and not (reading and slot.date == known):
                slot.variables.append(k)

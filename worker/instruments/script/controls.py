"""Control variates for any script: the gains of simple trades in the assets that it reads.

A position that is known at the start of each period gains nothing on average, so each is valid
whatever the script pays. They are further operations, which the interpreter runs with the rest.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from service.contract.script.builder import Builder, Number, Varying
from service.contract.script.errors import START
from service.contract.script.operations import Code, Operation, Quantity, Reading
from service.contract.script.program import Program
from worker.economy import Economy

_MOST_DATES = 24  # of an asset; more would cost time and add little
_MOST_ASSETS_APART = 3  # Sobol points give only 32 samples to fit the controls on
_MOST_VARIANCE = 2.0  # of a log; beyond it, the paths that carry the mean are too seldom drawn


class Controlled(NamedTuple):
    operations: list[Operation]
    controls: list[int]  # which of those


def with_controls(program: Program, operations: list[Operation], economy: Economy) -> Controlled:
    """`operations` are the program's, index for index."""
    builder = Builder(operations, program.places, program.known_at)
    dates = _dates_by_asset(program, economy)
    trades = [_Trades(builder, name, times) for name, times in dates.items()]
    alive = _survival(program, builder)
    held = [each.held() for each in trades]
    pooled = [each for each in trades if len(each.times) > 2]
    found = held if len(held) <= _MOST_ASSETS_APART else [_total(builder, held)]
    if pooled:
        found.append(_total(builder, [each.average() for each in pooled]))
        found.append(_total(builder, [each.returns() for each in pooled]))
    if pooled and alive:
        stopped = [each.gain(alive) for each in pooled]
        found += stopped if len(stopped) <= 2 else [_total(builder, stopped)]
    return Controlled(builder.operations, [k for k in found if isinstance(k, Varying)])


def _dates_by_asset(program: Program, economy: Economy) -> dict[str, list[float]]:
    """From 0 on, for those whose tails are light enough."""
    read, chosen = defaultdict(set), {}
    for reading in program.readings:
        if reading.quantity == Quantity.SPOT and reading.time:
            read[economy.asset(reading.name).terms.name].add(reading.time)
    for name, times in read.items():
        asset, stride = economy.asset(name), -(-len(times) // _MOST_DATES)
        if max(times) < asset.explosion and asset.variance_to(max(times)) < _MOST_VARIANCE:
            chosen[name] = [0.0, *sorted(times, reverse=True)[::stride][::-1]]
    return chosen


def _survival(program: Program, builder: Builder) -> Callable[[float], Number] | None:
    """As far as is known by a date, whether a path will get to the script's last payment."""
    conditions = [program.operations[program.events[-1]].operands[0]]
    while (operation := program.operations[conditions[-1]]).code == Code.AND:
        conditions.append(operation.operands[0])

    def alive(t: float) -> Number:
        known = next((k for k in conditions if program.known_at[k] <= t), None)
        return 1.0 if known is None else builder.truth(Varying(known), START)

    return alive if len(conditions) > 1 else None


def _total(builder: Builder, numbers: Sequence[Number]) -> Number:
    total: Number = 0.0
    for number in numbers:
        total = builder.apply(Code.ADD, START, total, number)
    return total


class _Trades:
    def __init__(self, builder: Builder, name: str, times: list[float]) -> None:
        self._builder, self.times = builder, times
        later = (builder.read(Reading(Quantity.GROWTH, t, name), START) for t in times[1:])
        self._growths: list[Number] = [1.0, *later]

    def _apply(self, code: Code, first: Number, second: Number) -> Number:
        return self._builder.apply(code, START, first, second)

    def held(self) -> Number:
        return self._apply(Code.SUBTRACT, self._growths[-1], 1.0)

    def gain(self, position: Callable[[float], Number]) -> Number:
        changes = (self._apply(Code.SUBTRACT, b, a) for a, b in pairwise(self._growths))
        periods = zip(self.times, changes, strict=False)
        return _total(
            self._builder, [self._apply(Code.MULTIPLY, position(t), c) for t, c in periods]
        )

    def average(self) -> Number:
        return self._mean_excess(self._growths[1:])

    def returns(self) -> Number:
        return self._mean_excess(
            [
                self._apply(Code.DIVIDE, b, self._apply(Code.MAX, a, 1e-100))
                for a, b in pairwise(self._growths)
            ]
        )

    def _mean_excess(self, ratios: list[Number]) -> Number:
        mean = self._apply(Code.DIVIDE, _total(self._builder, ratios), float(len(ratios)))
        return self._apply(Code.SUBTRACT, mean, 1.0)

"""Writes operations. It works out those on constants, and writes none twice."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from service.contract.script.errors import Place
from service.contract.script.operations import COMPARISONS, ON_NUMBERS, Code, Operation, Reading

_MOST_MULTIPLIED_POWER = 8
_NEUTRAL = {Code.ADD: 0.0, Code.SUBTRACT: 0.0, Code.MULTIPLY: 1.0, Code.DIVIDE: 1.0}
_DECIDED_BY_THE_FIRST = {Code.AND, Code.OR, Code.ADD, Code.MULTIPLY}
ALWAYS = -math.inf  # since when a constant is known


class Varying(int):
    """A number that depends on the market, as the index of the operation that gives it."""

    __slots__ = ()


Number: TypeAlias = float | Varying


class Builder:
    def __init__(
        self,
        operations: Sequence[Operation] = (),
        places: Sequence[Place] = (),
        known_at: Sequence[float] = (),
    ) -> None:
        self.operations, self.places = list(operations), list(places)
        self.known_at = list(known_at)  # the last date of the market that each depends on
        self._written, self._constants = dict[Operation, Varying](), dict[float, Varying]()

    def read(self, reading: Reading, place: Place) -> Varying:
        return self._shared(Operation(Code.READ, reading=reading), place, reading.time)

    def event(self, code: Code, time: float, place: Place, *operands: Number) -> None:
        indices = tuple(self.index_of(each, place) for each in operands)
        self._append(Operation(code, indices, time), place, time)

    def apply(self, code: Code, place: Place, *operands: Number) -> Number:
        """Of one or two operands."""
        first, last = operands[0], operands[-1]
        if isinstance(first, float):
            if isinstance(last, float):
                return ON_NUMBERS[code](*operands)
            if (simpler := _after_constant(code, first, last)) is not None:
                return simpler
            first = self.index_of(first, place)
        elif isinstance(last, float):
            if last == _NEUTRAL.get(code):
                return first
            if code == Code.POWER and (power := self._power(first, last, place)) is not None:
                return power
            last = self.index_of(last, place)
        operation = Operation(code, (first, last)[: len(operands)])
        return self._shared(operation, place, max(self.known_at[first], self.known_at[last]))

    def select(self, place: Place, condition: Number, then: Number, otherwise: Number) -> Number:
        if isinstance(condition, float):
            return condition if math.isnan(condition) else then if condition else otherwise
        if type(then) is type(otherwise) and then == otherwise:
            return then
        indices = condition, self.index_of(then, place), self.index_of(otherwise, place)
        known_at = max(map(self.known_at.__getitem__, indices))
        return self._shared(Operation(Code.SELECT, indices), place, known_at)

    def truth(self, condition: Number, place: Place) -> Number:
        """1 or 0."""
        if isinstance(condition, Varying) and self.operations[condition].code in COMPARISONS:
            return condition
        return self.apply(Code.NOT, place, self.apply(Code.NOT, place, condition))

    def index_of(self, number: Number, place: Place) -> Varying:
        if isinstance(number, Varying):
            return number
        if (index := self._constants.get(number)) is None:
            operation = Operation(Code.CONSTANT, number=number + 0.0)
            index = self._constants[number] = self._append(operation, place, ALWAYS)
        return index

    def _power(self, base: Number, exponent: float, place: Place) -> Number | None:
        """The common ones are quicker, and more exact, without a logarithm."""
        if exponent == 0.5:
            return self.apply(Code.SQRT, place, base)
        if not (exponent.is_integer() and 0 < abs(exponent) <= _MOST_MULTIPLIED_POWER):
            return None
        power = base
        for bit in f"{abs(int(exponent)):b}"[1:]:
            power = self.apply(Code.MULTIPLY, place, power, power)
            if bit == "1":
                power = self.apply(Code.MULTIPLY, place, power, base)
        return power if exponent > 0 else self.apply(Code.DIVIDE, place, 1.0, power)

    def _shared(self, operation: Operation, place: Place, known_at: float) -> Varying:
        if (index := self._written.get(operation)) is None:
            index = self._written[operation] = self._append(operation, place, known_at)
        return index

    def _append(self, operation: Operation, place: Place, known_at: float) -> Varying:
        self.operations.append(operation)
        self.places.append(place)
        self.known_at.append(known_at)
        return Varying(len(self.operations) - 1)


def _after_constant(code: Code, first: float, second: Varying) -> Number | None:
    if code not in _DECIDED_BY_THE_FIRST:
        return None
    if math.isnan(first):
        return first
    if code == Code.AND:
        return first and second
    if code == Code.OR:
        return first or second
    return second if first == _NEUTRAL[code] else None

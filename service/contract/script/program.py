"""A script as the worker gets it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from service.contract.script.errors import Place
from service.contract.script.operations import (
    DECISIONS,
    EVENTS,
    JUMPS,
    KINKS,
    Code,
    Operation,
    Quantity,
    Reading,
)


@dataclass(frozen=True, eq=False)
class Program:
    """Operations in an order in which they can be done. Each is needed by a payment or decision."""

    operations: list[Operation]
    places: list[Place]  # where each first stands in the text
    known_at: list[float]  # the last date of the market that each depends on; an event's own date

    @cached_property
    def readings(self) -> dict[Reading, Place]:
        pairs = zip(self.operations, self.places, strict=True)
        return {operation.reading: place for operation, place in pairs if operation.reading}

    @cached_property
    def events(self) -> list[int]:
        """The payments and decisions, by their index, in the order of the script."""
        return [k for k, operation in enumerate(self.operations) if operation.code in EVENTS]

    @cached_property
    def decisions(self) -> list[int]:
        """Their dates never fall, and no later statement pays before one of them."""
        return [k for k in self.events if self.operations[k].code in DECISIONS]

    @cached_property
    def payment_dates(self) -> list[float]:
        return sorted({self.operations[k].number for k in self.events})

    @cached_property
    def observed_at(self) -> list[float]:
        return sorted({reading.time for reading in self.readings})

    @cached_property
    def dates(self) -> list[float]:
        bonds = (each.maturity for each in self.readings if each.quantity == Quantity.BOND)
        return sorted({*self.observed_at, *bonds})

    @cached_property
    def jumps(self) -> bool:
        """Whether a small change of a path may change the payoff by much."""
        masks = (self.operations[k].operands[0] for k in self.events)
        return any(self._dates_of(JUMPS)) or any(self.known_at[mask] > 0 for mask in masks)

    @cached_property
    def first_kink(self) -> float:
        """The first date after today on which the payoff bends or jumps, or else 0."""
        return min(self._dates_of(JUMPS | KINKS), default=0.0)

    def _dates_of(self, codes: frozenset[Code]) -> Iterator[float]:
        pairs = zip(self.operations, self.known_at, strict=True)
        return (time for operation, time in pairs if operation.code in codes and time > 0)

    @cached_property
    def carried_values(self) -> int:
        """How many path-dependent values are still needed after the date that they rest on."""
        known, operations = self.known_at, enumerate(self.operations)
        return len(
            {k for user, each in operations for k in each.operands if 0 < known[k] < known[user]}
        )

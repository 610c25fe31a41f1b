"""What every kind of job offers.

A job is cut into slices, which any worker may run. What a slice finds is a `Total`, and totals
merge. A job may then plan a further round of slices from all that it has found.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from service.contract.fields import Output
from service.contract.job import JobRequest
from service.contract.plan import Plan
from worker.kinds.packing import Arrays
from worker.numerics.machine.arrays import Floats

Request = TypeVar("Request", bound=JobRequest)
Total = TypeVar("Total")


class Increments(NamedTuple):
    """A request's packed increments, wherever they lie."""

    size: int
    read: Callable[[int, int], bytes]  # from one offset up to another

    def rows(self, paths: range, of: int) -> Floats:
        row = self.size // of
        content = self.read(paths.start * row, paths.stop * row)
        return np.frombuffer(content, "<f8").reshape(len(paths), -1)


@dataclass
class Slice(Generic[Total]):
    total: Total
    steps: int
    # Of kept paths, by field and first path
    chunks: dict[tuple[str, int], memoryview] = field(default_factory=dict)


class Work(ABC, Generic[Request, Total]):
    """One round of one job."""

    def __init__(
        self, request: Request, increments: Increments | None, decisions: dict[str, Any]
    ) -> None:
        self._request, self._increments, self._decisions = request, increments, decisions

    @staticmethod
    @abstractmethod
    def warm_up_requests() -> Iterator[Request]:
        """Tiny jobs that reach every kernel of this kind."""

    @abstractmethod
    def run(self, case: int, paths: range) -> Slice[Total]: ...

    @abstractmethod
    def merge(self, earlier: Total, later: Total) -> Total: ...

    @abstractmethod
    def result(self, total: Total) -> Output: ...

    @abstractmethod
    def pack(self, total: Total) -> Arrays:
        """Its names are part of the store's format."""

    @abstractmethod
    def unpack(self, arrays: Arrays) -> Total: ...

    def carry_forward(self, earlier: Total, later: Total) -> tuple[Total, Total]:
        """Two consecutive totals that take less room, and add the same bits to any total.

        Sums of floats cannot move from one to the other, since their order would change.
        """
        return earlier, later

    def is_enough(self, total: Total) -> bool:
        """Whether the remaining slices can be left out."""
        return False

    def next_round(self, total: Total) -> Plan | None:
        """Once every slice so far is merged: more to do, if the job is not over."""
        return None

    def fold(self, total: Total | None, partials: Iterable[Total]) -> Total:
        """Merge slices in order, and stop at the first that is enough, however many have run."""
        for partial in partials:
            total = partial if total is None else self.merge(total, partial)
            if self.is_enough(total):
                break
        assert total is not None
        return total

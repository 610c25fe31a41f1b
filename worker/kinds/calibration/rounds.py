"""What a calibration decides for a round, and what its rounds have found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from worker.kinds.packing import Arrays
from worker.numerics.fitting.search import Found
from worker.numerics.machine.arrays import Floats

Ends: TypeAlias = dict[int, Found]  # by the number of its start, where each search has got to


class Round(NamedTuple):
    """A plan's decisions. The first round has none."""

    starts: Sequence[tuple[int, list[float]]] = ()  # of the searches that go on, by their numbers
    steps: int = 0  # that those have taken
    left_out: Sequence[int] = ()  # the quotes that the searches do without
    trials: int = 0  # how many sets of quotes have been left out so far
    models: Sequence[list[float]] = ()  # to simulate and refit, once the searches are over
    constant: Sequence[float] = ()  # the best fit without the pieces, once searches have them


@dataclass
class Total:
    ends: Ends = field(default_factory=dict)
    robust_ends: Ends = field(default_factory=dict)  # without the quotes that were last left out
    refits: dict[int, Floats] = field(default_factory=dict)  # by case, a row for each series

    def searches(self, left_out: Sequence[int]) -> list[Found]:
        return list((self.robust_ends if left_out else self.ends).values())

    def best(self, left_out: Sequence[int] = ()) -> Found:
        return min(self.searches(left_out), key=lambda end: end.cost)

    def plus(self, later: "Total") -> "Total":
        both = self.refits.keys() & later.refits.keys()
        joined = {case: np.concatenate([self.refits[case], later.refits[case]]) for case in both}
        refits = self.refits | later.refits | joined
        return Total(self.ends | later.ends, self.robust_ends | later.robust_ends, refits)

    def packed(self) -> Arrays:
        refits = {f"refits.{case}": rows for case, rows in self.refits.items()}
        return {"ends": _rows(self.ends), "robust_ends": _rows(self.robust_ends)} | refits

    @classmethod
    def unpacked(cls, arrays: Arrays) -> "Total":
        cases = (name for name in arrays if name.startswith("refits."))
        refits = {int(name.removeprefix("refits.")): arrays[name] for name in cases}
        return cls(_ends(arrays["ends"]), _ends(arrays.get("robust_ends", np.empty(0))), refits)


def _rows(ends: Ends) -> Floats:
    rows = [[number, end.cost, end.converged, *end.values] for number, end in ends.items()]
    return np.array(rows, np.float64)


def _ends(rows: Floats) -> Ends:
    return {int(row[0]): Found(row[3:], float(row[1]), bool(row[2])) for row in rows}

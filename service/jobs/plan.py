"""How a job is cut into slices. The cut follows from the request alone, so results do too."""

import math
from typing import NamedTuple

from pydantic import BaseModel

SLICE_NANOSECONDS = 1e8
LANES = 128  # kernels work on this many paths at once, so fewer cost as much
JSON_BYTES_PER_VALUE = 24
_PARTIALS_IN_STORE = 8


class Run(NamedTuple):
    """So many consecutive paths, in slices of `size`."""

    paths: int
    size: int

    @property
    def slices(self) -> int:
        return -(-self.paths // self.size)


class Plan(BaseModel):
    runs: list[Run]
    cases: int = 1  # the runs are repeated for each case of a study
    stops_early: bool = False  # merge after every slice, to see whether that is enough

    @property
    def slices(self) -> int:
        return self.cases * sum(run.slices for run in self.runs)

    def slice(self, index: int) -> tuple[int, range]:
        """The case and the paths of a slice."""
        case, index = divmod(index, self.slices // self.cases)
        first = 0
        for run in self.runs:
            if index < run.slices:
                return case, range(first, first + run.paths)[index * run.size :][: run.size]
            first, index = first + run.paths, index - run.slices
        raise IndexError(index)

    def working_bytes(self, partial: float, total: float) -> float:
        """Room in the store for slices' results that wait to be merged, and for the merged ones."""
        return 0 if self.slices == 1 else total + partial * min(self.slices, _PARTIALS_IN_STORE)


class Estimate(NamedTuple):
    plan: Plan
    store_bytes: float


def cut(paths: int, nanoseconds_per_path: float, largest: float = math.inf) -> Run:
    """Equal slices of about SLICE_NANOSECONDS and at most `largest` paths, in whole lanes."""
    slices = max(math.ceil(paths / min(SLICE_NANOSECONDS / nanoseconds_per_path, largest)), 1)
    if slices > 1:
        slices += slices % 2  # workers tend to come in even numbers
    return Run(paths, max(math.ceil(paths / slices / LANES), 1) * LANES)

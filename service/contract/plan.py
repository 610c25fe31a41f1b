"""How a job is cut into slices. The cut follows from the request alone, so results do too."""

import math
from typing import Any, NamedTuple

from pydantic import BaseModel

SLICE_NANOSECONDS = 1e8
LANES = 128  # kernels work on this many paths at once, so fewer cost as much
JSON_BYTES_PER_VALUE = 24
PRELUDE = -1


class Run(NamedTuple):
    """So many consecutive paths, in slices of `size`."""

    paths: int
    size: int

    @property
    def slices(self) -> int:
        return -(-self.paths // self.size)


class Plan(BaseModel):
    runs: list[Run]
    prelude: Run = Run(0, 1)  # slices of instruments, not paths, that come first
    cases: int = 1  # the runs are repeated for each case of a study
    stops_early: bool = False  # merge after every slice, to see whether that is enough
    nanoseconds: float = 0  # roughly, for all these slices; 0 in a plan that did not say
    # A job may go on in rounds, each planned from the merged total of those before.
    first: int = 0  # the number of this round's first slice
    brief: dict[str, Any] = {}  # what the kind of job has decided for this round

    @property
    def slices(self) -> int:
        """In this round and all before it."""
        return self.first + self.prelude.slices + self.cases * sum(run.slices for run in self.runs)

    def slice(self, index: int) -> tuple[int, range]:
        """The case and the paths of a slice, or PRELUDE and its instruments."""
        index -= self.first
        if index < self.prelude.slices:
            case, runs = PRELUDE, [self.prelude]
        else:
            runs = self.runs
            case, index = divmod(index - self.prelude.slices, sum(run.slices for run in runs))
        first = 0
        for run in runs:
            if index < run.slices:
                return case, range(first, first + run.paths)[index * run.size :][: run.size]
            first, index = first + run.paths, index - run.slices
        raise IndexError(index)


class Estimate(NamedTuple):
    """A job's plan, and the room that it needs in the store."""

    plan: Plan
    result_bytes: float
    partial_bytes: float  # of what one slice has found
    total_bytes: float  # of what the merged slices have found


def cut(paths: int, nanoseconds_per_path: float, largest: float = math.inf) -> Run:
    """Equal slices of about SLICE_NANOSECONDS and at most `largest` paths, in whole lanes."""
    slices = max(math.ceil(paths / min(SLICE_NANOSECONDS / nanoseconds_per_path, largest)), 1)
    if slices > 1:
        slices += slices % 2  # workers tend to come in even numbers
    return Run(paths, max(math.ceil(paths / slices / LANES), 1) * LANES)

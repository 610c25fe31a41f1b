"""How a job is cut into slices. The cut follows from the request alone, so results do too."""

import math
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

SLICE_NANOSECONDS = 1e8
LANES = 128  # kernels work on this many paths at once, so fewer cost as much
JSON_BYTES_PER_VALUE = 24
CLOSED_FORMS = -1  # the case of a slice that values instruments, and walks no paths


class Run(NamedTuple):
    """So many consecutive paths, in slices of `size`."""

    paths: int
    size: int

    @property
    def slices(self) -> int:
        return -(-self.paths // self.size)


class Plan(BaseModel):
    """One round of a job. Aliases are the names in the store."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    runs: list[Run]
    closed_forms: Run = Field(Run(0, 1), alias="prelude")  # of instruments; they come first
    cases: int = 1  # the runs are repeated for each case of a study
    stops_early: bool = False  # merge after every slice, to see whether that is enough
    nanoseconds: float = 0  # roughly, for all these slices; 0 in a plan that did not say
    # A job may go on in rounds, each planned from the merged total of those before.
    first: int = 0  # the number of this round's first slice
    decisions: dict[str, Any] = Field({}, alias="brief")  # that the job has made for this round

    @property
    def slices(self) -> int:
        """In this round and all before it."""
        return (
            self.first
            + self.closed_forms.slices
            + self.cases * sum(run.slices for run in self.runs)
        )

    def slice(self, index: int) -> tuple[int, range]:
        """The case and the paths of a slice, or CLOSED_FORMS and its instruments."""
        index -= self.first
        if index < self.closed_forms.slices:
            case, runs = CLOSED_FORMS, [self.closed_forms]
        else:
            runs = self.runs
            case, index = divmod(index - self.closed_forms.slices, sum(run.slices for run in runs))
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
    shared_bytes: float = 0  # the part of partial_bytes that a bundle of slices needs only once


def cut(paths: int, nanoseconds_per_path: float, largest: float = math.inf) -> Run:
    """Equal slices of about SLICE_NANOSECONDS and at most `largest` paths, in whole lanes."""
    slices = max(math.ceil(paths / min(SLICE_NANOSECONDS / nanoseconds_per_path, largest)), 1)
    if slices > 1:
        slices += slices % 2  # workers tend to come in even numbers
    return Run(paths, max(math.ceil(paths / slices / LANES), 1) * LANES)

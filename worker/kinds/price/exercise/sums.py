"""What some paths say about one instrument in one economy, and its names in the store."""

from typing import NamedTuple, TypeAlias

import numpy as np

from worker.kinds.packing import Arrays, pack, unpack
from worker.numerics.machine.arrays import Floats

GROUPS = 32  # of paths, whose means give standard errors, of differences between economies too
OWN, CHECKED = range(2)  # the meshes
ENDED, PAID = range(2)


class Sums(NamedTuple):
    attempt: int
    paths: Floats  # [mesh, group]
    outcomes: Floats  # [mesh, LOW to PAYOFF, group]
    squares: float  # of the payoffs
    paying: int  # paths
    by_date: Floats  # [(paths that ENDED, what was PAID), date of the calendar]
    boundary: Floats  # [(below, above), date of the calendar], from the first paths; or else empty

    def plus(self, later: "Sums") -> "Sums":
        if later.attempt > self.attempt:
            return later
        return Sums(
            self.attempt,
            self.paths + later.paths,
            self.outcomes + later.outcomes,
            self.squares + later.squares,
            self.paying + later.paying,
            self.by_date + later.by_date,
            self.boundary,
        )

    @property
    def own_paths(self) -> int:
        return int(self.paths[OWN].sum())

    @property
    def means(self) -> Floats:
        """[mesh, LOW to PAYOFF, group]."""
        return np.asarray(self.outcomes / self.paths[:, None])


AllSums: TypeAlias = dict[tuple[int, int], Sums]  # by task and point


def added(earlier: AllSums, later: AllSums) -> AllSums:
    return earlier | {
        k: earlier[k].plus(sums) if k in earlier else sums for k, sums in later.items()
    }


def to_arrays(found: AllSums) -> Arrays:
    arrays: Arrays = {"exercise": np.array(list(found))} if found else {}
    for (task, point), sums in found.items():
        arrays |= pack(f"exercise.{task}.{point}", sums)
    return arrays


def from_arrays(arrays: Arrays) -> AllSums:
    keys = arrays["exercise"].tolist() if "exercise" in arrays else []
    return {(task, point): unpack(arrays, f"exercise.{task}.{point}", Sums) for task, point in keys}

"""Where a search may look, and the coordinates in which it moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats

Flags: TypeAlias = NDArray[np.bool_]
Terms: TypeAlias = Callable[[Floats], Floats]  # of an objective, from all the parameters
# How the terms change, as [row, term], from some parameters to each row of others that are close
Changes: TypeAlias = Callable[[Floats, Floats], Floats]

_TOUCHING = 1e-3


@dataclass(frozen=True)
class Space:
    """A free parameter's coordinate is log(value + knee), which is linear below the knee.

    Data often fix a product such as κθ alone, and in logarithms that valley is straight.
    """

    low: Floats
    high: Floats
    knee: Floats
    held: Floats  # NaN for a free parameter

    @classmethod
    def of(cls, ranges: Sequence[Sequence[float]], held: Sequence[float | None]) -> "Space":
        low, high, knee = np.array(ranges, np.float64).T
        return cls(low, high, knee, np.array(held, np.float64))

    @cached_property
    def free(self) -> Flags:
        return np.asarray(np.isnan(self.held))

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.point(self.low), self.point(self.high)

    def point(self, values: Floats) -> Floats:
        return np.log(np.clip(values, self.low, self.high) + self.knee)[..., self.free]

    def values(self, point: Floats) -> Floats:
        """Of one point, or of rows of points."""
        values = np.empty((*point.shape[:-1], len(self.held)))
        values[:] = self.held
        values[..., self.free] = np.exp(point) - self.knee[self.free]
        return values

    def inside(self, point: Floats) -> Floats:
        """The values, which rounding must not take past a bound."""
        return np.where(self.free, np.clip(self.values(point), self.low, self.high), self.held)

    def at_bound(self, values: Floats) -> Flags:
        point, (low, high) = self.point(values), self.bounds
        found = self.free.copy()
        found[self.free] = np.minimum(point - low, high - point) < _TOUCHING
        return found

    def holding(self, which: Flags, values: Floats) -> "Space":
        return Space(self.low, self.high, self.knee, np.where(which, values, self.held))

    def slopes(self, changes: Changes, point: Floats, step: float) -> Floats:
        """[term, coordinate], by differences that stay within the bounds."""
        steps = np.where(point + step < self.bounds[1], step, -step)
        return changes(self.values(point), self.values(point + np.diag(steps))).T / steps

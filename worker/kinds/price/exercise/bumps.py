"""The economies in which an instrument is valued for a Greek, and how their prices are weighed.

Each economy gets a rule of its own, on common noise. A rule that was held fixed would be wrong for
the bumped economies, and gamma with it.
"""

from typing import Any, NamedTuple

import numpy as np

from service.contract.price.exercise.rounds import Task
from worker.economy import Economy
from worker.instruments.base import Instrument
from worker.kinds.price.greeks.bumps import Axis, axis_for
from worker.numerics.machine.arrays import Floats

_BUMP, _SPOT_BUMP = 0.08, 0.15  # of the axis's scale
_LARGEST_RATE_BUMP = 0.01  # since the right to exercise may come and go with the rate's sign


class Stencil(NamedTuple):
    weights: Floats  # by point
    rougher: Floats  # of a lower order, to tell the error from the size of the bump
    across: Floats  # from one side to the other, which tells that error if gamma jumps between them


_CENTRAL, _ONE_SIDED = (-2, -1, 1, 2, 0), (0, 1, 2, 3)
_STENCILS = {
    (_CENTRAL, 1): (
        [1 / 12, -2 / 3, 2 / 3, -1 / 12, 0],
        [0, -1 / 2, 1 / 2, 0, 0],
        [1 / 6, -1 / 6, -1 / 6, 1 / 6, 0],
    ),
    (_CENTRAL, 2): ([-1 / 12, 4 / 3, 4 / 3, -1 / 12, -5 / 2], [0, 1, 1, 0, -2], [-1, 2, -2, 1, 0]),
    (_ONE_SIDED, 1): (
        [-11 / 6, 3, -3 / 2, 1 / 3],
        [-3 / 2, 2, -1 / 2, 0],
        [1 / 2, -1 / 2, -1 / 2, 1 / 2],
    ),
}


class Bumps(NamedTuple):
    axis: Axis
    size: float
    multiples: tuple[int, ...]  # by point
    points: int

    @classmethod
    def of(cls, task: Task, instrument: Instrument[Any]) -> "Bumps":
        assert task.by
        axis, name = axis_for(task.by, [instrument]), task.by.parameter
        size = axis.scale * (_SPOT_BUMP if name == "spot" else _BUMP)
        size = task.bump * (min(size, _LARGEST_RATE_BUMP) if name == "rate" else size)
        side = axis.direction(2 * size)
        return cls(axis, (side or 1) * size, _ONE_SIDED if side else _CENTRAL, task.points)

    def economy(self, unbumped: Economy, point: int) -> Economy:
        return self.axis.moved(unbumped, self.multiples[point] * self.size)

    def stencil(self, order: int) -> Stencil:
        unit = self.size if order == 1 else self.size * self.size
        return Stencil(*np.array(_STENCILS[self.multiples, order])[:, : self.points] / unit)

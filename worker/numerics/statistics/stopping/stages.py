"""A contract as the engine sees it: a sequence of stages, on a batch of paths.

Amounts are the holder's, and discounted to today along each path.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats

Mask = NDArray[np.bool_]


class Side(Enum):
    HOLDER = 1  # who wants the value high
    ISSUER = -1


class Decision(NamedTuple):
    """One side may end the contract for an amount, in place of all that comes later."""

    date: float
    side: Side
    amount: Floats
    # Where it may. Leaving out paths on which waiting is surely no worse tightens the dual bound.
    is_open: Mask
    # Of a right that also holds between the dates: the mean loss from ending a date later
    cost_of_waiting: Floats | None = None


class Innovations(NamedTuple):
    """What is learnt between two stages. Given the first, each has a mean of zero."""

    values: Floats  # [innovation, path]
    degrees: tuple[int, ...]  # of each, in the noise


class Stage(NamedTuple):
    """From one moment to the next, which may be on the same date."""

    decision: Decision | None  # at its start
    paid: Floats | None  # after that
    unit: Floats | float  # over which values are a smooth function of the state: the discount, say
    state: Floats  # [variable, path], at its start
    innovations: Innovations

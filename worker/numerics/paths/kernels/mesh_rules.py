"""How long a step is, on the adaptive and the graded mesh. It is chosen before its ΔW is drawn."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import (
    exp,
    larger,
    log,
    log1p,
    log1p_near_zero,
    lowest_bit,
    power_of_two,
    smaller,
)
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.machine.lanes import Carried, working
from worker.numerics.model import Model
from worker.numerics.noise.tree import Tree
from worker.numerics.schemes.base import Stepping, model_in

# A step that would end within rounding of an observation time ends on it.
_ARRIVAL = 1.0 - 2.0**-42


class Refinement(NamedTuple):
    """For α ≥ 0: h = dt_max / (1 + refinement·exp(−decay·X))."""

    dt_max: float
    refinement: float
    refinement_decay: float


class SoftZero(NamedTuple):
    """For α < 0: steps that keep the root real, and one step without noise below x_zero."""

    dt_max: float
    x_zero: float
    safety: float


class Halving(NamedTuple):
    """A cell of the uniform mesh is halved while the step is over (X/scale)^power of it."""

    grading_scale: float = 1.0
    grading_power: float = 1.0
    grading_depth: float = 0.0  # the most halvings; with none, this is the uniform mesh


class Clock(Stepping, Tree):
    """Each lane's own time, on an adaptive mesh. Choosing a step moves it, before X moves."""

    t: Carried[Floats]
    steps: Carried[Integers]
    soft_steps: Carried[Integers]
    stop: Floats  # the next observation time, which the walker sets
    h: Floats  # the step at hand; 0 for a lane that sits it out
    root_h: Floats
    # On a graded mesh, which the walker sets with the stop
    cell: Floats  # the length of a step that is not halved
    cells_left: Carried[Floats]
    # The fields of the rule
    dt_max: float
    refinement: float
    refinement_decay: float
    x_zero: float
    safety: float
    grading_scale: float
    grading_power: float
    grading_depth: float


@inline
def _commit(lanes: Clock, i: int, h: float, reach: float) -> None:
    """Move the lane's clock by h, stopping on its observation time, unless the lane must wait."""
    t, stop = lanes.t[i], lanes.stop[i]
    arrives = t + h >= stop * _ARRIVAL
    end = select(arrives, stop, t + h)
    moves = (t < stop) & (end <= reach)
    h = select(moves, select(arrives, stop - t, h), 0.0)
    lanes.h[i], lanes.root_h[i] = h, sqrt(h)
    lanes.t[i] = select(moves, end, t)
    lanes.steps[i] += moves


def choose_refined(lanes: Clock) -> None:
    dt_max, refinement, decay = lanes.dt_max, lanes.refinement, lanes.refinement_decay
    reach = lanes.reach
    for i in range(working(lanes)):
        _commit(lanes, i, dt_max / fma(refinement, exp(-decay * lanes.x[i]), 1.0), reach)


def choose_graded(lanes: Clock) -> None:
    per_x, per_log = 1.0 / lanes.grading_scale, -lanes.grading_power / log(2.0)
    depth, reach, absorbs = lanes.grading_depth, lanes.reach, lanes.kappa * lanes.theta == 0.0
    finest, parts = power_of_two(-depth), power_of_two(depth)
    for i in range(working(lanes)):
        lanes.h[i] = log(larger(lanes.x[i] * per_x, 1e-300))
    for i in range(working(lanes)):
        halvings = smaller(larger(np.ceil(per_log * lanes.h[i]), 0.0), depth)
        halvings = select(absorbs & (lanes.x[i] == 0.0), 0.0, halvings)
        # A step starts on a multiple of its own length. Until the last loop, h is in cells.
        aligned = finest * lowest_bit(lanes.cells_left[i] * parts)
        lanes.h[i] = smaller(power_of_two(-halvings), aligned)
    for i in range(working(lanes)):
        left = lanes.cells_left[i] - lanes.h[i]
        _commit(lanes, i, fma(-left, lanes.cell[i], lanes.stop[i]) - lanes.t[i], reach)
        lanes.cells_left[i] = select(lanes.h[i] > 0.0, left, lanes.cells_left[i])


def soft_zero_chooser(
    safe_step: Callable[[Model, float], float], short: bool
) -> Callable[[Clock], None]:
    logarithm = log1p_near_zero if short else log1p

    def choose(lanes: Clock) -> None:
        model, dt_max, x_zero, reach = model_in(lanes), lanes.dt_max, lanes.x_zero, lanes.reach
        per_x, per_gap = lanes.safety / (-2.0 * model.alpha), 1.0 / (model.theta - x_zero)
        for i in range(working(lanes)):
            x = lanes.x[i]
            climb = logarithm(larger(x_zero - x, 0.0) * per_gap) * (1.0 / model.kappa)
            lanes.h[i] = select(x < x_zero, climb, smaller(dt_max, safe_step(model, per_x * x)))
        for i in range(working(lanes)):
            _commit(lanes, i, lanes.h[i], reach)

    return choose

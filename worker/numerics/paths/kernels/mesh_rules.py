"""How long an adaptive step is. It is chosen before its ΔW is drawn."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, larger, log1p, log1p_near_zero, smaller
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.machine.lanes import Carried, working
from worker.numerics.model import Model
from worker.numerics.noise.bridge import Bridge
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


class Clock(Stepping, Bridge):
    """Each lane's own time, on an adaptive mesh. Choosing a step moves it, before X moves."""

    t: Carried[Floats]
    steps: Carried[Integers]
    soft_steps: Carried[Integers]
    stop: Floats  # the next observation time, which the walker sets
    h: Floats  # the step at hand; 0 for a lane that sits it out
    root_h: Floats
    # The fields of the rule
    dt_max: float
    refinement: float
    refinement_decay: float
    x_zero: float
    safety: float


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

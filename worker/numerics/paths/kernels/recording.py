"""What is kept of a path besides X: its running integrals, its observations and its trace."""

from math import sqrt

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import larger
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.machine.lanes import LANES, Carried
from worker.numerics.model import Model, Step, endpoint_weight
from worker.numerics.noise.tree import Tree
from worker.numerics.schemes.base import Stepping

# Of a tile of observations, tile[channel, stop, path]
CHANNELS = 8
X, INTEGRAL, BROWNIAN, CORRELATED_LOG, GROWTH, LOG_GROWTH, VARIANCE, ASSET_BROWNIAN = range(
    CHANNELS
)


class Recording(Stepping, Tree):
    keeps_integrals: bool  # keep up `integral` and `correlated_log`
    keeps_w: bool  # and `w`
    has_asset: bool  # so `correlated_log` is observed, though it may stay 0
    integral: Carried[Floats]  # ∫X dt
    previous: Floats  # with `keeps_integrals`, x before the step
    previous_log: Floats  # `correlated_log` before it, for lanes that a sampler must leave alone


@inline
def remember_x(lanes: Recording) -> None:
    for i in range(LANES):
        lanes.previous[i] = lanes.x[i]


@inline
def integral_over(model: Model, step: Step, before: float, after: float) -> float:
    weight = endpoint_weight(step)
    return fma(weight, before + after, model.theta * larger(step.h - 2.0 * weight, 0.0))


@inline
def add_integral(lanes: Recording, i: int, model: Model, step: Step) -> None:
    lanes.integral[i] += integral_over(model, step, lanes.previous[i], lanes.x[i])


@inline
def add_correlated_log(
    lanes: Recording, i: int, model: Model, step: Step, correlation: float
) -> None:
    """ρ∫√X dW − ½ρ²∫X dt, with X at its expected average over the step.

    That average is known before ΔW is drawn, so the exponential is a martingale on any mesh.
    """
    expected = fma(lanes.previous[i], step.psi, model.theta * larger(step.h - step.psi, 0.0))
    volatility = correlation * sqrt(expected * select(step.h > 0.0, 1.0 / step.h, 0.0))
    lanes.correlated_log[i] += volatility * fma(-0.5 * step.h, volatility, lanes.noise[i])


@inline
def add_brownian(lanes: Recording) -> None:
    if lanes.keeps_w and lanes.grid_spacing == 0.0:  # on a grid, the bridge keeps it up
        for i in range(LANES):
            lanes.w[i] += lanes.noise[i]


@inline
def observe_integrals(lanes: Recording, i: int, tile: Floats, row: int, path: int) -> None:
    tile[INTEGRAL, row, path] = lanes.integral[i]
    tile[BROWNIAN, row, path] = lanes.w[i]
    tile[CORRELATED_LOG, row, path] = lanes.correlated_log[i]


@inline
def add_to_trace(
    lanes: Recording, i: int, t: float, x_zero: float, points: Floats, cursors: Integers
) -> None:
    """Append (t, x, soft) to the lane's path, whose next free row of `points` is its cursor."""
    path = lanes.path[i]
    if path < len(cursors):
        row = cursors[path]
        points[row, 0], points[row, 1] = t, lanes.x[i]
        points[row, 2] = lanes.previous[i] < x_zero
        cursors[path] = row + 1

"""Andersen's quadratic-exponential scheme: a simple law with the exact mean m and variance s².

Up to s²/m² = 1.5, X' = (√(m − σ²a) + σ√a Z)², which never divides by σ. Beyond that, X' is
exponential with probability p and otherwise 0.
"""

from math import sqrt

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, log, square
from worker.numerics.machine.gaussian import normal_cdf
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.machine.lanes import LANES, workspace_for
from worker.numerics.model import Model, Step, mean_after, spread_after
from worker.numerics.noise.normals import next_uniform
from worker.numerics.schemes.asset_shock import loading
from worker.numerics.schemes.base import Stepping, TransitionSampler, model_in, step_in

_SWITCH = 1.5
_TINY = 1e-300  # keeps a path that is absorbed at 0 clear of 0/0


class _Law:
    """Where a field has two meanings, the first is the quadratic branch's."""

    rest: Floats  # √(m² − s²/2)
    shape: Floats  # a, or p
    size: Floats  # the factor of σZ in X', or the exponential's mean
    tail: Floats  # a uniform U, and then log(p/U)
    next_x: Floats
    base: Floats  # the martingale correction ends with the factor base^power
    power: Floats


_law_in = workspace_for(_Law)


@inline
def _moments(model: Model, step: Step, x: float) -> tuple[float, float, bool]:
    """m, s²/σ², and whether the quadratic branch applies."""
    mean, spread = mean_after(model, step, x), spread_after(model, step, x)
    return mean, spread, square(model.sigma) * spread <= _SWITCH * square(mean)


@inline
def _fit(lanes: Stepping, model: Model, step: Step) -> None:
    law = _law_in(lanes.workspace)
    for i in range(LANES):
        mean, spread, quadratic = _moments(model, step, lanes.x[i])
        variance = square(model.sigma) * spread
        rest = sqrt(abs(fma(mean, mean, -0.5 * variance)))
        above = select(quadratic, 0.5 * spread, 2.0 * square(mean))
        below = select(quadratic, mean + rest, fma(mean, mean, variance))
        law.shape[i], law.rest[i] = larger(above / larger(below, _TINY), _TINY), rest
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape = law.shape[i]
        law.size[i] = select(quadratic, 2.0 * sqrt(law.rest[i] * shape), mean / shape)


@inline
def _add_correlated_log(lanes: Stepping, model: Model, step: Step) -> None:
    """A(X' − m)/σ less the log of its expected exponential: Andersen's martingale correction."""
    law = _law_in(lanes.workspace)
    load = loading(model, step, lanes.correlation)
    per_x = load / model.sigma
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape, size, z = law.shape[i], law.size[i], lanes.noise[i]
        linear, curved = load * size, load * model.sigma * shape
        room = 1.0 - select(quadratic, 2.0 * curved, per_x * size)
        ratio = select(quadratic, 0.5 * square(linear), per_x * mean) / room
        smooth = fma(fma(curved, z, linear), z, -ratio)
        lanes.correlated_log[i] += select(quadratic, smooth, per_x * law.next_x[i])
        law.base[i] = select(quadratic, room, 1.0 + ratio)
        law.power[i] = select(quadratic, 0.5, -1.0)
    for i in range(LANES):
        lanes.correlated_log[i] += law.power[i] * log(law.base[i])


def sample(lanes: Stepping) -> None:
    model, step, mirror = model_in(lanes), step_in(lanes), lanes.mirror
    law = _law_in(lanes.workspace)
    if lanes.shared_noise:
        for i in range(LANES):
            law.tail[i] = larger(normal_cdf(-lanes.noise[i]), 1e-30)
    else:
        for i in range(LANES):
            law.tail[i] = next_uniform(lanes, i, mirror)
    _fit(lanes, model, step)
    for i in range(LANES):
        law.tail[i] = log(law.shape[i] / law.tail[i])
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape, size, z = law.shape[i], law.size[i], lanes.noise[i]
        smooth = fma(model.sigma, fma(model.sigma * shape, fma(z, z, -1.0), size * z), mean)
        law.next_x[i] = larger(select(quadratic, smooth, size * law.tail[i]), 0.0)
    if lanes.correlation != 0.0:
        _add_correlated_log(lanes, model, step)
    for i in range(LANES):
        lanes.x[i] = law.next_x[i]


SCHEME = TransitionSampler(sample)

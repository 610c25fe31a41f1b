"""Andersen's quadratic-exponential scheme: a simple law with the exact mean m and variance s².

Up to s²/m² = 1.5, X' = (√(m − σ²a) + σ√a Z)², which never divides by σ. Beyond that, X' is
exponential with probability p and otherwise 0.
"""

from math import sqrt

from worker.numerics.asset import loading
from worker.numerics.elementary import larger, log, square
from worker.numerics.jit import fma, inline, select
from worker.numerics.lanes import LANES, Lanes, model_in, step_in
from worker.numerics.model import Model, Step, mean_after
from worker.numerics.normals import next_uniform
from worker.numerics.stages import Sampler

_SWITCH = 1.5
_TINY = 1e-300  # keeps a path that is absorbed at 0 clear of 0/0


@inline
def _moments(model: Model, step: Step, x: float) -> tuple[float, float, bool]:
    """m, s²/σ², and whether the quadratic branch applies."""
    mean = mean_after(model, step, x)
    spread = step.psi * fma(x, step.decay, 0.5 * model.kappa * model.theta * step.psi)
    return mean, spread, square(model.sigma) * spread <= _SWITCH * square(mean)


@inline
def _fit(lanes: Lanes, model: Model, step: Step) -> None:
    """Into `shape`, a or p. Into `size`, the factor of σZ in X', or the exponential's mean."""
    for i in range(LANES):
        mean, spread, quadratic = _moments(model, step, lanes.x[i])
        variance = square(model.sigma) * spread
        rest = sqrt(abs(fma(mean, mean, -0.5 * variance)))
        above = select(quadratic, 0.5 * spread, 2.0 * square(mean))
        below = select(quadratic, mean + rest, fma(mean, mean, variance))
        lanes.shape[i], lanes.size[i] = larger(above / larger(below, _TINY), _TINY), rest
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape = lanes.shape[i]
        lanes.size[i] = select(quadratic, 2.0 * sqrt(lanes.size[i] * shape), mean / shape)


@inline
def _add_tilt(lanes: Lanes, model: Model, step: Step) -> None:
    """A(X' − m)/σ less the log of its expected exponential: Andersen's martingale correction."""
    load = loading(model, step, lanes.correlation)
    per_x = load / model.sigma
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape, size, z = lanes.shape[i], lanes.size[i], lanes.noise[i]
        linear, curved = load * size, load * model.sigma * shape
        room = 1.0 - select(quadratic, 2.0 * curved, per_x * size)
        ratio = select(quadratic, 0.5 * square(linear), per_x * mean) / room
        smooth = fma(fma(curved, z, linear), z, -ratio)
        lanes.tilt[i] += select(quadratic, smooth, per_x * lanes.state[i])
        lanes.shape[i] = select(quadratic, room, 1.0 + ratio)
        lanes.size[i] = select(quadratic, 0.5, -1.0)
    for i in range(LANES):
        lanes.tilt[i] += lanes.size[i] * log(lanes.shape[i])


def sample(lanes: Lanes) -> None:
    model, step, mirror = model_in(lanes), step_in(lanes), lanes.mirror
    for i in range(LANES):
        lanes.state[i] = next_uniform(lanes, i, mirror)
    _fit(lanes, model, step)
    for i in range(LANES):
        lanes.state[i] = log(lanes.shape[i] / lanes.state[i])
    for i in range(LANES):
        mean, _, quadratic = _moments(model, step, lanes.x[i])
        shape, size, z = lanes.shape[i], lanes.size[i], lanes.noise[i]
        smooth = fma(model.sigma, fma(model.sigma * shape, fma(z, z, -1.0), size * z), mean)
        lanes.state[i] = larger(select(quadratic, smooth, size * lanes.state[i]), 0.0)
    if lanes.correlation != 0.0:
        _add_tilt(lanes, model, step)
    for i in range(LANES):
        lanes.x[i] = lanes.state[i]


SCHEME = Sampler(sample)

"""The exact transition, X' = c·χ²(δ, λ) with c = σ²ψ/4 and cλ = e^(−κh)X, for any δ ≥ 0.

The central part is a gamma variate. The rest is a Poisson mixture, but only the first arrival E of
that Poisson process matters: if y = λ − 2E is positive the part is χ²(2, y), and otherwise 0.
"""

from math import sqrt

from numpy import uint64

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import exp, larger, log, log1p, square
from worker.numerics.machine.jit import fma, inline, polynomial, select
from worker.numerics.machine.lanes import LANES, workspace_for
from worker.numerics.model import Model, Step, mean_after
from worker.numerics.noise.bits import next_two_words
from worker.numerics.noise.normals import next_uniform, normal_pair
from worker.numerics.schemes.asset_shock import loading
from worker.numerics.schemes.base import Stepping, TransitionSampler, model_in, step_in

_REJECTED = -1.0
# (log(1 + t) − t + t²/2 − t³/3)/t⁴ and −(log(1 − y) + y)/y², where those would cancel
_ACCEPTANCE_SERIES = (-1 / 4, 1 / 5, -1 / 6, 1 / 7, -1 / 8)
_LOG_SERIES = (1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6, 1 / 7)


class _Draw:
    next_x: Floats  # the central part (at first a proposal, unscaled), and then all of X'
    rest: Floats  # c·y


_draw_in = workspace_for(_Draw)


@inline
def _propose(z: float, u: float, width: float) -> float:
    """Marsaglia and Tsang's (1 + width·z)³ for a gamma variate, or _REJECTED."""
    t = width * z
    direct = fma(t, polynomial(t, (-1.0, 1 / 2, -1 / 3)), log1p(larger(t, -0.999999)))
    series = square(z * t) * polynomial(t, _ACCEPTANCE_SERIES)
    bound = select(abs(t) < 0.01, series, direct * (1.0 / square(width))) * (1 / 3)
    return select((t > -0.999999) & (log(u) < bound), square(1.0 + t) * (1.0 + t), _REJECTED)


@inline
def _draw_central(lanes: Stepping, mean: float, scale: float, mirror: uint64) -> None:
    """Into `next_x`, a gamma variate with this mean and scale."""
    draw = _draw_in(lanes.workspace)
    boosted = mean < scale  # a shape below 1 is drawn as shape + 1, and thinned
    base = fma(scale, 2 / 3 if boosted else -1 / 3, mean)
    width = sqrt(scale / (9.0 * base))
    for i in range(LANES):
        draw.next_x[i] = _propose(lanes.noise[i], next_uniform(lanes, i, mirror), width)
    for i in range(LANES):
        while draw.next_x[i] == _REJECTED:
            first, second = next_two_words(lanes, i, True)
            z, _ = normal_pair(first, second, mirror)
            draw.next_x[i] = _propose(z, next_uniform(lanes, i, mirror), width)
        draw.next_x[i] *= base
    if boosted:
        for i in range(LANES):
            draw.next_x[i] *= exp(log(next_uniform(lanes, i, mirror)) * (scale / mean))


@inline
def _add_correlated_log(lanes: Stepping, model: Model, step: Step) -> None:
    """A(X' − m)/σ less the log of its expected exponential."""
    draw = _draw_in(lanes.workspace)
    load = loading(model, step, lanes.correlation)
    y = 0.5 * load * model.sigma * step.psi
    curvature = polynomial(y, _LOG_SERIES) if abs(y) < 0.003 else -(log1p(-y) + y) / square(y)
    common = 0.5 * square(load) * step.psi
    per_x = common * step.decay / (1.0 - y)
    constant = common * model.kappa * model.theta * step.psi * curvature
    for i in range(LANES):
        surprise = draw.next_x[i] - mean_after(model, step, lanes.x[i])
        lanes.correlated_log[i] += surprise * (load / model.sigma) - fma(
            per_x, lanes.x[i], constant
        )


def sample(lanes: Stepping) -> None:
    model, step, mirror = model_in(lanes), step_in(lanes), lanes.mirror
    draw = _draw_in(lanes.workspace)
    c, central_mean = 0.25 * square(model.sigma) * step.psi, model.kappa * model.theta * step.psi
    if central_mean > 0.0:
        _draw_central(lanes, central_mean, 2.0 * c, mirror)
    else:
        for i in range(LANES):
            draw.next_x[i] = 0.0
    for i in range(LANES):
        draw.rest[i] = fma(2.0 * c, log(next_uniform(lanes, i, mirror)), step.decay * lanes.x[i])
    for i in range(LANES):
        first, second = next_two_words(lanes, i, True)
        along, across = normal_pair(first, second, mirror)
        root = fma(sqrt(c), along, sqrt(larger(draw.rest[i], 0.0)))
        draw.next_x[i] += select(draw.rest[i] > 0.0, fma(root, root, c * square(across)), 0.0)
    if lanes.correlation != 0.0:
        _add_correlated_log(lanes, model, step)
    for i in range(LANES):
        lanes.x[i] = draw.next_x[i]


SCHEME = TransitionSampler(sample)

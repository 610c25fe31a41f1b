"""M(z) = E[e^(zY)] under Heston, for a weighted sum Y of the logs of the asset over its forward.

With one date, Y is the log at expiry; with several, the log of a geometric average. Log M is
A + B·x0, where A and B solve Riccati's equation, backwards from date to date.
"""

from functools import cache
from math import atan2, inf, log1p, sqrt
from typing import Any

from worker.numerics.machine.arrays import Floats, aligned_empty
from worker.numerics.machine.complex_math import (
    complex_expm1,
    complex_log1p,
    over,
    reciprocal,
    root,
    scaled,
)
from worker.numerics.machine.jit import inline, routine
from worker.numerics.machine.lanes import record_of
from worker.numerics.model import Model

NODES = 32  # in a block


class Nodes:
    """A block of points z, and what the rules work out at each."""

    z_real: Floats
    z_imag: Floats
    log_real: Floats  # A, and at the end log M
    log_imag: Floats
    b_real: Floats
    b_imag: Floats
    gap_real: Floats  # (M − Black's M)/(z(1 − z)), weighted for the rule
    gap_imag: Floats
    price: Floats  # each node's term, for the strike at hand
    probability: Floats


@inline
def explosion_time(model: Model, correlation: float, power: float) -> float:
    """When E[S^power] becomes infinite (Andersen and Piterbarg)."""
    pull = model.kappa - correlation * model.sigma * power
    discriminant = pull**2 - model.sigma**2 * power * (power - 1)
    if 0 <= power <= 1 or (discriminant >= 0 and pull >= 0):
        return inf
    root = sqrt(abs(discriminant))
    if discriminant < 0:
        return 2 * atan2(root, -pull) / root
    if root == 0:
        return -2 / pull
    return log1p(2 * root * (root - pull) / (model.sigma**2 * power * (power - 1))) / root


@inline
def step_back(
    model: Model, correlation: float, z: complex, gap: float, b: complex
) -> tuple[complex, complex]:
    """What A gains, and the new B, over a `gap` whose return has the power z.

    No term is divided by σ.
    """
    kappa, sigma = model.kappa, model.sigma
    poles, pull = z * (z - 1.0), kappa - scaled(z, correlation * sigma)
    spread = scaled(z, sigma * (1.0 - correlation) * (1.0 + correlation))
    speed = root(kappa * kappa + scaled(z, sigma) * (sigma - 2.0 * kappa * correlation - spread))
    rest = poles * reciprocal(speed + pull)  # where B would come to rest
    decay = scaled(speed, -gap)
    span = scaled(over(complex_expm1(decay), decay), gap)
    excess = (b - rest) * span
    bend = scaled(excess, -0.5 * sigma * sigma)
    gain = scaled(scaled(rest, gap) + excess * over(complex_log1p(bend), bend), kappa * model.theta)
    rate = b * (scaled(b, 0.5 * sigma * sigma) - pull) + scaled(poles, 0.5)
    return gain, b + rate * span * reciprocal(1.0 + bend)


@cache
def nodes() -> Any:
    return aligned_empty((1,), record_of(Nodes))[0]


@routine
def log_moments(block: Nodes, model: Model, x0: float, correlation: float, times: Floats) -> None:
    for i in range(NODES):
        block.log_real[i] = block.log_imag[i] = block.b_real[i] = block.b_imag[i] = 0.0
    for k in range(len(times) - 1, -1, -1):
        gap, weight = times[k] - (times[k - 1] if k else 0.0), 1.0 - k / len(times)
        for i in range(NODES):
            z = scaled(complex(block.z_real[i], block.z_imag[i]), weight)
            gain, b = step_back(
                model, correlation, z, gap, complex(block.b_real[i], block.b_imag[i])
            )
            block.log_real[i] += gain.real
            block.log_imag[i] += gain.imag
            block.b_real[i], block.b_imag[i] = b.real, b.imag
    for i in range(NODES):
        block.log_real[i] += x0 * block.b_real[i]
        block.log_imag[i] += x0 * block.b_imag[i]

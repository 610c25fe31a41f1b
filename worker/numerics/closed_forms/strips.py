"""Options and probabilities at many strikes of one expiry or average, from shared nodes.

The integral is Lewis's, along Re z = 1/2, less that of the Black model with the same M(0), M(1/2)
and M(1). That removes the poles, and the trapezoid rule then errs only by aliasing, which a moment
bounds, and by its truncation. Both are known, so a caller can tell when to use something slower.
"""

from collections.abc import Sequence
from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.transform import (
    NODES,
    Nodes,
    explosion_time,
    log_moments,
    nodes,
)
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.complex_math import complex_exp, scaled, turn
from worker.numerics.machine.elementary import exp, log
from worker.numerics.machine.gaussian import normal_cdf
from worker.numerics.machine.jit import fma, inline, kernel, routine, select
from worker.numerics.model import Model

_Found = tuple[Floats, Floats]  # time values and probabilities


class Underlying(NamedTuple):
    """The geometric average of the asset over its forward, with equal weights, at these dates."""

    model: Model
    x0: float
    correlation: float
    times: Floats


class Strip(NamedTuple):
    """In units of the forward, and undiscounted."""

    mean: float  # of the underlying
    time_value: Floats  # of a call or a put: the worth of the one that is out of the money
    below: Floats  # the probability of ending below the strike
    error: float  # roughly the most that any of these is off; infinite if the rule did not apply


def strip(
    underlying: Underlying, strikes: Sequence[float] | Floats, tolerance: float, most_nodes: int
) -> Strip:
    """`strikes` are positive, in units of the forward."""
    found, (model, x0, correlation, times) = np.zeros((2, len(strikes))), underlying
    given = np.array([*model, x0, correlation, tolerance])
    mean, error = _integrate(
        nodes(), given, times, np.asarray(strikes, np.float64), most_nodes, found
    )
    return Strip(mean, found[0], found[1], error)


def moment(underlying: Underlying, power: float) -> float:
    """E[(S/F)^power] at the last date, which may be infinite."""
    model, x0, correlation, times = underlying
    if not (x0 or model.kappa * model.theta):
        return 1.0
    if explosion_time(model, correlation, power) <= times[-1]:
        return np.inf
    return _real_moment(nodes(), np.array([*model, x0, correlation, power]), times[-1:])


@inline
def _black_match(
    block: Nodes, model: Model, x0: float, correlation: float, times: Floats
) -> tuple[float, float]:
    """The log of the mean, and the variance."""
    for i in range(NODES):
        block.z_real[i], block.z_imag[i] = 0.5 if i else 1.0, 0.0
    log_moments(block, model, x0, correlation, times)
    drift = block.log_real[0] if len(times) > 1 else 0.0
    return drift, 4.0 * drift - 8.0 * block.log_real[1]


@inline
def _period(
    block: Nodes,
    model: Model,
    x0: float,
    correlation: float,
    expiry: Floats,
    variance: float,
    depth: float,
) -> float:
    """How far the copies of the price that the rule adds must lie, to weigh only e^(−depth).

    Chernoff's bound, at the best of a ladder of moments on each side. Those at expiry bound those
    of an average.
    """
    distance = 1.3 * sqrt(2.0 * depth / variance)
    for i in range(0, NODES, 2):
        block.z_real[i], block.z_real[i + 1] = 0.5 - distance, 0.5 + distance
        block.z_imag[i] = block.z_imag[i + 1] = 0.0
        distance *= 0.7
    log_moments(block, model, x0, correlation, expiry)
    period = 0.0
    for side in range(2):
        best = 2.0 * depth  # the moments 0 and 1 always exist
        for i in range(side, NODES, 2):
            power = block.z_real[i]
            if (
                abs(power - 0.5) > 0.5
                and explosion_time(model, correlation, power) > 1.01 * expiry[0]
            ):
                moment = max(block.log_real[i], 0.5 * variance * power * (power - 1.0))
                best = min(best, (moment + depth) / abs(power - 0.5))
        period = max(period, best)
    return period


@inline
def _add_block(block: Nodes, strikes: Floats, found: _Found) -> None:
    for k in range(len(strikes)):
        moneyness = log(strikes[k])
        for i in range(NODES):
            u = block.z_imag[i]
            term = complex(block.gap_real[i], block.gap_imag[i]) * turn(-u * moneyness)
            block.price[i], block.probability[i] = term.real, fma(u, term.imag, 0.5 * term.real)
        price = probability = 0.0
        for i in range(NODES):  # in a fixed order, for the same bits at any vector width
            price, probability = price + block.price[i], probability + block.probability[i]
        found[0][k] += price
        found[1][k] += probability


@inline
def _add_black(mean: float, variance: float, strikes: Floats, found: _Found) -> None:
    deviation = sqrt(variance)
    for k in range(len(strikes)):
        strike = strikes[k]
        score = log(strike / mean) / deviation + 0.5 * deviation
        side = select(strike > mean, -1.0, 1.0)
        cash, asset = normal_cdf(side * score), normal_cdf(side * (score - deviation))
        found[0][k] = side * (strike * cash - mean * asset) - sqrt(strike) * found[0][k]
        found[1][k] = select(side > 0.0, cash, 1.0 - cash) - found[1][k] / sqrt(strike)


@kernel
def _real_moment(block: Nodes, given: Floats, expiry: Floats) -> float:
    for i in range(NODES):
        block.z_real[i], block.z_imag[i] = given[6], 0.0
    log_moments(block, Model(given[0], given[1], given[2], given[3]), given[4], given[5], expiry)
    return exp(block.log_real[0])


@kernel
def _integrate(
    block: Nodes, given: Floats, times: Floats, strikes: Floats, most_nodes: int, found: Floats
) -> tuple[float, float]:
    return integrate(block, given, times, strikes, most_nodes, (found[0], found[1]), np.bool_(True))


@routine
def integrate(
    block: Nodes,
    given: Floats,
    times: Floats,
    strikes: Floats,
    most_nodes: int,
    found: _Found,
    digitals: np.bool_,
) -> tuple[float, float]:
    """Into zeroed `found`, the time values and probabilities. Returns the mean and the error.

    `given` is the model, x0, ρ and the tolerance. Without `digitals` that covers the prices alone.
    """
    model = Model(given[0], given[1], given[2], given[3])
    x0, correlation, tolerance = given[4], given[5], given[6]
    drift, variance = _black_match(block, model, x0, correlation, times)
    if not 1e-16 < variance < 1e3:
        return exp(drift), np.inf
    farthest = 0.0
    for k in range(len(strikes)):
        farthest = max(farthest, abs(log(strikes[k])))
    depth = 0.5 * farthest - log(tolerance)
    period = farthest - drift + _period(block, model, x0, correlation, times[-1:], variance, depth)
    spacing, error = 2.0 * pi / period, np.inf
    for first in range(0, most_nodes, NODES):
        for i in range(NODES):
            block.z_real[i], block.z_imag[i] = 0.5, spacing * (first + i)
        log_moments(block, model, x0, correlation, times)
        for i in range(NODES):  # the node at 0 has half the weight, but the two models agree there
            u = block.z_imag[i]
            poles = fma(u, u, 0.25)
            black = complex_exp(complex(0.5 * (drift - variance * poles), drift * u))
            heston = complex_exp(complex(block.log_real[i], block.log_imag[i]))
            gap = scaled(heston - black, spacing / (pi * poles))
            block.gap_real[i], block.gap_imag[i] = gap.real, gap.imag
        _add_block(block, strikes, found)
        u = block.z_imag[NODES - 1]
        error = exp(max(block.log_real[NODES - 1], -0.5 * variance * u * u) + 0.5 * farthest) / pi
        error /= 1.0 if digitals else max(u, 1.0)
        if error < tolerance:
            break
    _add_black(exp(drift), variance, strikes, found)
    return exp(drift), error + tolerance + 1e-15 * exp(0.5 * farthest)


def affordable_strip(underlying: Underlying, strikes: list[float]) -> Strip:
    """With a bound on its work, however many dates there are. Its error says what that cost."""
    nodes = min(max(2**21 // len(underlying.times), 256), 2**14)
    return strip(underlying, np.clip(strikes, 1e-12, 1e12), 1e-11, nodes)

"""A far option under Heston, to a relative accuracy, by the trapezoid rule on a line of its own.

The line crosses the real axis near the integrand's saddle, beyond the poles, where the integral is
the option out of the money and little cancels.
"""

from math import exp, inf, log, pi, sqrt

from worker.numerics.closed_forms.transform import NODES, Nodes, explosion_time, log_moments
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.complex_math import complex_exp, norm, reciprocal, scaled
from worker.numerics.machine.jit import inline, routine
from worker.numerics.model import Model

_DEPTH = 34.0  # aliasing is kept e^(−this) below the integrand's height
_SLACK = 4.0  # a line this much higher than the saddle, in logs, needs far fewer nodes
_NEAREST, _FARTHEST = 0.05, 1e7  # from the pole
_UNDERFLOW = -720.0


@inline
def _power(moneyness: float, distance: float) -> float:
    return 1.0 + distance if moneyness > 0.0 else -distance


@inline
def _room(model: Model, correlation: float, expiry: float, moneyness: float) -> float:
    """How far beyond the pole the moments stay finite."""
    finite, infinite = 0.0, _FARTHEST
    for _ in range(16):
        middle = sqrt(max(finite, _NEAREST) * infinite)
        if explosion_time(model, correlation, _power(moneyness, middle)) > expiry:
            finite = middle
        else:
            infinite = middle
    return 0.999 * finite


@inline
def _heights(
    block: Nodes, model: Model, x0: float, correlation: float, expiry: Floats, moneyness: float
) -> None:
    """From distances in `gap_real` to Chernoff's bounds on the log of the price, in `gap_imag`."""
    for i in range(NODES):
        block.z_real[i], block.z_imag[i] = _power(moneyness, block.gap_real[i]), 0.0
    log_moments(block, model, x0, correlation, expiry)
    for i in range(NODES):
        block.gap_imag[i] = block.log_real[i] + (1.0 - block.z_real[i]) * moneyness


@inline
def _line(
    block: Nodes,
    model: Model,
    x0: float,
    correlation: float,
    expiry: Floats,
    moneyness: float,
    room: float,
) -> tuple[float, float]:
    """Its distance from the pole, and its height: from a ladder, and then a finer one."""
    low, high, best = _NEAREST, 0.99 * room, 0  # which leaves moments farther out to bound by
    for _ in range(2):
        for i in range(NODES):
            block.gap_real[i] = low * exp(log(high / low) * i / (NODES - 1))
        _heights(block, model, x0, correlation, expiry, moneyness)
        best = 0
        for i in range(NODES):
            best = i if block.gap_imag[i] < block.gap_imag[best] else best
        low, high = block.gap_real[max(best - 2, 0)], block.gap_real[min(best + 1, NODES - 1)]
    lowest = block.gap_imag[best]
    while best and block.gap_imag[best - 1] < lowest + _SLACK:
        best -= 1
    return block.gap_real[best], block.gap_imag[best]


@routine
def wing(
    block: Nodes, given: Floats, expiry: Floats, strike: float, most_nodes: int
) -> tuple[float, float]:
    """The time value in units of the forward, and the most that it is off."""
    model, x0, correlation = Model(given[0], given[1], given[2], given[3]), given[4], given[5]
    moneyness = log(strike)
    room = _room(model, correlation, expiry[0], moneyness)
    if room < 4.0 * _NEAREST:
        return 0.0, inf
    distance, height = _line(block, model, x0, correlation, expiry, moneyness, room)
    if height < _UNDERFLOW:
        return 0.0, 0.0
    # Copies of the price lie a period away on each side. One is held down by the pole, and the
    # other by a moment farther out.
    step = room - distance
    for i in range(NODES):
        block.gap_real[i], step = distance + step, 0.6 * step
    _heights(block, model, x0, correlation, expiry, moneyness)
    period = inf
    for i in range(NODES):
        period = min(
            period, max(block.gap_imag[i] - height + _DEPTH, 1.0) / (block.gap_real[i] - distance)
        )
    spacing = 2.0 * pi / max(period, (max(min(moneyness, 0.0) - height, 0.0) + _DEPTH) / distance)
    power = _power(moneyness, distance)
    total = 0.0
    size = 0.0
    for first in range(0, most_nodes if spacing > 0.0 else 0, NODES):
        for i in range(NODES):
            block.z_real[i], block.z_imag[i] = power, spacing * (first + i + 0.5)
        log_moments(block, model, x0, correlation, expiry)
        for i in range(NODES):
            z = complex(block.z_real[i], block.z_imag[i])
            exponent = complex(block.log_real[i] - height, block.log_imag[i]) + scaled(
                1.0 - z, moneyness
            )
            term = complex_exp(exponent) * reciprocal(z * (z - 1.0))
            block.price[i], block.probability[i] = term.real, sqrt(norm(term))
        for i in range(NODES):
            total += block.price[i]
            size += block.probability[i]
        rest = block.probability[NODES - 1] * (first + NODES)
        if rest < 1e-12 * size:
            unit = exp(height) * spacing / pi
            rounding = 1e-15 * (1.0 + abs(height) + abs(power * moneyness))
            return unit * total, unit * (rest + rounding * size) + exp(height - _DEPTH)
    return 0.0, inf

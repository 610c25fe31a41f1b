"""Options on e^Y and probabilities of Y, from M(z) = E[e^(zY)], along contours that strikes share.

A call is 1/(2πi) ∫ M(z) K^(1−z) / (z(z − 1)) dz upwards through a real point beyond 1, and P(Y > k)
is the like integral of M(z) e^(−zk) / z through one beyond 0. Crossing elsewhere leaves out the
poles' residues. A contour crosses near the integrand's saddle, so a far strike keeps its relative
accuracy. It is a hyperbola that leans to the side where oscillation turns into decay, with nodes
that spread out exponentially (Boyarchenko and Levendorskii's sinh-acceleration). The trapezoid
rule's error is judged by what its terms hold at the highest frequencies that they can show.
"""

from functools import cache
from math import cos, inf, pi, sin, sqrt
from typing import Any, NamedTuple

import numpy as np

from worker.numerics.closed_forms.economies.riccati import Pieces, log_moments
from worker.numerics.closed_forms.transform import NODES, Nodes
from worker.numerics.machine.arrays import Floats, aligned_empty
from worker.numerics.machine.complex_math import complex_exp, norm, reciprocal, scaled
from worker.numerics.machine.elementary import exp, expm1, log
from worker.numerics.machine.jit import inline, kernel, routine, select, signed
from worker.numerics.machine.lanes import record_of

_LEAN = pi / 8  # half of the angle within which a normal law's transform decays
_LEANS = (1.0, -1.0, 0.0)  # to try in turn, times the last that did well
_STEP, _HALVINGS = 0.05, 5
_REACH, _MOST_BLOCKS = 50.0, 256  # of a contour: in the logarithm of z, and in blocks of nodes
_FARTHEST, _ALL_ROUNDING = 1e50, 1e14  # a crossing; and times the slope, where no digit is left
_SLACK = 2.0  # how far the log of the integrand may lie above its saddle
_NEGLIGIBLE, _RISEN = 1e-16, 1e3  # a term, over the first
_OPTION_ERROR, _RELATIVE_ERROR, _PROBABILITY_ERROR = 1e-12, 1e-8, 1e-8  # that are aimed at
_MOST_ERROR = 1e-10
# Beside ±1, which tells what every other node alone would give, and may find nothing by chance
_RIPPLE = np.array([cos(15 * pi / 16 * i) for i in range(NODES)])


class Law(NamedTuple):
    """log M(z) is that of the pieces, less level + z·drift."""

    pieces: Pieces
    level: float = 0.0
    drift: float = 0.0
    centre: float = 0.0  # a value of Y that parts its two tails


def time_values(law: Law, moneyness: Floats) -> Floats:
    """Of the options out of the money on e^Y, whose mean is 1, at these logs of strikes."""
    values, errors = _integrals(law, moneyness, True)
    if not (errors <= _MOST_ERROR).all():
        raise ArithmeticError("an option's closed form did not converge at these parameters")
    return values


def probabilities(law: Law, values: Floats) -> tuple[Floats, float]:
    """P(Y ≤ value), and the most that any is off."""
    found, errors = _integrals(law, values, False)
    return found, float(errors.max(initial=0.0))


def _integrals(law: Law, points: Floats, options: bool) -> tuple[Floats, Floats]:
    found = np.empty((2, len(points)))
    _integrate_all(_blocks(), *law, np.array(points, np.float64), options, found)
    return found[0], found[1]


@cache
def _blocks() -> Any:
    """A contour's nodes, with their weights in `gap`. The last block is for searching."""
    return aligned_empty((_MOST_BLOCKS + 1,), record_of(Nodes))


class _Integrand(NamedTuple):
    """exp(the pieces' log M − level − z·slope), over the poles."""

    level: float
    slope: float
    point: float  # the log of the strike, or the value
    upper: bool  # whether that lies in the upper tail
    option: bool


class _Crossing(NamedTuple):
    place: float
    width: float  # within it, the integrand stays near its least on the real axis
    size: float  # roughly the log of the integral of the integrand's modulus
    bound: float  # Chernoff's, on the integral itself


class _Contour(NamedTuple):
    crossing: float
    scale: float
    lean: float  # to the right of the vertical
    step: float


@inline
def _poles(z: complex, option: bool) -> complex:
    return z * complex(select(option, z.real - 1.0, 1.0), select(option, z.imag, 0.0))


@routine
def _crossing(
    block: Nodes, pieces: Pieces, f: _Integrand, pole: float, side: float, farthest: float
) -> _Crossing:
    """By ever finer ladders of distances from the pole. The log of the integrand is convex."""
    distances, heights = block.gap_real, block.gap_imag
    low, high = 1e-4 if pole else 1e-15, farthest
    first = last = best = 0
    bound = inf
    for ladder in range(8):
        for i in range(NODES):
            distances[i] = low * exp(log(high / low) * i / (NODES - 1))
            block.z_real[i], block.z_imag[i] = pole + side * distances[i], 0.0
        log_moments(block, pieces)
        finite = best = 0
        while finite < NODES and abs(block.log_real[finite]) < inf:
            z = block.z_real[finite]
            poles = abs(_poles(complex(z, 0.0), f.option).real)
            heights[finite] = block.log_real[finite] - f.level - z * f.slope - log(poles)
            best = finite if heights[finite] < heights[best] else best
            finite += 1
        if not finite:
            return _Crossing(pole, 0.0, inf, inf)
        bound = exp(heights[best] + log(1.0 + distances[best]))
        if bound == 0.0 or (ladder == 0 and best == NODES - 1 and farthest > 1.0):
            return _Crossing(block.z_real[best], inf, inf, bound)  # Y hardly gets past the point
        first = last = best
        while first > 0 and heights[first - 1] < heights[best] + _SLACK:
            first -= 1
        while last < finite - 1 and heights[last + 1] < heights[best] + _SLACK:
            last += 1
        if last - first >= 5:
            break
        low, high = distances[max(first - 1, 0)], distances[min(last + 1, NODES - 1)]
    width = max(0.5 * (distances[last] - distances[first]), 1e-12 * distances[best])
    middle = 0.5 * (block.z_real[first] + block.z_real[last])
    return _Crossing(middle, width, heights[best] + log(width), bound)


@inline
def _best_crossing(block: Nodes, pieces: Pieces, f: _Integrand) -> _Crossing:
    """On the side of the tail, unless the moments there explode at once."""
    side = 1.0 if f.upper else -1.0
    farthest = min(_FARTHEST, max(_ALL_ROUNDING / abs(f.slope), 2.0))
    beyond = _crossing(block, pieces, f, 1.0 if f.option and f.upper else 0.0, side, farthest)
    if beyond.width > 1e-2:
        return beyond
    between = _crossing(block, pieces, f, 0.0, 1.0, 1.0 - 1e-6)
    return between if between.size < beyond.size + _SLACK else beyond


@inline
def _fill(block: Nodes, pieces: Pieces, contour: _Contour, first: int, option: bool) -> None:
    across, up = contour.scale * sin(contour.lean), contour.scale * cos(contour.lean)
    for i in range(NODES):
        grown = expm1(contour.step * (first + i))
        bow = 0.5 * grown * grown / (1.0 + grown)  # cosh − 1
        z = complex(contour.crossing + across * bow, up * (grown - bow))
        heading = complex(across * (grown - bow), up * (1.0 + bow))
        weight = scaled(heading * reciprocal(_poles(z, option)), contour.step / pi)
        block.z_real[i], block.z_imag[i] = z.real, z.imag
        block.gap_real[i], block.gap_imag[i] = weight.real, weight.imag
    log_moments(block, pieces)
    if first == 0:  # on the real axis, where M is positive
        block.log_imag[0] = 0.0


@routine
def _along(
    blocks: Any, filled: int, pieces: Pieces, contour: _Contour, f: _Integrand
) -> tuple[float, float, bool, int]:
    """The result, its error, whether no other contour would do better, and the blocks filled."""
    total = alternating = ripple = size = height = start = 0.0
    for k in range(min(int(_REACH / (contour.step * NODES)), _MOST_BLOCKS)):
        block = blocks[k]
        if k == filled:
            _fill(block, pieces, contour, k * NODES, f.option)
            filled += 1
        if k == 0:
            height = block.log_real[0] - contour.crossing * f.slope
        for i in range(NODES):
            real = block.log_real[i] - block.z_real[i] * f.slope - height
            term = complex_exp(complex(real, block.log_imag[i] - block.z_imag[i] * f.slope))
            term *= complex(block.gap_real[i], block.gap_imag[i])
            block.price[i], block.probability[i] = term.imag, sqrt(norm(term))
        if k == 0:
            start = block.probability[0]
            block.price[0] *= 0.5
        for i in range(NODES):
            if not block.probability[i] < _RISEN * start:
                return 0.0, inf, False, filled
            total += block.price[i]
            alternating += block.price[i] if i % 2 else -block.price[i]
            ripple += _RIPPLE[i] * block.price[i]
            size += block.probability[i]
            if block.probability[i] < _NEGLIGIBLE * start:
                unit = exp(height - f.level)
                exponent = abs(height) + (abs(contour.crossing) + contour.scale) * abs(f.slope)
                rounding = 1e-15 * (1.0 + exponent) * size
                value, lost = _with_residues(unit * total, contour.crossing, f)
                unresolved = max(abs(alternating), abs(ripple))
                error = unit * (unresolved + rounding) + lost
                if not error < inf:
                    return 0.0, inf, False, filled
                return value, error, unresolved < 10.0 * rounding, filled
    return 0.0, inf, False, filled


@inline
def _with_residues(integral: float, crossing: float, f: _Integrand) -> tuple[float, float]:
    """The result, and what rounding costs it."""
    if not f.option:
        return min(max((crossing > 0.0) - integral, 0.0), 1.0), 1e-16
    strike, call = exp(f.point), f.upper
    asset, cash = (crossing < 1.0) - 1.0 * (not call), (crossing < 0.0) - 1.0 * (not call)
    value = min(max(integral + (asset - cash * strike), 0.0), strike, 1.0)
    return value, 1e-15 * (abs(asset) + abs(cash) * strike)


@inline
def _is_sure(value: float, error: float, option: bool) -> bool:
    return error <= (min(_OPTION_ERROR, _RELATIVE_ERROR * value) if option else _PROBABILITY_ERROR)


@kernel
def _integrate_all(
    blocks: Any,
    pieces: Pieces,
    level: float,
    drift: float,
    centre: float,
    points: Floats,
    options: bool,
    found: Floats,
) -> None:
    """Into `found`, the results and their errors. A point first tries its neighbour's contour."""
    contour, filled, lean = _Contour(0.0, 0.0, 0.0, 0.0), 0, _LEAN
    for k in range(len(points)):
        point = points[k]
        f = _Integrand(
            level - point if options else level, drift + point, point, point >= centre, options
        )
        if filled:
            found[0, k], found[1, k], _, filled = _along(blocks, filled, pieces, contour, f)
            if _is_sure(found[0, k], found[1, k], options):
                continue
        crossing = _best_crossing(blocks[_MOST_BLOCKS], pieces, f)
        found[0, k], found[1, k] = _with_residues(0.0, crossing.place, f)
        found[1, k] += crossing.bound
        for attempt in range(3 * _HALVINGS if crossing.size < inf else 0):
            step = _STEP / (1 << attempt // 3)
            contour = _Contour(
                crossing.place, 1.5 * crossing.width, lean * _LEANS[attempt % 3], step
            )
            value, error, settled, filled = _along(blocks, signed(0), pieces, contour, f)
            if error < found[1, k]:
                found[0, k], found[1, k] = value, error
            if settled or _is_sure(value, error, options):
                lean = contour.lean or lean
                break

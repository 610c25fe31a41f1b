"""M(z), a mean of exponentials of independent factors, composed over their pieces.

Each factor adds A + B·x0 to log M. Backwards in time, A' = κθB and
B' = σ²B²/2 − (κ − ρσz)B + source(z). For z above the real axis this flow keeps B (B/z, for an
asset) in the upper half-plane. So M is singular only on the real axis, and the principal logarithm
is the right one in each piece, wherever that starts from.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf, pi
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from worker.numerics.closed_forms.transform import NODES, Nodes, nodes
from worker.numerics.machine.complex_math import (
    complex_exp,
    complex_expm1,
    complex_log1p,
    norm,
    reciprocal,
    root,
    scaled,
    turn,
)
from worker.numerics.machine.elementary import larger, log
from worker.numerics.machine.jit import inline, kernel, routine, select
from worker.numerics.model import Process

Pieces: TypeAlias = NDArray[np.void]  # of `Piece`: factor by factor, each backwards in time

_SERIES = 1e-7  # below this square, four terms of a series are exact


class Exponent(NamedTuple):
    """What a factor X adds to the exponent whose mean M(z) is."""

    process: Process
    end: float = 0.0  # times z·X at the end
    discount: float = 0.0  # times −∫X dt
    growth: float = 0.0  # times z·∫X dt
    correlations: Sequence[float] = ()  # if any: z·log(S/F), of an asset whose variance X is


class Piece(NamedTuple):
    """The source is −discount + z·growth + z(z − 1)·convexity."""

    kappa: float
    theta: float
    sigma: float
    correlation: float
    gap: float
    discount: float
    growth: float
    convexity: float
    kept: float  # 1, or 0 in a factor's last piece, where B starts anew
    end: float  # there, B is z times this
    x0: float  # in a factor's first piece, and 0 in the others


_PIECE = np.dtype([(name, np.float64) for name in Piece._fields])


def pieces_of(exponents: Iterable[Exponent], end: float) -> Pieces:
    """From time 0."""
    rows: list[tuple[float, ...]] = []
    for exponent in exponents:
        x0, models, _ = exponent.process
        # While X rests at 0 nothing happens, even if B explodes.
        stretches = list(exponent.process.pieces(0.0, end))
        resting = [not (x0 or models[k].kappa * models[k].theta) for k, _ in stretches]
        first = resting.index(False) if False in resting else len(resting)
        rows += _rows(exponent, stretches[first:], x0)
    return np.array(rows, _PIECE)


def _rows(
    exponent: Exponent, stretches: list[tuple[int, float]], x0: float
) -> Iterator[tuple[float, ...]]:
    process, end, discount, growth, correlations = exponent
    source, last = (discount, growth, 0.5 if correlations else 0.0), len(stretches) - 1
    for place in range(last, -1, -1):
        k, gap = stretches[place]
        edges = float(place < last), end * (place == last), x0 * (place == 0)
        yield *process.models[k][:3], correlations[k] if correlations else 0.0, gap, *source, *edges


def log_moment(pieces: Pieces, power: float) -> float:
    """log M at a real point, which may be infinite."""
    return _at_real_point(nodes(), pieces, float(power))[0]


def coefficients(exponent: Exponent, start: float, end: float, power: float) -> tuple[float, float]:
    """A and B at a real point, between two times."""
    rows = _rows(exponent, list(exponent.process.pieces(start, end)), 0.0)
    return _at_real_point(nodes(), np.array(list(rows), _PIECE), float(power))


@inline
def _either(condition: Any, chosen: complex, otherwise: complex) -> complex:
    return complex(
        select(condition, chosen.real, otherwise.real),
        select(condition, chosen.imag, otherwise.imag),
    )


@inline
def _cubic(z: complex, a: float, b: float, c: float, d: float) -> complex:
    return a + z * (b + z * (c + scaled(z, d)))


@inline
def _step_back(piece: Piece, z: complex, b: complex) -> tuple[complex, complex]:
    """What A gains over a piece, and the new B. The gain is infinite where a real B explodes.

    Unlike `transform.step_back` it keeps its digits when B starts huge, and wherever z lies.
    """
    kappa, sigma, rho, gap = piece.kappa, piece.sigma, piece.correlation, piece.gap
    half_square, pull = 0.5 * sigma * sigma, kappa - scaled(z, rho * sigma)
    linear = scaled(z, piece.growth) - piece.discount
    source = linear + scaled(z * (z - 1.0), piece.convexity)
    asset = 2.0 * piece.convexity * sigma
    spread = asset - 2.0 * kappa * rho - scaled(z, asset * (1.0 - rho) * (1.0 + rho))
    speed = root(kappa * kappa + scaled(z, sigma) * spread - scaled(linear, 4.0 * half_square))
    # Of pull ± speed, one may cancel. Their product is 2σ²·source.
    usual = norm(pull + speed) >= norm(pull - speed)
    large = scaled(_either(usual, pull + speed, pull - speed), 0.5)
    ratio = source * reciprocal(large)
    plus = _either(usual, large, scaled(ratio, half_square))
    rest = _either(usual, ratio, scaled(large, 1.0 / larger(half_square, 1e-300)))  # of B

    fall = scaled(speed, -gap)
    decay, short = complex_exp(fall), norm(fall) < _SERIES
    series = fall * _cubic(fall, 1 / 2, 1 / 6, 1 / 24, 1 / 120)
    lag = _either(short, series, complex_expm1(fall) * reciprocal(fall) - 1.0)
    span = scaled(_either(short, 1.0 + series, complex_expm1(fall) * reciprocal(fall)), gap)
    bend = scaled((b - rest) * span, -half_square)
    near = norm(bend) < 0.25
    room = _either(near, 1.0 + bend, decay + (plus - scaled(b, half_square)) * span)
    size = larger(norm(room), 1e-300)
    angle = complex_log1p(_either(near, bend, scaled(room, 1.0 / np.sqrt(size)) - 1.0))
    logarithm = angle + select(near, 0.0, 0.5 * log(size))
    series, flat = bend * _cubic(bend, -1 / 2, 1 / 3, -1 / 4, 1 / 5), norm(bend) < _SERIES
    stretch = _either(flat, 1.0 + series, logarithm * reciprocal(bend))
    slack = scaled(lag, gap) + span * _either(flat, series, stretch - 1.0)
    gain = scaled(b * span * stretch - rest * slack, kappa * piece.theta)

    after = (b * (decay - scaled(rest * span, half_square)) + source * span) * reciprocal(room)
    crossed = (room * turn(-0.5 * fall.imag)).real <= 0.0
    exploded = (z.imag == 0.0) & (crossed | (abs(fall.imag) >= 2.0 * pi))
    return complex(select(exploded, inf, gain.real), gain.imag), after


@routine
def log_moments(block: Nodes, pieces: Pieces) -> None:
    """On the real axis only the real part counts. It is not finite where M is not."""
    for i in range(NODES):
        block.log_real[i] = block.log_imag[i] = block.b_real[i] = block.b_imag[i] = 0.0
    for k in range(len(pieces)):
        row = pieces[k]
        piece = Piece(
            row["kappa"], row["theta"], row["sigma"], row["correlation"], row["gap"],
            row["discount"], row["growth"], row["convexity"], row["kept"], row["end"], row["x0"],
        )  # fmt: skip
        for i in range(NODES):
            z, b = (
                complex(block.z_real[i], block.z_imag[i]),
                complex(block.b_real[i], block.b_imag[i]),
            )
            gain, b = _step_back(piece, z, scaled(b, piece.kept) + scaled(z, piece.end))
            block.log_real[i] += gain.real + piece.x0 * b.real
            block.log_imag[i] += gain.imag + piece.x0 * b.imag
            block.b_real[i], block.b_imag[i] = b.real, b.imag


@kernel
def _at_real_point(block: Nodes, pieces: Pieces, power: float) -> tuple[float, float]:
    for i in range(NODES):
        block.z_real[i], block.z_imag[i] = power, 0.0
    log_moments(block, pieces)
    return block.log_real[0] if block.log_real[0] < inf else inf, block.b_real[0]

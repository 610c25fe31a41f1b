"""On how many paths a payoff's variance rests. If they are few, its standard error is unsure.

With r for a path's distance from the mean, that is (Σr²)²/Σr⁴. It counts the paths of a rare event,
and stays small however many are drawn if the tail is heavy.
"""

import math
from collections.abc import Sequence

import numpy as np

from worker.instruments.base import Summed, Support
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import fma, inline, kernel

POWERS = 4
_PARTIAL_SUMS = 32
_ROUNDING = 1e-13  # of a payoff
_COLLINEAR = 1e-12  # of a variance


def powers_of(value: Floats, controls: Sequence[Floats]) -> Floats:
    """Σr² and Σr⁴ of a batch's payoffs, and the same of what its controls leave of them."""
    columns = np.zeros((len(controls) + 2, -(-len(value) // _PARTIAL_SUMS) * _PARTIAL_SUMS))
    columns[0, : len(value)] = 1.0
    for row, each in zip(columns[1:], (*controls, value), strict=True):
        np.subtract(each, each[0], out=row[: len(value)])
    found = np.empty(POWERS)
    _regress(columns, np.empty(_PARTIAL_SUMS), found)
    return found


def support_from(summed: Summed, large_payoff: float) -> Support:
    """The sums end with those of `powers_of`."""
    squares, fourths, squares_left, fourths_left = summed.sums[-POWERS:].tolist()
    if not fourths or squares <= summed.paths * (_ROUNDING * large_payoff) ** 2:
        return Support(math.inf, math.inf, 0.0)
    if not fourths_left or squares_left <= _COLLINEAR * squares:  # such controls are not used
        squares_left, fourths_left = squares, fourths
    size = math.sqrt(fourths_left / squares_left)
    return Support(squares * (squares / fourths), squares_left / size**2, size)


@kernel
def _regress(columns: Floats, partial: Floats, found: Floats) -> None:
    """By Gram and Schmidt. The first row is the constant, and the last the payoff."""
    last = len(columns) - 1
    for k in range(last):
        control = columns[k]
        norm = _dot(control, control, partial)
        for later in range(k + 1, last + 1 if norm > 1e-20 * len(control) else 0):
            row = columns[later]
            slope = _dot(row, control, partial) / norm
            for i in range(len(row)):
                row[i] = fma(-slope, control[i], row[i])
        if k in (0, last - 1):
            payoff = columns[last]
            for i in range(len(control)):
                control[i] = payoff[i] * payoff[i]
            found[2], found[3] = _dot(payoff, payoff, partial), _dot(control, control, partial)
        if k == 0:
            found[0], found[1] = found[2], found[3]


@inline
def _dot(first: Floats, second: Floats, partial: Floats) -> float:
    """In one order at every vector width."""
    for i in range(_PARTIAL_SUMS):
        partial[i] = 0.0
    for start in range(0, len(first), _PARTIAL_SUMS):
        a, b = first[start:], second[start:]
        for i in range(len(partial)):
            partial[i] = fma(a[i], b[i], partial[i])
    total = 0.0
    for i in range(_PARTIAL_SUMS):
        total += partial[i]
    return total

"""Functions as cubic pieces, 32 to an octave, that the leading bits of the argument pick."""

from collections.abc import Callable

import numpy as np
from numpy import uint64

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, smaller
from worker.numerics.machine.jit import from_bits, inline, signed, to_bits

_PIECE_BITS = 5  # of the mantissa
_WITHIN_BITS = uint64(52 - _PIECE_BITS)
_WITHIN = uint64(2 ** (52 - _PIECE_BITS) - 1)
_NODES = (0.0, 0.25, 0.75, 1.0)  # Chebyshev's with the ends, so that the pieces join


def tabulate(functions: Callable[[Floats], Floats], first: float, octaves: int) -> Floats:
    """A table for `two_cubics`, of two functions along a last axis, from a power of two on."""
    pieces = np.arange((octaves << _PIECE_BITS) + 1, dtype=uint64)
    edges = (np.float64(first).view(uint64) + (pieces << _WITHIN_BITS)).view(np.float64)
    terms = functions(edges[:-1] + np.outer(_NODES, np.diff(edges)))
    # Divided differences, multiplied out. A linear solver's bits would depend on the processor.
    for order in range(1, 4):
        for k in range(3, order - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (_NODES[k] - _NODES[k - order])
    for node in range(2, -1, -1):
        for k in range(node, 3):
            terms[k] -= _NODES[node] * terms[k + 1]
    return np.ascontiguousarray(terms.transpose(1, 0, 2))


@inline
def piece_of(x: float, first: float, octaves: int) -> tuple[int, float]:
    """The piece, and the share of it that lies below x. Beyond the table, x is its end."""
    last = from_bits(to_bits(first) + (uint64(octaves) << uint64(52)) - uint64(1))
    bits = to_bits(smaller(larger(x, first), last)) - to_bits(first)
    within = from_bits(to_bits(1.0) | (bits & _WITHIN) << uint64(_PIECE_BITS)) - 1.0
    return signed(bits >> _WITHIN_BITS), within

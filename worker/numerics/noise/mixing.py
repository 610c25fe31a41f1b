"""Correlated noise, as sums of independent normals."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import fma, inline, unsigned
from worker.numerics.machine.lanes import LANES

_SINGULAR = 1e-13  # a pivot this small is rounding error
_FAITHFUL = 1e-9
_RIDGE = 2e-7  # lifts what the request's check lets pass as rounding

# Four normals, and their weights. A sum takes its terms in fours, to load and store less often.
TERMS = np.dtype([("normals", "i8", 4), ("weights", "f8", 4)], align=True)


def _cholesky(matrix: Floats) -> Floats:
    """It leaves out a column that has nothing to add. No BLAS, and so the same bits anywhere."""
    left, lower = matrix.copy(), np.zeros_like(matrix)
    for k in range(len(matrix)):
        if left[k, k] > _SINGULAR:
            lower[k:, k] = column = left[k:, k] / sqrt(left[k, k])
            left[k:, k:] -= np.outer(column, column)
    return lower


def loadings(matrix: Floats) -> Floats:
    """A lower triangular L with LLᵀ = the matrix, which may be singular.

    There is no pivoting, so that a small change of the matrix is a small change of each path.
    """
    lower = _cholesky(matrix)
    if abs((lower[:, None] * lower).sum(axis=2) - matrix).max() <= _FAITHFUL:
        return lower
    return _cholesky((matrix + _RIDGE * np.eye(len(matrix))) / (1 + _RIDGE))


class Sums(NamedTuple):
    """Weighted sums of normals, without their zeros."""

    terms: NDArray[Any]
    starts: Integers  # of each sum's terms, and then their end

    @classmethod
    def of(cls, weights: Floats) -> "Sums":
        """From [sum, normal]."""
        used = weights != 0
        starts = np.append(0, (-(-used.sum(axis=1) // 4)).cumsum())
        sums, normals = np.nonzero(used)
        fours, places = np.divmod(used.cumsum(axis=1)[used] - 1, 4)
        terms = np.zeros(starts[-1], TERMS)
        terms["normals"][starts[sums] + fours, places] = normals
        terms["weights"][starts[sums] + fours, places] = weights[used]
        return cls(terms, starts)


@inline
def mix(sums: Sums, which: int, normals: Floats, mixed: Floats) -> None:
    """One of the sums, of normals[normal, lane]."""
    first, end = sums.starts[which], sums.starts[which + 1]
    for i in range(LANES if first == end else 0):
        mixed[i] = 0.0
    for k in range(first, end):
        at, weights = sums.terms[k].normals, sums.terms[k].weights
        a, b = normals[unsigned(at[0])], normals[unsigned(at[1])]
        c, d = normals[unsigned(at[2])], normals[unsigned(at[3])]
        p, q, r, s = weights[0], weights[1], weights[2], weights[3]
        if k > first:
            for i in range(LANES):
                mixed[i] += fma(p, a[i], q * b[i]) + fma(r, c[i], s * d[i])
        elif q:
            for i in range(LANES):
                mixed[i] = fma(p, a[i], q * b[i]) + fma(r, c[i], s * d[i])
        else:
            for i in range(LANES):
                mixed[i] = p * a[i]

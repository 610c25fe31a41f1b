"""Correlated noise, as sums of independent normals."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import inline
from worker.numerics.machine.weighted_rows import sum_rows

_SINGULAR = 1e-13  # a pivot this small is rounding error
_FAITHFUL = 1e-9
_RIDGE = 2e-7  # lifts what the request's check lets pass as rounding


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

    normals: Integers  # of each term
    weights: Floats
    starts: Integers  # of each sum's terms, and then their end

    @classmethod
    def of(cls, weights: Floats) -> "Sums":
        """From [sum, normal]."""
        used = weights != 0
        return cls(
            np.nonzero(used)[1].copy(), weights[used], np.append(0, used.sum(axis=1).cumsum())
        )


@inline
def mix(sums: Sums, which: int, normals: Floats, mixed: Floats) -> None:
    """One of the sums, of normals[normal, lane]."""
    first, end = sums.starts[which], sums.starts[which + 1]
    sum_rows(normals, sums.normals[first:end], sums.weights[first:end], mixed)

"""Correlation matrices: whether one is valid, the nearest that is, and how far an entry may go."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

# A singular matrix that is written to eight digits has eigenvalues about this far below 0.
_ROUNDING = 1e-7
_DIGITS = 6
_MOST_PROJECTIONS = 300


def least_eigenvalue(matrix: Matrix) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def is_valid(matrix: Matrix) -> bool:
    return least_eigenvalue(matrix) >= -_ROUNDING


def nearest_valid(matrix: Matrix) -> Matrix:
    """In the Frobenius norm, by Higham's alternating projections (2002), and rounded."""
    found, correction, unit = matrix.copy(), np.zeros_like(matrix), np.eye(len(matrix))
    for _ in range(_MOST_PROJECTIONS):
        values, vectors = np.linalg.eigh(found - correction)
        projected = (vectors * np.maximum(values, 0)) @ vectors.T
        correction += projected - found
        before, found = found, np.where(unit, 1.0, (projected + projected.T) / 2)
        if abs(found - before).max() < 0.01 * 10**-_DIGITS:
            break
    shrink = 0.0  # as much as rounding calls for
    while least_eigenvalue(rounded := (found + shrink * (unit - found)).round(_DIGITS)) < -1e-12:
        shrink = 2 * shrink or 0.5 * 10**-_DIGITS
    return np.asarray(rounded + 0.0)


def rooms(matrix: Matrix) -> Matrix:
    """How far each correlation alone can fall, and rise, before the determinant reaches 0."""
    ridge = 1e-12 - min(least_eigenvalue(matrix), 0)
    inverse = np.linalg.inv(matrix + ridge * np.eye(len(matrix)))
    means = np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()))
    found = 1 / np.maximum([means + inverse, means - inverse], 0.5)
    # Rounded, so that no result depends on the last bits of LAPACK's
    return np.asarray(np.floor(found * 1e4 + 1e-3) / 1e4)

"""Least squares in each cell, on a polynomial in the state and the innovations.

The terms without an innovation give a conditional mean. The others have a conditional mean of zero
whatever their coefficients, and give a martingale's increment.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.dot import STRIDE, dot
from worker.numerics.machine.elementary import larger, smaller
from worker.numerics.machine.jit import fma, inline, kernel, routine, unsigned
from worker.numerics.statistics.stopping.basis import Basis
from worker.numerics.statistics.stopping.cells import Members

_BLOCK = 128  # paths whose terms are in hand at once
_COLLINEAR = 1e-9  # a term with less than this share of its own is left out
_CONSTANT = 1e-11  # a variable that varies less than this share of its size is rounding error
_REACH = 1.5  # beyond so many times its range in the fit, a variable enters only linearly
# An innovation may hardly move on a cell's paths, and then jump on a new one, as X does from zero.
# So each coefficient is drawn to 0, as by this share of a path with a usual innovation.
_PENALTY = 0.1
_LEAST_INNOVATION = 1e-13  # smaller ones are rounding error, as in the step from 0.3 to 0.1 + 0.2
CENTRE, SCALE = range(2)


class LocalFit(NamedTuple):
    basis: Basis
    frames: Floats  # [cell, (CENTRE, SCALE), variable], which take each variable into [−1, 1]
    coefficients: Floats  # [cell, term]
    paths: Floats  # by cell: how many the coefficients rest on

    @classmethod
    def framing(cls, basis: Basis, members: Members, state: Floats) -> "LocalFit":
        """One that has learnt nothing yet."""
        cells = len(members.starts) - 1
        frames = np.zeros((cells, 2, len(state)))
        _frame(frames, *members, state)
        return cls(basis, frames, np.zeros((cells, len(basis.terms))), np.zeros(cells))

    def learn(self, members: Members, state: Floats, innovations: Floats, target: Floats) -> None:
        """The coefficients become the mean of those of every batch so far."""
        usual = np.square(innovations[:, : 4 * _BLOCK]).mean(axis=1)
        sizes = np.append(0.0, np.maximum(usual, _LEAST_INNOVATION**2))
        terms = len(self.basis.terms)
        scratch = self._rows(state, innovations), np.empty((terms + 1, terms + 1)), np.empty(terms)
        penalties = _PENALTY * sizes[self.basis.innovation]
        _learn(
            *self.basis[:2], *self[1:], *members, state, innovations, target, penalties, *scratch
        )

    def at(self, members: Members, state: Floats, innovations: Floats) -> Floats:
        """[(the conditional mean, the martingale's increment), path]."""
        found, rows = np.empty((2, state.shape[1])), self._rows(state, innovations)
        _evaluate(*self.basis, *self[1:3], *members, state, innovations, rows, found)
        return found

    def _rows(self, state: Floats, innovations: Floats) -> Floats:
        """With two to spare at the end."""
        return np.empty((3 + len(state) + len(innovations) + len(self.basis.products), _BLOCK))


@routine
def _fill(
    rows: Floats,
    products: Integers,
    frame: Floats,
    paths: Integers,
    state: Floats,
    innovations: Floats,
) -> None:
    count, inputs = len(paths), 1 + len(state) + len(innovations)
    for i in range(count):
        rows[0, i] = 1.0
    for k in range(len(state)):
        row, values, centre, scale = rows[1 + k], state[k], frame[CENTRE, k], frame[SCALE, k]
        for i in range(count):
            row[i] = (values[unsigned(paths[i])] - centre) * scale
    for k in range(len(innovations)):
        row, values = rows[1 + len(state) + k], innovations[k]
        for i in range(count):
            row[i] = values[unsigned(paths[i])]
    for k in range(inputs):
        row = rows[k]
        for i in range(count, _BLOCK):
            row[i] = 0.0
    for k in range(len(products)):
        row, earlier, variable = rows[inputs + k], rows[products[k, 0]], rows[products[k, 1]]
        reach = np.inf if len(state) < products[k, 0] < inputs else _REACH
        for i in range(_padded(count)):
            row[i] = earlier[i] * smaller(larger(variable[i], -reach), reach)


@inline
def _padded(count: int) -> int:
    return (count + STRIDE - 1) // STRIDE * STRIDE


@kernel
def _frame(frames: Floats, order: Integers, starts: Integers, state: Floats) -> None:
    for cell in range(len(frames)):
        for k in range(len(state) if starts[cell] < starts[cell + 1] else 0):
            values, low, high = state[k], np.inf, -np.inf
            for path in order[starts[cell] : starts[cell + 1]]:
                value = values[unsigned(path)]
                low, high = smaller(low, value), larger(high, value)
            frames[cell, CENTRE, k] = 0.5 * (low + high)
            if high - low > _CONSTANT * larger(abs(low), abs(high)) + 1e-100:
                frames[cell, SCALE, k] = 2.0 / (high - low)


@inline
def _solve(products: Floats, coefficients: Floats) -> None:
    """By Cholesky's method, in place on the lower triangle. The last row is the target's."""
    terms = len(coefficients)
    for a in range(terms + 1):
        for b in range(min(a + 1, terms)):
            rest = products[a, b]
            for k in range(b):
                rest = fma(-products[a, k], products[b, k], rest)
            if b < a:
                products[a, b] = rest * products[b, b]
            else:  # the diagonal holds reciprocals, and 0 for a term that is left out
                products[a, a] = 1.0 / sqrt(rest) if rest > _COLLINEAR * products[a, a] else 0.0
    for a in range(terms - 1, -1, -1):
        rest = products[terms, a]
        for k in range(a + 1, terms):
            rest = fma(-products[k, a], coefficients[k], rest)
        coefficients[a] = rest * products[a, a]


@kernel
def _learn(
    factors: Integers,
    terms: Integers,
    frames: Floats,
    coefficients: Floats,
    counts: Floats,
    order: Integers,
    starts: Integers,
    state: Floats,
    innovations: Floats,
    target: Floats,
    penalties: Floats,
    rows: Floats,
    products: Floats,
    solution: Floats,
) -> None:
    wanted = rows[-1]
    for cell in range(len(frames)):
        members = order[starts[cell] : starts[cell + 1]]
        if len(members) < 2 * len(terms):
            continue
        for a in range(len(products)):
            for b in range(a + 1):
                products[a, b] = 0.0
        for first in range(0, len(members), _BLOCK):
            paths = members[first : first + _BLOCK]
            length = _padded(len(paths))
            _fill(rows, factors, frames[cell], paths, state, innovations)
            for i in range(length):
                wanted[i] = target[paths[i]] if i < len(paths) else 0.0
            for a in range(len(terms)):
                row = rows[terms[a]]
                for b in range(a + 1):
                    products[a, b] += dot(row, rows[unsigned(terms[b])], length)
                products[len(terms), a] += dot(row, wanted, length)
        for a in range(len(terms)):
            products[a, a] += penalties[a]
        _solve(products, solution)
        counts[cell] += len(members)
        for a in range(len(terms)):
            coefficients[cell, a] += (solution[a] - coefficients[cell, a]) * (
                len(members) / counts[cell]
            )


@kernel
def _evaluate(
    factors: Integers,
    terms: Integers,
    innovation: Integers,
    frames: Floats,
    coefficients: Floats,
    order: Integers,
    starts: Integers,
    state: Floats,
    innovations: Floats,
    rows: Floats,
    found: Floats,
) -> None:
    sums = rows[-2:]
    for cell in range(len(frames)):
        for first in range(starts[cell], starts[cell + 1], _BLOCK):
            paths = order[first : min(first + _BLOCK, starts[cell + 1])]
            _fill(rows, factors, frames[cell], paths, state, innovations)
            for i in range(_BLOCK):
                sums[0, i] = sums[1, i] = 0.0
            for k in range(len(terms)):
                total, row, coefficient = (
                    sums[min(innovation[k], 1)],
                    rows[terms[k]],
                    coefficients[cell, k],
                )
                for i in range(_padded(len(paths))):
                    total[i] = fma(coefficient, row[i], total[i])
            for i in range(len(paths)):
                path = unsigned(paths[i])
                found[0, path], found[1, path] = sums[0, i], sums[1, i]

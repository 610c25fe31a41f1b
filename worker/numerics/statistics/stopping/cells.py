"""Cuts the space of states into cells, by a binary tree with one variable for each level."""

from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import kernel, unsigned


class Members(NamedTuple):
    """Cell c holds the paths order[starts[c] : starts[c + 1]]."""

    order: Integers
    starts: Integers


class Cells(NamedTuple):
    variables: Integers  # by level
    cuts: Floats  # by node: the root is 1, and the children of n are 2n and 2n + 1

    @classmethod
    def fit(cls, state: Floats, variables: Integers, weights: Floats, fewest: int) -> "Cells":
        """A node is cut at its weighted mean, unless that leaves one side fewer paths than that."""
        cuts = np.empty(2 ** len(variables))
        nodes, sums = np.ones(state.shape[1], np.int64), np.zeros((len(cuts), 4))
        _choose_cuts(state, variables, weights, fewest, cuts, nodes, sums)
        return cls(variables, cuts)

    def members(self, state: Floats) -> Members:
        paths = state.shape[1]
        found = Members(np.empty(paths, np.int64), np.zeros(len(self.cuts) + 2, np.int64))
        _sort(state, self.variables, self.cuts, np.ones(paths, np.int64), *found)
        return Members(found.order, found.starts[:-1])


@kernel
def _choose_cuts(
    state: Floats,
    variables: Integers,
    weights: Floats,
    fewest: int,
    cuts: Floats,
    nodes: Integers,
    sums: Floats,
) -> None:
    for level in range(len(variables)):
        values = state[variables[level]]
        for i in range(len(nodes)):
            node = unsigned(nodes[i])
            sums[node, 0] += weights[i]
            sums[node, 1] += weights[i] * values[i]
        for node in range(2**level, 2 ** (level + 1)):
            cuts[node] = sums[node, 1] / sums[node, 0]
        for i in range(len(nodes)):
            node = unsigned(nodes[i])
            sums[node, unsigned(2 + (values[i] > cuts[node]))] += 1.0
        for node in range(2**level, 2 ** (level + 1)):
            if min(sums[node, 2], sums[node, 3]) < fewest:
                cuts[node] = np.inf
        for i in range(len(nodes)):
            nodes[i] = 2 * nodes[i] + (values[i] > cuts[unsigned(nodes[i])])


@kernel
def _sort(
    state: Floats,
    variables: Integers,
    cuts: Floats,
    nodes: Integers,
    order: Integers,
    starts: Integers,
) -> None:
    for variable in variables:
        values = state[variable]
        for i in range(len(nodes)):
            nodes[i] = 2 * nodes[i] + (values[i] > cuts[unsigned(nodes[i])])
    for i in range(len(nodes)):
        starts[unsigned(nodes[i] - len(cuts) + 2)] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(len(nodes)):
        place = unsigned(nodes[i] - len(cuts) + 1)
        order[unsigned(starts[place])] = i
        starts[place] += 1

"""Chooses what to regress on at one stage, from how the target depends on the state."""

from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import kernel, unsigned
from worker.numerics.statistics import regression
from worker.numerics.statistics.stopping.stages import Mask

_SAMPLE = 2048  # paths that the choice looks at
_BINS = 12
_FEW_VARIABLES = 2  # which need no help from an index
# Near a kink a variable matters that explains little elsewhere, as an asset's variance does.
_RUNNERS_UP, _LEAST_SHARE = 2, 0.27


class Regressors(NamedTuple):
    slopes: Floats | None  # of an index: a further variable, which is the target's linear fit
    ranking: Integers  # the variables that vary, the most important first

    @classmethod
    def choose(cls, state: Floats, target: Floats, levels: int) -> tuple["Regressors", Integers]:
        """With the variable to split on at each level of the cells, by its place in the ranking."""
        state, target, index = state[:, :_SAMPLE], target[:_SAMPLE], None
        if len(state) > _FEW_VARIABLES:
            index = -regression.estimate(regression.measure(np.vstack([target, state]))).weights[1:]
            state = _with_index(state, index)
        scores, is_flag = np.empty(len(state)), np.empty(len(state), np.bool_)
        _score(np.ascontiguousarray(state), target, scores, is_flag, np.empty((2, _BINS)))
        if index is not None:
            scores[0] *= 1.5  # it stands for many
        ranking = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores >= 0)]
        return cls(index, ranking), _splits(
            scores[ranking].tolist(), is_flag[ranking].tolist(), levels
        )

    def of(self, state: Floats) -> Floats:
        state = state if self.slopes is None else _with_index(state, self.slopes)
        return state if self.ranking.tolist() == list(range(len(state))) else state[self.ranking]


def _with_index(state: Floats, index: Floats) -> Floats:
    return np.vstack([(state * index[:, None]).sum(axis=0), state])


def _splits(scores: list[float], is_flag: list[bool], levels: int) -> Integers:
    """Flags come first, since all else may depend on them. A cut halves a variable's score."""
    chosen = [k for k, flag in enumerate(is_flag) if flag][: (levels + 1) // 2]
    others = {k: scores[k] for k, flag in enumerate(is_flag) if not flag}
    top = max(others.values(), default=0.0)
    for k in list(others)[: 1 + _RUNNERS_UP]:
        others[k] = max(others[k], _LEAST_SHARE * top)
    while others and len(chosen) < levels:
        chosen.append(best := max(others, key=others.__getitem__))
        others[best] /= 2
    return np.array(chosen, np.int64)


@kernel
def _score(state: Floats, target: Floats, scores: Floats, is_flag: Mask, bins: Floats) -> None:
    """How far the target's mean moves between bins of each variable, or −1 for a constant."""
    paths, mean = len(target), 0.0
    for value in target:
        mean += value / paths
    for k in range(len(state)):
        values, centre, spread = state[k], 0.0, 0.0
        first = second = values[0]
        is_flag[k] = True
        for value in values:
            centre += value - first
            if value != first and value != second:
                is_flag[k] &= first == second
                second = value
        centre = first + centre / paths
        for value in values:
            spread += abs(value - centre)
        scores[k] = -1.0
        if not spread > 1e-12 * abs(centre) * paths:
            continue
        for b in range(_BINS):
            bins[0, b] = bins[1, b] = 0.0
        per_unit = _BINS / 6 * paths / spread
        for i in range(paths):
            b = unsigned(min(max((values[i] - centre) * per_unit + _BINS / 2, 0.0), _BINS - 1.0))
            bins[0, b] += 1.0
            bins[1, b] += target[i] - mean
        explained = 0.0
        for b in range(_BINS):
            explained += bins[1, b] * bins[1, b] / max(bins[0, b], 1.0)
        scores[k] = np.sqrt(explained)

"""A rule of exercise with its martingale, and the bounds that they give on fresh paths.

At each stage, one regression gives both the value of going on and a hedge of it. The rule ends the
contract when that is better than going on, and the hedges add up to a martingale M.

Any rule is worth at most the true price to the side that follows it. And no rule is worth more to
that side than the best stop in hindsight, once M is taken from the payoff: that is Rogers' dual. So
the low bound has the holder follow the rule, against an issuer with hindsight, and the high bound
has it the other way round. Both hold whatever the fit, and they meet if it is exact.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import kernel, select
from worker.numerics.statistics.stopping.basis import basis_for
from worker.numerics.statistics.stopping.cells import Cells, Members
from worker.numerics.statistics.stopping.local_fit import LocalFit
from worker.numerics.statistics.stopping.regressors import Regressors
from worker.numerics.statistics.stopping.stages import Decision, Mask, Side, Stage

_PATHS_PER_TERM, _FEWEST_PER_TERM = 8, 4  # in a cell: on average, and at least
_MOST_LEVELS = 7
_LEAST_TERMS = 16  # that a cell's paths are reckoned for
_TERMS, _TERMS_PER_MOTION = 64, 4  # at most
# The share of each residual that is handed back to the stage before. With all of it (Longstaff and
# Schwartz) noise piles up, and with none (Tsitsiklis and Van Roy) the errors of the fits do.
_CARRIED = 0.4
_TINY = 1e-300


# What is kept for each path. The means of the first two bound the price.
LOW, HIGH = range(2)
RULED = 2  # the payoff when both sides follow the rule, less the martingale
BETWEEN_DATES = 3  # what a right to end between the dates would add, to first order
PAYOFF = 4  # as RULED, without the martingale


class Outcomes(NamedTuple):
    values: Floats  # [LOW to PAYOFF, path]
    ends: list[
        Mask
    ]  # for each decision in turn: where the rule ends the contract, if it gets there


class _StageFit(NamedTuple):
    regressors: Regressors
    cells: Cells
    local: LocalFit

    @classmethod
    def lay_out(cls, stage: Stage, target: Floats, weights: Floats, paths: int) -> "_StageFit":
        """Cells are small where the weights are high. `paths` counts the batches to come too."""
        degrees, batch = stage.innovations.degrees, len(target)
        regressors, splits = Regressors.choose(stage.state, target, _MOST_LEVELS)
        state = regressors.of(stage.state)
        most_terms = min(_TERMS + _TERMS_PER_MOTION * degrees.count(1), batch // _PATHS_PER_TERM)
        basis = basis_for(len(state), degrees, most_terms)
        terms = max(len(basis.terms), _LEAST_TERMS)
        cells_that_fit = min(paths, 3 * batch // 2) // (_PATHS_PER_TERM * terms)
        levels, fewest = max(cells_that_fit.bit_length() - 1, 0), _FEWEST_PER_TERM * terms
        cells = Cells.fit(state, splits[:levels], weights, fewest)
        return cls(regressors, cells, LocalFit.framing(basis, cells.members(state), state))

    def locate(self, stage: Stage) -> tuple[Members, Floats, Floats]:
        state = self.regressors.of(stage.state)
        return self.cells.members(state), state, stage.innovations.values

    def learn(self, stage: Stage, value: Floats) -> Floats:
        """Returns what `at` then gives."""
        inputs = self.locate(stage)
        self.local.learn(*inputs, value / np.maximum(stage.unit, _TINY))
        return self.local.at(*inputs) * stage.unit

    def at(self, stage: Stage) -> Floats:
        """[(the value of going on, the martingale's increment), path]."""
        return self.local.at(*self.locate(stage)) * stage.unit


class Rule:
    """Stages are always given from the last to the first."""

    def __init__(self, paths: int) -> None:
        """`paths` is how many it will learn from."""
        self._paths, self._fits = paths, dict[int, _StageFit]()

    def learn(self, stages: Iterable[Stage], paths: int) -> None:
        """From one more batch, of so many paths."""
        value, weights, miss = np.zeros(paths), np.ones(paths), 0.0
        for k, stage in enumerate(stages):
            if stage.paid is not None:
                value = value + stage.paid
            going_on = np.zeros(paths)
            if k in self._fits:
                going_on, hedge = self._fits[k].learn(stage, value)
                value = going_on + _CARRIED * (value - going_on - hedge)
            elif value.any():
                for _ in range(2):
                    fit = _StageFit.lay_out(stage, value, 0.5 + weights, self._paths)
                    going_on, hedge = fit.learn(stage, value)
                    residual = value - going_on - hedge
                    sizes, later_miss = abs(residual), miss
                    miss = float(sizes.mean()) + _TINY
                    weights = 0.5 * weights + sizes * (0.5 / miss)
                    if miss < 2 * later_miss:  # or else there is a new kink, to gather cells around
                        break
                self._fits[k], value = fit, going_on + _CARRIED * residual
            if stage.decision:
                _replace(value, _ends(stage.decision, going_on), stage.decision.amount)

    def outcomes(self, stages: Iterable[Stage], paths: int) -> Outcomes:
        """On paths that it has not learnt from."""
        values, ends = np.zeros((PAYOFF + 1, paths)), []
        for k, stage in enumerate(stages):
            going_on, hedge = self._fits[k].at(stage) if k in self._fits else np.zeros((2, paths))
            values[:BETWEEN_DATES] -= hedge
            if stage.paid is not None:
                values[:BETWEEN_DATES] += stage.paid
                values[PAYOFF] += stage.paid
            if decision := stage.decision:
                ends.append(here := _ends(decision, going_on))
                by_holder = decision.side is Side.HOLDER
                if decision.date:
                    _decide(values, by_holder, decision.amount, decision.is_open, here)
                else:
                    _decide_today(values, by_holder, decision, here)
                if decision.cost_of_waiting is not None:
                    _replace(values[BETWEEN_DATES], here, _gain_between_dates(decision, going_on))
        return Outcomes(values, ends[::-1])


def _ends(decision: Decision, going_on: Floats) -> Mask:
    if decision.side is Side.HOLDER:
        return decision.is_open & (decision.amount > going_on)
    return decision.is_open & (decision.amount < going_on)


def _gain_between_dates(decision: Decision, going_on: Floats) -> Floats:
    """A path that is seen only on the dates overshoots the boundary. As the dates close up, what
    that loses tends to a quarter of the cost of waiting for one more.

    Today there is no overshoot. Then the right can add no more than the next date's choice does.
    """
    assert decision.cost_of_waiting is not None
    gain = decision.cost_of_waiting / 4
    if decision.date:
        return gain
    return np.clip(going_on - (decision.amount - decision.cost_of_waiting), 0.0, gain)


def _decide_today(values: Floats, by_holder: bool, decision: Decision, ends: Mask) -> None:
    """All paths know the same, so hindsight need only choose between two means."""
    row = HIGH if by_holder else LOW
    going_on = values[row].copy()
    _decide(values, by_holder, decision.amount, decision.is_open, ends)
    gain = (decision.amount[0] - going_on.mean()) * decision.side.value
    values[row] = decision.amount if decision.is_open[0] and gain > 0 else going_on


@kernel
def _replace(values: Floats, where: Mask, others: Floats) -> None:
    """NumPy branches for each path, and mostly guesses wrong."""
    for i in range(len(values)):
        values[i] = select(where[i], others[i], values[i])


@kernel
def _decide(values: Floats, by_holder: bool, amount: Floats, is_open: Mask, ends: Mask) -> None:
    foreseen, sign = values[HIGH if by_holder else LOW], 1.0 if by_holder else -1.0
    for i in range(len(amount)):
        is_better = is_open[i] & (sign * (amount[i] - foreseen[i]) > 0.0)
        foreseen[i] = select(is_better, amount[i], foreseen[i])
    for row in (LOW if by_holder else HIGH, RULED, PAYOFF):
        _replace(values[row], ends, amount)

"""A barrier option that is watched at every instant.

Each step of the mesh is weighed by the chance that a Brownian bridge between its ends stays clear
of the barrier. The variance moves by ρσ for each unit of the asset's log, so the bridge is given
the variance halfway to the barrier. The bias that is left falls with the step, and the rounds see
it. The weights are continuous, so no other smoothing is needed.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from worker.instruments.base import Samples, Summed, Support
from worker.instruments.equity.barrier import KnockedOption
from worker.instruments.market import Market, exercise
from worker.instruments.support import powers_of, support_from
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import expm1, larger
from worker.numerics.machine.jit import fma, kernel, select
from worker.numerics.machine.vector_math import exponential, logarithm

_REACH_OF_BUMPS = 0.1  # of the kink's width


class _Watched(NamedTuple):
    dates: Floats  # the ends of the steps
    alive: Floats  # [today and each date, path]: the chance that the barrier is not yet reached
    gain: Floats  # from holding the growth for that long, which has a mean of 0


class ContinuousBarrier(KnockedOption):
    def payoff(self, market: Market) -> Samples:
        t, (dates, alive, gain) = self.last_date, self._watch(market)
        exercised = exercise(self.is_call, market.spot(t, self.name), self.terms.strike)
        value = market.discount(t) * exercised * (1 - alive[-1] if self.knocks_in else alive[-1])
        if self.terms.rebate:
            value += self._rebate(market, dates, alive)
        controls = market.controls(t, self.name)
        if t < self.explosion:
            controls = [*controls, gain]
        elif self.is_heavy_call and self.is_unbounded:  # the gain while it is in takes the tail out
            if self.knocks_in:
                gain = market.growth(t, self.name) - 1 - (0 if self.is_up else gain)
            value -= self.discount * self.forwards[-1] * gain
        used = controls if self.variance_reduction else ()
        return Samples(value, controls, sums=powers_of(value, used))

    def _watch(self, market: Market) -> _Watched:
        dates = market.calendar.dates[: market.calendar.row_of[self.last_date] + 1]
        used = np.s_[: len(dates), : market.paths]
        asset, martingale = market.asset(self.name), market.growths(self.name)
        if asset.growth is None or martingale.growth is None:
            logs = np.array(asset.log_growth[used])
            growths = exponential(martingale.log_growth[used])
        else:
            logs = logarithm(np.maximum(asset.growth[used], 1e-300))
            growths = np.array(martingale.growth[used])
        variances = np.array(market.factor(self.asset.terms.variance).integral[used])
        alive, state = np.empty((len(dates) + 1, market.paths)), np.zeros((4, market.paths))
        alive[0], state[1], state[3] = not self._is_knocked_today, max(self._distance, 0), 1.0
        _weigh_steps(logs, growths, variances, self._steps(dates), self.side, alive, state)
        return _Watched(dates, alive, state[0])

    def support(self, summed: Summed) -> Support:
        """A far barrier gives many paths a weight, but few one that matters."""
        return support_from(summed, self.large_payoff)

    def _rebate(self, market: Market, dates: Floats, alive: Floats) -> Floats:
        if self.knocks_in:
            return np.asarray(self.terms.rebate * market.discount(self.last_date) * alive[-1])
        # A knock within a step is paid in the middle of it.
        ends = self.discounts(market, dates)
        starts = np.vstack([np.ones_like(ends[:1]), ends[:-1]])
        paid = ((alive[:-1] - alive[1:]) * (0.5 * (starts + ends))).sum(axis=0)
        return np.asarray(self.terms.rebate * (paid + 1 - alive[0]))

    @cached_property
    def _steps_by_mesh(self) -> dict[bytes, Floats]:
        return {}

    def _steps(self, dates: Floats) -> Floats:
        """For each date: the log of the barrier over the forward, and ρσh for the step before."""
        if (mesh := dates.tobytes()) not in self._steps_by_mesh:
            edges = [math.log(self.terms.barrier / self.asset.forward(t)) for t in dates.tolist()]
            pieces = self.economy.terms.variance_pieces(self.asset.terms)
            pulls = np.array([piece.correlation * piece.model.sigma for piece in pieces])
            in_force = np.searchsorted([piece.start for piece in pieces[1:]], dates)
            slopes = pulls[in_force] * np.diff(dates, prepend=0.0)
            self._steps_by_mesh[mesh] = np.column_stack([edges, slopes])
        return self._steps_by_mesh[mesh]

    @property
    def _distance(self) -> float:
        """From the spot to the barrier, in logs. It is positive until that is reached."""
        return self.side * math.log(self.terms.barrier / self.asset.terms.spot)

    @property
    def _is_knocked_today(self) -> bool:
        """A bump must not undo that."""
        return self.under(self.economy.unbumped or self.economy)._distance <= 0

    @property
    def is_certain(self) -> bool:
        return super().is_certain or (self._is_knocked_today and not self.knocks_in)

    @property
    def kink_width(self) -> float:
        """A bump must stop short of the barrier."""
        room = math.inf if self._is_knocked_today else self._distance / _REACH_OF_BUMPS
        return min(super().kink_width, max(room, 1e-8))


@kernel
def _weigh_steps(
    logs: Floats,
    growths: Floats,
    variances: Floats,
    steps: Floats,
    side: float,
    alive: Floats,
    state: Floats,
) -> None:
    """Into `alive`, from its second row on: the chance that the barrier is not yet reached.

    `state` has the gain so far, and at the last date the distance, ∫X dt and the growth.
    """
    gain, distance, variance, growth = state[0], state[1], state[2], state[3]
    for row in range(len(steps)):
        before, after = alive[row], alive[row + 1]
        edge, slope = steps[row, 0], 0.25 * side * steps[row, 1]
        new_log, new_growth, new_variance = logs[row], growths[row], variances[row]
        for i in range(len(gain)):
            gain[i], growth[i] = fma(before[i], new_growth[i] - growth[i], gain[i]), new_growth[i]
        for i in range(len(gain)):
            left = larger(side * (edge - new_log[i]), 0.0)
            in_step = larger(new_variance[i] - variance[i], 1e-200)
            on_the_way = larger(fma(slope, distance[i] + left, in_step), 0.25 * in_step)
            after[i] = -2.0 * distance[i] * left / on_the_way
            distance[i], variance[i] = left, new_variance[i]
        for i in range(len(gain)):
            after[i] = before[i] * select(after[i] < 0.0, -expm1(after[i]), 0.0)

"""Fits the rule for one instrument in one economy, and follows it along fresh paths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from service.contract.price.exercise.layout import CHECK, Layout
from service.contract.schemes.mesh import Discretisation
from worker.instruments.exercise.base import Exercisable, Moment
from worker.instruments.market import Calendar, Market
from worker.kinds.price.exercise.boundary import boundary_of
from worker.kinds.price.exercise.stages import Stages
from worker.kinds.price.exercise.sums import CHECKED, ENDED, GROUPS, OWN, PAID, Sums
from worker.kinds.setups import setup_for, setup_in
from worker.numerics.machine.arrays import Floats
from worker.numerics.paths.walker import batches
from worker.numerics.paths.walkers import walker_for, whole_tile
from worker.numerics.statistics.stopping.rule import PAYOFF, Outcomes, Rule

# The numbers of the first paths of the fit and of the check, far beyond those of any price
_FIT, _CHECK = 2**40, 2**41


@dataclass
class Valuation:
    instrument: Exercisable[Any]
    layout: Layout
    seed: int
    attempt: int
    in_detail: bool  # what happens on each date is wanted, and not only today
    steps: int = 0  # taken so far

    @cached_property
    def _stages(self) -> Stages:
        return Stages(self.instrument.economy, self.instrument.is_unbounded)

    @cached_property
    def _rule(self) -> Rule:
        layout = self.layout
        paths = range(_FIT, _FIT + layout.fit_batches * layout.fit_batch)
        rule, steps = Rule(len(paths)), self.steps
        for market in self._markets(layout.mesh, paths, layout.fit_batch):
            rule.learn(
                self._stages.backwards(market, self.instrument.moments(market)), market.paths
            )
            market.memo.clear()
        self.steps = steps  # which must not depend on how often the rule is fitted
        return rule

    def _markets(self, mesh: Discretisation, paths: range, width: int) -> Iterator[Market]:
        economy = self.instrument.economy
        mesh = replace(mesh, model=economy.terms.roughest)
        common = setup_for(mesh, self.seed, keeps_integrals=True)
        setup = setup_in(economy, common, jointly=bool(mesh.economy))
        walker = walker_for(setup, whole_tile(setup, min(width, len(paths))))
        calendar = Calendar(economy, mesh.stops, mesh.scheme.exact_mean)
        for batch in batches(paths, width):
            [observed] = walker.walk(batch)
            self.steps += walker.step_counts().total * mesh.motions
            yield Market(economy, calendar, observed)

    def sum(self, paths: range) -> Sums:
        """`paths` starts on a multiple of CHECK × GROUPS."""
        rule, layout = self._rule, self.layout
        checked = range(_CHECK + paths.start // CHECK, _CHECK + paths.stop // CHECK)
        found: list[Sums] = []
        for kind, mesh, part in ((OWN, layout.mesh, paths), (CHECKED, layout.check_mesh, checked)):
            for market in self._markets(mesh, part, layout.batch) if part else ():
                moments = self.instrument.moments(market)
                outcomes = rule.outcomes(self._stages.backwards(market, moments), market.paths)
                sums = self._sums(kind, market, moments, outcomes)
                if self.in_detail and not (found or paths.start):
                    boundary = boundary_of(self.instrument, market, moments, outcomes.ends)
                    sums = sums._replace(boundary=boundary)
                found = [reduce(Sums.plus, [*found, sums])]
        return found[0]

    def _sums(self, kind: int, market: Market, moments: list[Moment], outcomes: Outcomes) -> Sums:
        groups = np.arange(market.paths) % GROUPS
        paths, sums = np.zeros((2, GROUPS)), np.zeros((2, PAYOFF + 1, GROUPS))
        paths[kind] = np.bincount(groups, minlength=GROUPS)
        sums[kind] = [np.bincount(groups, values, GROUPS) for values in outcomes.values]
        by_date = np.zeros((2, self.layout.stages if self.in_detail else 1))
        if kind == OWN:
            today = [Moment(0.0, moment.decision) for moment in moments if not moment.date]
            _add_by_date(by_date, market, moments if self.in_detail else today, outcomes)
        payoffs = outcomes.values[PAYOFF] * (kind == OWN)
        squares, paying = float(np.square(payoffs).sum()), int(np.count_nonzero(payoffs))
        return Sums(self.attempt, paths, sums, squares, paying, by_date, np.empty((2, 0)))


def _add_by_date(sums: Floats, market: Market, moments: list[Moment], outcomes: Outcomes) -> None:
    alive, ends, row_of = (
        np.ones(market.paths, np.bool_),
        iter(outcomes.ends),
        market.calendar.row_of,
    )
    for moment in moments:
        if moment.decision:
            here = alive & next(ends)
            sums[ENDED, row_of[moment.date]] += np.count_nonzero(here)
            sums[PAID, row_of[moment.date]] += moment.decision.amount[here].sum()
            alive ^= here
        for date, amount in moment.payments:
            sums[PAID, row_of[date]] += (amount * alive).sum()

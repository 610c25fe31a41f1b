"""Greeks by Monte Carlo: differences of smoothed payoffs on common noise.

A Greek that changes the paths takes one more walk, and not two: half of the paths are bumped up and
half down, which on average is the central difference. The others only value the same paths again.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.contract.catalogue import SCHEMES
from service.contract.instruments import Asian, Instrument
from service.contract.price.greeks import WALKED
from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round
from worker.kinds.base import State
from worker.kinds.price.bumps import axis_for
from worker.kinds.price.findings import Gap
from worker.kinds.price.smoothed import SmoothedSampler, Valuer, group_sums, valuer
from worker.kinds.valuation.world import World
from worker.numerics.machine.arrays import Floats
from worker.numerics.noise.sobol import SCRAMBLINGS
from worker.numerics.paths.shared import SharedWalker, new_tile
from worker.numerics.paths.walk import batches
from worker.numerics.payoffs.stand_ins import Known

_WALKED_BUMP, _REVALUED_BUMP = 0.02, 0.04  # of the axis's scale
# Multiples of the bump, and their weights. The first two are of fourth order.
_SLOPE = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_CURVATURE = {-2: -1 / 12, -1: 4 / 3, 1: 4 / 3, 2: -1 / 12}
_CENTRAL, _ONE_SIDED = {1: 1 / 2, -1: -1 / 2}, {1: 2.0, 2: -1 / 2}
_ANYWHERE = "splitting_matched"  # defined, and continuous, for every parameter set
_LEAST_SIGMA = 1e-6


class Term(NamedTuple):
    """A Greek is the sum of weight × (the price in that world − the price)."""

    world: World
    weight: float


class GreekSampler(SmoothedSampler):
    """The state has sums by group for instrument k as `greeks.k`: [Greek, variable, group]."""

    def __init__(self, request: PriceRequest, round: Round) -> None:
        super().__init__(request, round)
        # Leave the request's scheme if a bump would take it out of its domain, or out of step.
        worlds = [term.world for terms in self._walked.values() for term in terms]
        uncoupled = self.world.asset and self.world.cir.sigma < _LEAST_SIGMA
        if worlds and (uncoupled or self.mesh.soft_zero or not all(map(self._fits, worlds))):
            self.mesh = replace(self.mesh, scheme=SCHEMES[_ANYWHERE], mesh="uniform")

    def _terms(self, greek: str, items: list[Instrument]) -> list[Term]:
        axis = axis_for(greek, self.world, items)
        bump = axis.scale * (_WALKED_BUMP if greek in WALKED else _REVALUED_BUMP)
        stencil, power = (_CURVATURE, 2) if greek == "gamma" else (_SLOPE, 1)
        if greek in WALKED:
            side = axis.direction(bump)
            stencil, bump = (_ONE_SIDED, side * bump) if side else (_CENTRAL, bump)
        return [Term(axis.moved(self.world, k * bump), w / bump**power) for k, w in stencil.items()]

    @cached_property
    def _walked(self) -> dict[str, list[Term]]:
        return {
            name: self._terms(name, self.items) for name in self.request.greeks if name in WALKED
        }

    @cached_property
    def _all_terms(self) -> list[list[list[Term]]]:
        """By instrument and Greek."""
        greeks = self.request.greeks
        return [
            [self._walked.get(name) or self._terms(name, [item]) for name in greeks]
            for item in self.items
        ]

    def _fits(self, world: World) -> bool:
        mesh = replace(self.mesh, model=world.cir)
        if mesh.soft_zero or mesh.scheme.why_undefined(world.cir, mesh.mesh):
            return False
        return not world.asset or mesh.has_correction(world.asset, self.round.splits[0])

    def _means_in(self, world: World) -> Floats | None:
        return world.means(self.stops) if self.mesh.scheme.exact_mean else None

    def run(self, paths: range) -> tuple[State, int]:
        skeleton, width = self._skeleton(len(paths))
        tile, split, half = (
            new_tile(len(self.stops), width),
            self.round.splits[0],
            self.round.stop // 2,
        )
        base, valuers = (
            SharedWalker(self._split(self.world, split), width),
            self._valuers(self.world, self.means),
        )
        revalued = [self._revalued(k) for k in range(len(self.items))]
        totals: list[Floats] = []
        steps = 0
        for which, part in enumerate(
            (range(paths.start, min(paths.stop, half)), range(max(paths.start, half), paths.stop))
        ):
            bumped = {
                g: (
                    terms[which],
                    SharedWalker(self._split(terms[which].world, split), width),
                    self._valuers(terms[which].world, self._means_in(terms[which].world)),
                )
                for g, name in enumerate(self.request.greeks)
                if part and (terms := self._walked.get(name))
            }
            for batch in batches(part, width):
                noise, count = skeleton.draw(batch), len(batch)
                base.walk(batch, noise, tile)
                prices = [group_sums(value(tile, count)) for value in valuers]
                totals = totals or [
                    np.zeros((len(self.request.greeks), *price.shape)) for price in prices
                ]
                for total, price, stencils in zip(totals, prices, revalued, strict=True):
                    for value, weights in stencils:
                        total[:] += weights[:, None, None] * (
                            group_sums(value(tile, count)) - price
                        )
                for g, (term, walker, values) in bumped.items():
                    walker.walk(batch, noise, tile)
                    for total, price, value in zip(totals, prices, values, strict=True):
                        total[g] += 2 * term.weight * (group_sums(value(tile, count)) - price)
            steps += sum(walker.steps for _, walker, _ in bumped.values())
        return {f"greeks.{k}": total for k, total in enumerate(totals)}, steps + base.steps

    def _revalued(self, k: int) -> list[tuple[Valuer, Floats]]:
        """Valuers on the unchanged paths, each with its weight in every Greek."""
        greeks, item = self.request.greeks, self.items[k]
        found: dict[tuple[bool, int], tuple[Valuer, Floats]] = {}
        for g, (name, terms) in enumerate(zip(greeks, self._all_terms[k], strict=True)):
            for j, term in enumerate(terms if name not in WALKED else ()):
                if (key := (name == "d_rate", j)) not in found:
                    value = valuer(
                        term.world,
                        item,
                        self.observed[k],
                        self.means,
                        self.request.variance_reduction,
                    )
                    found[key] = value, np.zeros(len(greeks))
                found[key][1][g] = term.weight
        return list(found.values())

    def greeks(self, state: State, k: int, rare: bool) -> Iterator[Gap]:
        """The estimate and the standard error of each."""
        item, own = self.items[k], self.known(state, k)
        for terms, sums in zip(self._all_terms[k], state[f"greeks.{k}"], strict=True):
            known, size = own, 2 * sum(abs(term.weight) for term in terms)
            if isinstance(item, Asian):
                others = [
                    term.world.stand_ins(item, self.request.variance_reduction) for term in terms
                ]
                change = sum(
                    t.weight * (o.values - own.values) for t, o in zip(terms, others, strict=True)
                )
                known = Known(
                    np.asarray(change), size * np.max([o.errors for o in (own, *others)], axis=0)
                )
            groups = self._groups(sums * (SCRAMBLINGS / self.round.stop), k, known, rare)
            fit = replace(groups, doubts=size * groups.doubts).fit(0)
            yield Gap(fit.value, fit.std_error or 0.0)

"""Greeks by Monte Carlo: differences of smoothed payoffs on common noise.

A Greek that changes the paths takes one more walk, and not two: half of the paths are bumped up and
half down, which on average is the central difference. The others only value the same paths again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.contract.catalogue import SCHEMES
from service.contract.instruments import Instrument
from service.contract.price.greeks import WALKED
from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round
from worker.kinds.base import State
from worker.kinds.price.bumps import axis_for
from worker.kinds.price.findings import Gap, GreekFinding
from worker.kinds.price.smoothed import SmoothedSampler, Valuer, Variables, group_sums, valuer
from worker.kinds.valuation.world import World
from worker.numerics.machine.arrays import Floats
from worker.numerics.noise.sobol import SCRAMBLINGS
from worker.numerics.paths.shared import SharedWalker, new_tile
from worker.numerics.paths.walk import batches
from worker.numerics.payoffs.stand_ins import Known
from worker.numerics.statistics.regression import SAMPLES_FOR_CONTROLS

_WALKED_BUMP, _REVALUED_BUMP = 0.02, 0.04  # of the axis's scale
# Multiples of the bump, and their weights. The first two are of fourth order.
_SLOPE = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_CURVATURE = {-2: -1 / 12, -1: 4 / 3, 1: 4 / 3, 2: -1 / 12}
_CENTRAL, _ONE_SIDED = {1: 1 / 2, -1: -1 / 2}, {1: 2.0, 2: -1 / 2}
_ANYWHERE = "splitting_matched"  # defined, and continuous, for every parameter set
_LEAST_SIGMA = 1e-6
_FEW_MOVED = 60  # paths that a bump moves, in effect: with fewer, the standard error is unsure


class Term(NamedTuple):
    """A Greek is the sum of weight × (the price in that world − the price)."""

    world: World
    weight: float


class GreekTally:
    """One instrument's Greeks, summed over batches."""

    def __init__(self, greeks: int) -> None:
        self.sums = np.zeros((greeks, 1, 1))  # [Greek, variable, group]
        self.weights = np.zeros((greeks, 2))  # the sizes of the paths' changes, and their squares

    def begin(self, unchanged: Variables) -> None:
        self._value, self._unchanged = unchanged.value, group_sums(unchanged)

    def add(self, changed: Variables, weights: Floats) -> None:
        self.sums = self.sums + weights[:, None, None] * (group_sums(changed) - self._unchanged)
        sizes = abs(changed.value - self._value)
        self.weights[weights != 0] += sizes.sum(), (sizes * sizes).sum()


class GreekSampler(SmoothedSampler):
    """The state has the tally of instrument k as `greeks.k` and `greeks.k.weights`."""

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

    def run(self, paths: range) -> tuple[State, int]:
        skeleton, width = self._skeleton(len(paths))
        tile, half = new_tile(len(self.stops), width), self.round.stop // 2
        base, valuers = self._walk_in(self.world, width)
        tallies = [GreekTally(len(self.request.greeks)) for _ in self.items]
        revalued, steps = list(map(self._revalued, range(len(self.items)))), 0
        halves = paths[: max(half - paths.start, 0)], paths[max(half - paths.start, 0) :]
        for which, part in enumerate(halves):
            bumped = list(self._bumped(which, width)) if part else []
            for batch in batches(part, width):
                noise, count = skeleton.draw(batch), len(batch)
                base.walk(batch, noise, tile)
                for tally, value, others in zip(tallies, valuers, revalued, strict=True):
                    tally.begin(value(tile, count))
                    for other, weights in others:
                        tally.add(other(tile, count), weights)
                for weights, walker, values in bumped:
                    walker.walk(batch, noise, tile)
                    for tally, value in zip(tallies, values, strict=True):
                        tally.add(value(tile, count), weights)
            steps += sum(walker.steps for _, walker, _ in bumped)
        state: State = {f"greeks.{k}": tally.sums for k, tally in enumerate(tallies)}
        state |= {f"greeks.{k}.weights": tally.weights for k, tally in enumerate(tallies)}
        return state, steps + base.steps

    def _walk_in(self, world: World, width: int) -> tuple[SharedWalker, list[Valuer]]:
        means = world.means(self.stops) if self.mesh.scheme.exact_mean else None
        return SharedWalker(self._split(world, self.round.splits[0]), width), self._valuers(
            world, means
        )

    def _bumped(self, half: int, width: int) -> Iterator[tuple[Floats, SharedWalker, list[Valuer]]]:
        """For that half of the paths, each walk with its weight in every Greek."""
        for name, terms in self._walked.items():
            weights = 2 * terms[half].weight * (np.array(self.request.greeks) == name)
            yield weights, *self._walk_in(terms[half].world, width)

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

    def greeks(self, state: State, k: int, rare: bool) -> Iterator[GreekFinding]:
        item, own, paths = self.items[k], self.known(state, k), self.round.stop
        found = zip(
            self._all_terms[k], state[f"greeks.{k}"], state[f"greeks.{k}.weights"], strict=True
        )
        for terms, sums, (total, squares) in found:
            others = [term.world.stand_ins(item, self.request.variance_reduction) for term in terms]
            change = sum(
                t.weight * (o.values - own.values) for t, o in zip(terms, others, strict=True)
            )
            size = 2 * sum(abs(term.weight) for term in terms)
            known = Known(
                np.asarray(change), size * np.max([o.errors for o in (own, *others)], axis=0)
            )
            moved = total * total / squares if squares else math.inf
            # Controls that few paths move would be trusted far too much.
            few = rare or moved < SAMPLES_FOR_CONTROLS
            groups = self._groups(sums * (SCRAMBLINGS / paths), k, known, few)
            groups = replace(groups, doubts=size * groups.doubts)
            fit, stand_in = groups.fit(0), None
            if groups.stand_ins and not rare:
                twin = groups.fit(groups.stand_ins[0])
                stand_in = Gap(
                    twin.value - known.values[0], (twin.std_error or 0) + known.errors[0]
                )
            sparse = moved < _FEW_MOVED and paths >= 4 * _FEW_MOVED
            yield GreekFinding(fit.value, fit.std_error or 0.0, stand_in, sparse)

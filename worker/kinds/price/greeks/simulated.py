"""Greeks by Monte Carlo: differences of smoothed payoffs on common noise.

A Greek that changes the paths takes one more walk, and not two: half of the paths are bumped up and
half down, which on average is the central difference. The others only value the same paths again.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from service.contract.catalogue import SCHEMES
from service.contract.price.greeks import WALKED
from worker.economy import Economy
from worker.instruments.base import Instrument, ProxyPrices, Samples
from worker.kinds.price.estimates import Gap
from worker.kinds.price.greeks.bumps import axis_for
from worker.kinds.price.group_sums import Groups, by_group
from worker.kinds.price.sampler import Sampler, Valuation, Walk
from worker.numerics.machine.arrays import Floats
from worker.numerics.noise.sobol import SCRAMBLINGS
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
    """A Greek is the sum of weight × (the price in that economy − the price)."""

    economy: Economy
    weight: float


class GreekSums(NamedTuple):
    """Of one instrument."""

    sums: Floats  # [Greek, variable, group]
    weights: Floats  # [Greek, (the sizes of the paths' changes, their squares)]

    def plus(self, later: "GreekSums") -> "GreekSums":
        return GreekSums(self.sums + later.sums, self.weights + later.weights)


class GreekEstimate(NamedTuple):
    value: float
    std_error: float
    proxy_gap: Gap | None = None  # the same Greek of the first proxy, less its closed form
    sparse: bool = False  # it rests on a handful of paths


class _Tally:
    def __init__(self, greeks: int) -> None:
        self.sums, self.weights = np.zeros((greeks, 1, 1)), np.zeros((greeks, 2))

    def begin(self, unbumped: Samples) -> None:
        self._value, self._unbumped = unbumped.value, by_group(unbumped)

    def add(self, weights: Floats, bumped: Samples) -> None:
        self.sums = self.sums + weights[:, None, None] * (by_group(bumped) - self._unbumped)
        sizes = abs(bumped.value - self._value)
        self.weights[weights != 0] += sizes.sum(), (sizes * sizes).sum()


def _terms(greek: str, instruments: Sequence[Instrument[Any]]) -> list[Term]:
    axis = axis_for(greek, instruments)
    bump = axis.scale * (_WALKED_BUMP if greek in WALKED else _REVALUED_BUMP)
    stencil, power = (_CURVATURE, 2) if greek == "gamma" else (_SLOPE, 1)
    if greek in WALKED:
        side = axis.direction(bump)
        stencil, bump = (_ONE_SIDED, side * bump) if side else (_CENTRAL, bump)
    economy = instruments[0].economy
    return [Term(axis.moved(economy, k * bump), w / bump**power) for k, w in stencil.items()]


class SimulatedGreeks:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler = replace(sampler, smoothed=True)
        self._names = names = sampler.request.greeks
        self._walked = {name: _terms(name, sampler.instruments) for name in names if name in WALKED}
        self._terms = [  # by instrument and Greek
            [self._walked.get(name) or _terms(name, [instrument]) for name in names]
            for instrument in sampler.instruments
        ]
        # Leave the request's scheme if a bump would take it out of its domain, or out of step.
        bumped = [term.economy for terms in self._walked.values() for term in terms]
        uncoupled = sampler.economy.asset and sampler.economy.cir.sigma < _LEAST_SIGMA
        if bumped and (uncoupled or sampler.mesh.soft_zero or not all(map(self._fits, bumped))):
            mesh = replace(sampler.mesh, scheme=SCHEMES[_ANYWHERE], mesh="uniform")
            self._sampler = replace(sampler, mesh=mesh)

    def _fits(self, economy: Economy) -> bool:
        mesh = replace(self._sampler.mesh, model=economy.cir)
        if mesh.soft_zero or mesh.scheme.why_undefined(economy.cir, mesh.mesh):
            return False
        return not economy.asset or mesh.has_correction(
            economy.asset, self._sampler.round.splits[0]
        )

    def sum(self, paths: range) -> tuple[list[GreekSums], int]:
        """For each instrument; and the number of steps."""
        sampler, split = self._sampler, self._sampler.round.splits[0]
        tallies = [_Tally(len(self._names)) for _ in sampler.instruments]
        revalued = [each for k, tally in enumerate(tallies) for each in self._revalued(k, tally)]
        unbumped, middle = Walk(sampler.economy, revalued, split), sampler.round.stop // 2
        first = paths[: max(middle - paths.start, 0)]
        steps = sum(
            sampler.run([unbumped, *self._bumped_walks(half, tallies, split)], part)
            for half, part in enumerate((first, paths[len(first) :]))
            if part
        )
        return [GreekSums(tally.sums, tally.weights) for tally in tallies], steps

    def _revalued(self, k: int, tally: _Tally) -> Iterator[Valuation]:
        """On the unbumped paths. Delta and gamma share their bumps."""
        instrument = self._sampler.instruments[k]
        bumps: dict[tuple[bool, int], tuple[Economy, Floats]] = {}
        for g, (name, terms) in enumerate(zip(self._names, self._terms[k], strict=True)):
            for j, term in enumerate(terms if name not in WALKED else ()):
                new = term.economy, np.zeros(len(self._names))
                bumps.setdefault((name == "d_rate", j), new)[1][g] = term.weight
        yield Valuation(instrument, tally.begin)
        for economy, weights in bumps.values():
            yield Valuation(instrument.under(economy), partial(tally.add, weights))

    def _bumped_walks(self, half: int, tallies: list[_Tally], split: int) -> Iterator[Walk]:
        for name, terms in self._walked.items():
            economy, weights = terms[half].economy, np.zeros(len(self._names))
            weights[self._names.index(name)] = 2 * terms[half].weight
            valuations = [
                Valuation(instrument.under(economy), partial(tally.add, weights))
                for instrument, tally in zip(self._sampler.instruments, tallies, strict=True)
            ]
            yield Walk(economy, valuations, split)

    def estimates(
        self, k: int, found: GreekSums, own: ProxyPrices, rare: bool
    ) -> Iterator[GreekEstimate]:
        instrument, paths = self._sampler.instruments[k], self._sampler.round.stop
        for terms, sums, (total, squares) in zip(self._terms[k], *found, strict=True):
            others = [instrument.under(term.economy).proxy_prices() for term in terms]
            change = sum(
                t.weight * (o.values - own.values) for t, o in zip(terms, others, strict=True)
            )
            size = 2 * sum(abs(term.weight) for term in terms)
            errors = size * np.max([o.errors for o in (own, *others)], axis=0)
            known = ProxyPrices(np.asarray(change), errors)
            moved = total * total / squares if squares else math.inf
            # Controls that few paths move would be trusted far too much.
            few = rare or moved < SAMPLES_FOR_CONTROLS
            groups = Groups.of(self._sampler, k, sums * (SCRAMBLINGS / paths), known, few)
            groups.control_errors = size * groups.control_errors
            fit, gap = groups.fit(0), None
            if groups.proxies and not rare:
                proxy = groups.fit(groups.proxies[0])
                gap = Gap(proxy.value - known.values[0], (proxy.std_error or 0) + errors[0])
            sparse = moved < _FEW_MOVED and paths >= 4 * _FEW_MOVED
            yield GreekEstimate(fit.value, fit.std_error or 0.0, gap, sparse)

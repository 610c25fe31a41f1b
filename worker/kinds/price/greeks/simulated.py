"""Greeks by Monte Carlo: differences of smoothed payoffs on common noise.

A Greek that changes the paths takes one more walk, and not two: half of the paths are bumped up and
half down, which on average is the central difference. The others only value the same paths again.

Towards a `greek_accuracy`, bumps shrink with the root of the step. Their error is then of first
order in the step too, so the gaps between meshes measure it and a finer step cures it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from service.contract.price.greeks import Sensitivity
from service.contract.price.rounds import GREEK_SPLITS
from service.contract.schemes.catalogue import SCHEMES
from worker.economy import Economy
from worker.instruments.base import Instrument, ProxyPrices, Samples
from worker.kinds.price.estimates import Gap, GreekEstimate
from worker.kinds.price.greeks.bumps import Axis, axis_for
from worker.kinds.price.group_sums import Groups, MeshSums, add, by_group, mesh_gaps
from worker.kinds.price.sampler import Sampler, Valuation, Walk
from worker.numerics.machine.arrays import Floats
from worker.numerics.noise.sobol import SCRAMBLINGS
from worker.numerics.statistics.regression import SAMPLES_FOR_CONTROLS

_WALKED_BUMP, _REVALUED_BUMP = 0.02, 0.04  # of the axis's scale
# Across a jump the variance grows as a bump shrinks, so they are so many times as wide, at so many
# paths. They narrow with the fifth root of more paths, which keeps their error below the noise.
_WALKED_WIDENING, _REVALUED_WIDENING, _USUAL_PATHS = 2, 3, 100_000
# Multiples of the bump, and their weights. The first two are of fourth order.
_SLOPE = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_CURVATURE = {-2: -1 / 12, -1: 4 / 3, 1: 4 / 3, 2: -1 / 12}
_CENTRAL, _ONE_SIDED = {1: 1 / 2, -1: -1 / 2}, {1: 2.0, 2: -1 / 2}
_ANYWHERE = "splitting_matched"  # defined, and continuous, for every parameter set
_MOST_NARROWINGS = 12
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
    meshes: MeshSums | None

    def plus(self, later: "GreekSums") -> "GreekSums":
        sums, weights = self.sums + later.sums, self.weights + later.weights
        return GreekSums(sums, weights, add(self.meshes, later.meshes))


class _Tally:
    def __init__(self, greeks: int) -> None:
        self.sums, self.weights = np.zeros((greeks, 1, 1)), np.zeros((greeks, 2))

    def begin(self, unbumped: Samples) -> None:
        self._value, self._unbumped = unbumped.value, by_group(unbumped)

    def add(self, weights: Floats, bumped: Samples) -> None:
        self.sums = self.sums + weights[:, None, None] * (by_group(bumped) - self._unbumped)
        sizes = abs(bumped.value - self._value)
        self.weights[weights != 0] += sizes.sum(), (sizes * sizes).sum()


def _terms(
    greek: Sensitivity, instruments: Sequence[Instrument[Any]], size: float, paths: int
) -> list[Term]:
    axis = axis_for(greek, instruments)
    bump = axis.scale * (_WALKED_BUMP if greek.is_walked else _REVALUED_BUMP)
    if any(each.jumps for each in instruments):
        widening = _WALKED_WIDENING if greek.is_walked else _REVALUED_WIDENING
        bump *= widening * min(_USUAL_PATHS / paths, 1) ** 0.2
    for _ in range(_MOST_NARROWINGS):
        terms = _stencil(axis, instruments[0].economy, bump)
        if all(each.is_smooth_up_to(term.economy) for term in terms for each in instruments):
            break
        bump /= 2
    return _stencil(axis, instruments[0].economy, bump * size)


def _stencil(axis: Axis, economy: Economy, bump: float) -> list[Term]:
    stencil, power = (_CURVATURE, 2) if axis.by.order == 2 else (_SLOPE, 1)
    if axis.by.is_walked:
        side = axis.direction(bump)
        stencil, bump = (_ONE_SIDED, side * bump) if side else (_CENTRAL, bump)
    return [Term(axis.moved(economy, k * bump), w / bump**power) for k, w in stencil.items()]


class _Bumps:
    """Those on the mesh whose steps are cut into so many."""

    def __init__(self, sampler: Sampler, split: int) -> None:
        self._sampler, self._split, self._greeks = sampler, split, sampler.request.sensitivities
        self._names, self._own = list(self._greeks), dict[tuple[int, str], list[Term]]()
        self._size = size = (
            math.sqrt(GREEK_SPLITS[0] / split) if sampler.request.greek_accuracy else 1.0
        )
        self._paths = _USUAL_PATHS if sampler.request.greek_accuracy else sampler.round.stop
        self.walked: dict[str, list[Term]] = {
            name: _terms(by, sampler.instruments, size, self._paths)
            for name, by in self._greeks.items()
            if by.is_walked
        }

    def _terms(self, k: int, name: str) -> list[Term]:
        if name not in self.walked and (k, name) not in self._own:
            own = [self._sampler.instruments[k]]
            self._own[k, name] = _terms(self._greeks[name], own, self._size, self._paths)
        return self.walked.get(name) or self._own[k, name]

    def walks(self, half: int, tallies: list[_Tally]) -> Iterator[Walk]:
        revalued = [each for k, tally in enumerate(tallies) for each in self._revalued(k, tally)]
        yield Walk(self._sampler.economy, revalued, self._split)
        for name, terms in self.walked.items():
            economy, weights = terms[half].economy, np.zeros(len(self._names))
            weights[self._names.index(name)] = 2 * terms[half].weight
            valuations = [
                Valuation(instrument.under(economy), partial(tally.add, weights))
                for instrument, tally in zip(self._sampler.instruments, tallies, strict=True)
            ]
            yield Walk(economy, valuations, self._split)

    def _revalued(self, k: int, tally: _Tally) -> Iterator[Valuation]:
        """On the unbumped paths. Delta and gamma share their bumps."""
        instrument = self._sampler.instruments[k]
        bumps: dict[tuple[Sensitivity, int], tuple[Economy, Floats]] = {}
        for g, name in enumerate(self._names):
            for j, term in enumerate(() if name in self.walked else self._terms(k, name)):
                new = term.economy, np.zeros(len(self._names))
                bumps.setdefault((self._greeks[name]._replace(order=1), j), new)[1][g] = term.weight
        yield Valuation(instrument, tally.begin)
        for economy, weights in bumps.values():
            yield Valuation(instrument.under(economy), partial(tally.add, weights))

    def weight(self, k: int, greek: int) -> float:
        """By how much the Greek may magnify an error in the prices."""
        return 2 * sum(abs(term.weight) for term in self._terms(k, self._names[greek]))

    def proxy_greeks(self, k: int, greek: int, own: ProxyPrices) -> ProxyPrices:
        """The same differences, of the proxies' closed forms."""
        instrument, terms = self._sampler.instruments[k], self._terms(k, self._names[greek])
        others = [instrument.under(term.economy).proxy_prices() for term in terms]
        change = sum(t.weight * (o.values - own.values) for t, o in zip(terms, others, strict=True))
        errors = self.weight(k, greek) * np.max([o.errors for o in (own, *others)], axis=0)
        return ProxyPrices(np.asarray(change), errors)


class SimulatedGreeks:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler = replace(sampler, smoothed=True)
        self._bumps = [_Bumps(sampler, split) for split in sampler.round.splits]
        if self._needs_another_scheme():
            mesh = replace(sampler.mesh, scheme=SCHEMES[_ANYWHERE], mesh="uniform")
            self._sampler = replace(sampler, mesh=mesh)

    def _needs_another_scheme(self) -> bool:
        """The request's will not do if a bump would take it out of its domain, or out of step.
        And for an accuracy, the jumps of samplers near zero would take too many paths."""
        sampler, mesh = self._sampler, self._sampler.mesh
        if sampler.request.greek_accuracy:
            return True
        bumped = [term.economy for terms in self._bumps[0].walked.values() for term in terms]
        variances = (asset.heston.variance for asset in sampler.economy.assets.values())
        uncoupled = any(model.sigma < _LEAST_SIGMA for each in variances for model in each.models)
        erratic = mesh.soft_zero or mesh.mesh == "graded"
        return bool(bumped and (uncoupled or erratic or not all(map(self._fits, bumped))))

    def _fits(self, economy: Economy) -> bool:
        mesh, split = (
            replace(self._sampler.mesh, model=economy.terms.roughest),
            self._sampler.round.splits[0],
        )
        if mesh.soft_zero or mesh.scheme.why_undefined(mesh.model, mesh.mesh):
            return False
        return not mesh.uncorrected_pull(economy.terms, split)

    def sum(self, paths: range) -> tuple[list[GreekSums], int]:
        """For each instrument; and the number of steps. `paths` are counted within the round."""
        sampler, round, steps = self._sampler, self._sampler.round, 0
        greeks = len(sampler.request.greeks)
        tallies = [[_Tally(greeks) for _ in sampler.instruments] for _ in self._bumps]
        paths = range(round.start + paths.start, round.start + paths.stop)
        first = paths[: max((round.start + round.stop) // 2 - paths.start, 0)]
        for half, part in enumerate((first, paths[len(first) :])):
            pairs = zip(self._bumps, tallies, strict=True)
            walks = [walk for bumps, each in pairs for walk in bumps.walks(half, each)]
            steps += sampler.run(walks, part) if part else 0
        found = []
        for own, *others in zip(*tallies, strict=True):
            meshes = MeshSums(len(paths), np.array([tally.sums for tally in (own, *others)]))
            found.append(GreekSums(own.sums, own.weights, meshes if others else None))
        return found, steps

    def estimate(
        self, k: int, greek: int, found: GreekSums, proxy_prices: ProxyPrices, rare: bool
    ) -> GreekEstimate:
        """`rare` is said of the instrument's price."""
        sampler, (total, squares) = self._sampler, found.weights[greek]
        paths, weight = sampler.round.stop, self._bumps[0].weight(k, greek)
        known = self._bumps[0].proxy_greeks(k, greek, proxy_prices)
        moved = total * total / squares if squares else math.inf
        # Controls that few paths move would be trusted far too much.
        few = rare or moved < SAMPLES_FOR_CONTROLS
        groups = Groups.of(sampler, k, found.sums[greek] * (SCRAMBLINGS / paths), known, few)
        groups.control_errors = weight * groups.control_errors
        fit = groups.fit(0)
        std_error, sparse = fit.std_error or 0.0, moved < _FEW_MOVED and paths >= 4 * _FEW_MOVED
        size = sampler.instruments[k].large_payoff
        estimate = GreekEstimate(size, fit.value, std_error, std_error, sparse)
        jumps = sampler.instruments[k].jumps
        one_path = (1 / 2 if jumps else _REVALUED_BUMP) * weight * size / paths
        owner = list(sampler.request.sensitivities.values())[greek].owner
        if jumps and not squares and sampler.instruments[k].may_move_with(owner):
            estimate.sparse, estimate.std_error = True, one_path  # no path has crossed the jump
        if estimate.sparse or (rare and not squares):
            estimate.safe_std_error = max(std_error, one_path)
        if groups.proxies and not rare:
            proxy = groups.fit(groups.proxies[0])
            error = (proxy.std_error or 0) + known.errors[0]
            estimate.proxy_gap = Gap(proxy.value - known.values[0], error)
        if found.meshes:
            means = found.meshes.sums[:, greek] * (SCRAMBLINGS / found.meshes.paths)
            if groups.proxies and fit.weights[row := groups.proxies[0]]:
                # As a control, it has another mean under each size of bump.
                for mesh in range(1, len(means)):
                    bumps = _Bumps(sampler, sampler.round.splits[0] >> mesh)
                    other = bumps.proxy_greeks(k, greek, proxy_prices)
                    means[mesh, row] -= other.values[0] - known.values[0]
            estimate.mesh_gaps = mesh_gaps(means, fit)
        return estimate

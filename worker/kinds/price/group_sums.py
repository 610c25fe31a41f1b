"""Estimates from smoothed sampling, whose paths come in 32 independent groups.

A group's means are one sample. So error bars and control variates come from the spread between the
groups, which is right whether or not the paths within a group are independent.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from worker.instruments.base import ProxyPrices, Samples
from worker.kinds.price.estimates import FEW_PATHS, Gap, PriceEstimate
from worker.kinds.price.sampler import Sampler, Sums, Valuation, Walk
from worker.numerics.machine.arrays import Floats
from worker.numerics.noise.sobol import SCRAMBLINGS
from worker.numerics.statistics import regression


def by_group(samples: Samples) -> Floats:
    """Sums, as [variable, group]. The variables are the value, its controls and its proxies."""
    columns = np.array([samples.value, *samples.controls, *samples.proxies])
    return np.asarray(columns.reshape(len(columns), -1, SCRAMBLINGS).sum(axis=1))


@dataclass
class Groups:
    means: Floats  # [variable, group]
    control_errors: Floats  # of the mean of each control that may be used
    proxy_prices: ProxyPrices
    proxy_is_control: bool

    @classmethod
    def of(cls, sampler: Sampler, k: int, means: Floats, prices: ProxyPrices, rare: bool) -> Self:
        controlled = sampler.request.variance_reduction and not rare
        errors = sampler.control_errors[k] if controlled else np.empty(0)
        return cls(means, errors, prices, controlled and sampler.instruments[k].proxy_is_control)

    @property
    def proxies(self) -> range:
        return range(len(self.means) - len(self.proxy_prices.values), len(self.means))

    def fit(self, row: int) -> regression.Fit:
        """Its weights are of all the variables."""
        unit = np.eye(len(self.means))
        controls = [(unit[k], 0.0, error) for k, error in enumerate(self.control_errors, 1)]
        plain = self._regress([(unit[row], 0.0, 0.0), *controls])
        if row or not self.proxy_is_control or np.isinf(self.proxy_prices.errors[0]):
            return plain
        proxy = unit[self.proxies[0]]
        value, error = self.proxy_prices.values[0], self.proxy_prices.errors[0]
        fits = [plain, self._regress([(unit[0], 0.0, 0.0), (proxy, value, error), *controls])]
        # The scheme's bias in that control magnifies the noise of a fitted slope: try a fixed one.
        fixed = self._regress([(unit[0] - proxy, -value, 0.0), *controls])
        if error < (fixed.std_error or 0.0):
            fits.append(fixed)
        return min(fits, key=lambda fit: fit.std_error or 0.0)

    def _regress(self, variables: list[tuple[Floats, float, float]]) -> regression.Fit:
        """Each is a mix of the rows, what to take from it, and how far off that may be."""
        mixes, centres, errors = map(np.array, zip(*variables, strict=True))
        columns = (mixes[:, :, None] * self.means).sum(axis=1) - centres[:, None]
        fit = regression.estimate(regression.measure(columns), errors, least_samples=0)
        return fit._replace(weights=(mixes * fit.weights[:, None]).sum(axis=0))


class MeshSums(NamedTuple):
    """Of the paths that were walked on several meshes, to measure the bias."""

    paths: int
    sums: Floats  # [mesh, ..., variable, group]


def add(first: MeshSums | None, second: MeshSums | None) -> MeshSums | None:
    if first and second:
        return MeshSums(first.paths + second.paths, first.sums + second.sums)
    return first or second


class GroupSums(NamedTuple):
    paths: int
    sums: Floats  # [variable, group]
    # [(sum, sum of squares), (value, other side)], which tell on how many paths each rests
    weights: Floats
    meshes: MeshSums | None

    def plus(self, later: "GroupSums") -> "GroupSums":
        sums, weights = self.sums + later.sums, self.weights + later.weights
        return GroupSums(self.paths + later.paths, sums, weights, add(self.meshes, later.meshes))

    def estimate(self, sampler: Sampler, k: int, proxy_prices: ProxyPrices | None) -> PriceEstimate:
        assert proxy_prices
        if not np.isfinite(self.weights).all():
            raise OverflowError
        instrument, paths = sampler.instruments[k], self.paths
        own, other = (total * total / (squares or 1) for total, squares in self.weights.T)
        # Controls leave of an option that nearly always pays only its other side.
        rare = (own < FEW_PATHS or 0 < other < FEW_PATHS) and not instrument.is_certain
        groups = Groups.of(sampler, k, self.sums * (SCRAMBLINGS / paths), proxy_prices, rare)
        fit = groups.fit(0)
        found = PriceEstimate(instrument, fit.value, fit.std_error, paths, round(own), rare)
        found.compare_proxies(map(groups.fit, groups.proxies), proxy_prices, paths)
        if self.meshes:
            means = self.meshes.sums * (SCRAMBLINGS / self.meshes.paths)
            found.mesh_gaps = mesh_gaps(means, fit)
            if sampler.round.check:
                found.mesh_gaps = [_own_gap(means[1] - means[0], sampler.control_errors[k], rare)]
        return found


def _own_gap(changes: Floats, control_errors: Floats, rare: bool) -> Gap:
    """With controls fitted to the gap itself. At a long step, the price's may be all but collinear,
    and their weights would then drown the gap in noise."""
    errors = np.append(0, 8 * control_errors[: 0 if rare else None])
    fit = regression.estimate(regression.measure(changes[: len(errors)]), errors, least_samples=0)
    return Gap(fit.value, fit.std_error or 0.0)


def mesh_gaps(means: Floats, fit: regression.Fit) -> list[Gap]:
    """From each mesh of means[mesh, variable, group] to the next, with the fit's controls."""
    steps = np.diff((means * fit.weights[:, None]).sum(axis=1), axis=0)
    return [Gap(float(s.mean()), float(s.std(ddof=1)) / SCRAMBLINGS**0.5) for s in steps]


class _Tally:
    def __init__(self, meshes: int) -> None:
        self.sums, self.weights = [np.zeros((1, 1))] * meshes, np.zeros((2, 2))

    def add(self, mesh: int, samples: Samples) -> None:
        self.sums[mesh] = self.sums[mesh] + by_group(samples)
        if mesh == 0:
            value, other = samples.value, samples.other_side
            sides = np.array([value, value == 0 if other is None else other])
            self.weights += abs(sides).sum(axis=1), (sides * sides).sum(axis=1)

    def total(self, paths: int) -> GroupSums:
        meshes = MeshSums(paths, np.array(self.sums)) if len(self.sums) > 1 else None
        return GroupSums(paths, self.sums[0], self.weights, meshes)


def sum_groups(sampler: Sampler, paths: range, sums: Sums) -> tuple[list[GroupSums], int]:
    """For each instrument; and the number of steps. `paths` are counted within the round."""
    start, splits = sampler.round.start, sampler.round.splits
    tallies = [(instrument, _Tally(len(splits))) for instrument in sampler.instruments]
    walks = [
        Walk(sampler.economy, [Valuation(i, partial(t.add, mesh)) for i, t in tallies], split)
        for mesh, split in enumerate(splits)
    ]
    for k, (instrument, receive) in enumerate(walks[0].valuations):
        walks[0].valuations[k] = Valuation(instrument, sums.beside(k, receive))
    steps = sampler.run(walks, range(start + paths.start, start + paths.stop))
    return [tally.total(len(paths)) for _, tally in tallies], steps

"""Paths in 32 independent groups, with smoothed payoffs: for Sobol points and for an accuracy.

A group's means are one sample. So error bars and control variates come from the spread between the
groups, which is right whether or not the paths within a group are independent.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.contract.instruments import Asian, Barrier, Instrument, PathDependent, RateProduct
from worker.kinds.base import State, summed
from worker.kinds.price.findings import FEW_PATHS, Finding, Gap, is_certain, stand_ins_for
from worker.kinds.price.groups import Groups
from worker.kinds.price.sampler import Sampler
from worker.kinds.valuation.world import World
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.lanes import LANES
from worker.numerics.machine.vector_math import exponential
from worker.numerics.noise.skeleton import MOST_CELLS, Skeleton
from worker.numerics.noise.sobol import SCRAMBLINGS
from worker.numerics.paths.recording import INTEGRAL, LOG, TILT, VARIANCE, X
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.shared import SharedWalker, new_tile
from worker.numerics.paths.walk import BATCH, NO_GRID, batches
from worker.numerics.payoffs import smoothed
from worker.numerics.payoffs.market import Book, Market
from worker.numerics.payoffs.stand_ins import Known

_VALUES_IN_HAND = 2**17


class Variables(NamedTuple):
    """Of one instrument, for each path."""

    value: Floats
    other_side: Floats | None
    controls: list[Floats]  # whose means are zero
    stand_ins: list[Floats]


Valuer = Callable[[Floats, int], Variables]  # from a tile and its number of paths


def valuer(
    world: World, item: Instrument, stops: Integers, means: Floats | None, tamed: bool
) -> Valuer:
    def moments(tile: Floats, paths: int) -> list[Floats]:
        if means is None:
            return []
        last = stops[-1]
        return [
            tile[INTEGRAL, last, :paths] - means[last, 1],
            tile[X, last, :paths] - means[last, 0],
        ]

    if isinstance(item, RateProduct):
        payoffs, observers = [world.payoff(item)], {stop: [0] for stop in stops.tolist()}

        def rate_product(tile: Floats, paths: int) -> Variables:
            book = Book(payoffs, observers)
            for stop, t in zip(observers, item.observed_at, strict=True):
                x, integral = tile[X, stop, :paths], tile[INTEGRAL, stop, :paths]
                expected = None if means is None else means[stop].tolist()
                shift = world.rates.shift(t)
                book.observe(stop, Market(x, integral, NO_GRID, shift, None, expected))
            return Variables(book.settled[0].value, None, list(book.settled[0].controls), [])

        return rate_product

    option = world.option(item, tamed)

    def asset_option(tile: Floats, paths: int) -> Variables:
        given = smoothed.Given(paths, tile[TILT], tile[VARIANCE], tile[LOG])
        if isinstance(item, Asian):
            arithmetic, geometric = smoothed.averages(option, given, stops)
            found = smoothed.asian(option, arithmetic, geometric)
            growth = arithmetic / option.forwards.mean()
        else:
            value = smoothed.barrier if isinstance(item, Barrier) else smoothed.european
            found, growth = value(option, given, stops), exponential(tile[TILT, stops[-1], :paths])
        controls = [*([] if option.heavy else [growth - 1]), *moments(tile, paths)]
        return Variables(found.value, found.other_side, controls, found.stand_ins)

    return asset_option


def group_sums(variables: Variables) -> Floats:
    """[variable, group], in the order value, controls, stand-ins."""
    columns = np.array([variables.value, *variables.controls, *variables.stand_ins])
    return np.asarray(columns.reshape(len(columns), -1, SCRAMBLINGS).sum(axis=1))


def _weights(variables: Variables) -> Floats:
    """The sum and the sum of squares of each side, which tell on how many paths it rests."""
    value, other = variables.value, variables.other_side
    sides = np.array([value, value == 0 if other is None else other])
    return np.array([abs(sides).sum(axis=1), (sides * sides).sum(axis=1)])


class SmoothedSampler(Sampler):
    """The state has, for instrument k, sums by group as `k`; with those on the other meshes as
    `k.meshes`, for the paths that had them; and `k.weights`."""

    @property
    def dt_max(self) -> float:
        longest = self.mesh.longest_step if self.request.dt_max is None else self.round.dt_max
        return longest / self.round.splits[0]

    def _split(self, world: World, parts: int) -> Setup:
        mesh = replace(self.mesh, model=world.cir, dt_max=self.mesh.dt_max / parts)
        return replace(
            self.setup(world, mesh), steps=parts * self.mesh.uniform_steps.astype(np.int64)
        )

    def _valuers(self, world: World, means: Floats | None) -> list[Valuer]:
        tamed = self.request.variance_reduction
        return [
            valuer(world, item, stops, means, tamed)
            for item, stops in zip(self.items, self.observed, strict=True)
        ]

    def _skeleton(self, paths: int) -> tuple[Skeleton, int]:
        """The noise, and how many paths to have in hand at once."""
        cells = int(min(max(self.mesh.uniform_steps.sum() * max(self.round.splits), 1), MOST_CELLS))
        stops = len(self.stops) * any(isinstance(item, PathDependent) for item in self.items)
        blocks = _VALUES_IN_HAND // (cells + 7 * len(self.stops)) // LANES
        seed, sobol = self.request.seed, self.request.sampling == "sobol"
        return Skeleton(seed, sobol, cells, self.mesh.horizon, stops), min(
            max(blocks, 1) * LANES, BATCH, paths
        )

    def run(self, paths: range) -> tuple[State, int]:
        (skeleton, width), splits = self._skeleton(len(paths)), self.round.splits
        walkers = [SharedWalker(self._split(self.world, parts), width) for parts in splits]
        tile, valuers = new_tile(len(self.stops), width), self._valuers(self.world, self.means)
        state: State = {}
        for batch in batches(
            range(self.round.start + paths.start, self.round.start + paths.stop), width
        ):
            noise = skeleton.draw(batch)
            sums: list[list[Floats]] = []
            found: State = {"paths": np.array(len(batch))}
            for walker in walkers:
                walker.walk(batch, noise, tile)
                sums.append([])
                for k, value in enumerate(valuers):
                    variables = value(tile, len(batch))
                    sums[-1].append(group_sums(variables))
                    if walker is walkers[0]:
                        found[str(k)], found[f"{k}.weights"] = sums[0][k], _weights(variables)
            if len(walkers) > 1:
                found["paths.meshes"] = found["paths"]
                found |= {
                    f"{k}.meshes": np.array(each) for k, each in enumerate(zip(*sums, strict=True))
                }
            state = self.merge(state, found)
        return state, sum(walker.steps for walker in walkers)

    def merge(self, earlier: State, later: State) -> State:
        return summed(earlier, later)

    def findings(self, state: State, checked: bool) -> list[Finding]:
        return [self._finding(state, k) for k in range(len(self.items))]

    def _finding(self, state: State, k: int) -> Finding:
        item, paths = self.items[k], int(state["paths"])
        own, other = (total * total / (squares or 1) for total, squares in state[f"{k}.weights"].T)
        # Controls leave of an option that nearly always pays only its other side.
        rare = (own < FEW_PATHS or 0 < other < FEW_PATHS) and not is_certain(self.world, item)
        groups = self._groups(state[str(k)] * (SCRAMBLINGS / paths), k, self.known(state, k), rare)
        fit = groups.fit(0)
        found = Finding(fit.value, fit.std_error, paths, round(own), rare, self.scale(fit.value))
        gaps = [Gap(f.value, f.std_error or 0.0) for f in map(groups.fit, groups.stand_ins)]
        found.stand_ins = stand_ins_for(self.world, item, groups.known, gaps, paths)
        if f"{k}.meshes" in state:
            each = state[f"{k}.meshes"] * (SCRAMBLINGS / state["paths.meshes"])
            steps = np.diff((each * fit.weights[:, None]).sum(axis=1), axis=0)
            found.gaps = [
                Gap(float(s.mean()), float(s.std(ddof=1)) / SCRAMBLINGS**0.5) for s in steps
            ]
        return found

    def _groups(self, means: Floats, k: int, known: Known, rare: bool) -> Groups:
        item, controlled = self.items[k], self.request.variance_reduction and not rare
        controls = (len(means) - 1 - len(known.values)) * controlled
        # An Asian with one date is its own geometric average.
        geometric = controlled and isinstance(item, Asian) and len(item.times) > 1
        return Groups(means, self._control_doubts(k, controls), known, geometric)

    def _control_doubts(self, k: int, count: int) -> Floats:
        """In the order of the controls: the growth, the integral, X, and a cap's sum of X."""
        stops, means = self.observed[k], self.world.means(self.stops)
        sizes = [means[stops[-1], 1], means[stops[-1], 0], means[stops, 0].sum()]
        if self.request.asset and self.items[k].observed_at[-1] < self.world.explosion:
            sizes.insert(0, 1.0)
        return np.array([self.rounding * size for size in sizes[:count]])

"""Walks the paths of one round, and values instruments on them.

Plain sampling takes pseudo-random paths and the payoffs as their contracts state them. Smoothed
sampling takes noise that several walks share, which may be Sobol's, and the smoothed payoffs.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round, observations
from service.contract.schemes.mesh import Discretisation
from worker.economy import Economy
from worker.instruments import instrument_for
from worker.instruments.base import Instrument, Samples, Summed
from worker.instruments.market import Calendar, Market
from worker.kinds.setups import setup_for, setup_in
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.noise.bridge_construction import MOST_CELLS, BridgeConstruction
from worker.numerics.paths.walker import BATCH, batches
from worker.numerics.paths.walkers import AnySetup, AnyWalker, walker_for, whole_tile

# Values in hand at once. Kernels read the asset at all dates together, and want it in the cache.
# Rate products read one date at a time, and want long rows.
_SMOOTHED_VALUES, _ASSET_VALUES, _RATE_VALUES = 2**17, 2**18, 2**21
_ECONOMY_FACTOR = (
    4  # on those: its kernel has its own blocks, and Python has more to do for a batch
)
_MOST_CELLS_IN_ALL = 2**16


class Valuation(NamedTuple):
    instrument: Instrument[Any]
    receive: Callable[[Samples], None]  # is given each batch


class Sums(dict[int, Summed]):
    """What the samples of each instrument have summed up, if anything."""

    def beside(self, k: int, receive: Callable[[Samples], None]) -> Callable[[Samples], None]:
        def both(samples: Samples) -> None:
            if samples.sums is not None:
                more = Summed(len(samples.value), samples.sums)
                self[k] = self[k].plus(more) if k in self else more
            receive(samples)

        return both


class Walk(NamedTuple):
    """One pass over the paths."""

    economy: Economy
    valuations: list[Valuation]
    split: int = 1  # each step of the mesh is cut into so many
    mirrored: bool = False  # the antithetic twins of the first walk's paths


@dataclass(frozen=True)
class Sampler:
    """Its instruments are the request's simulated ones, counted from 0."""

    request: PriceRequest
    round: Round
    economy: Economy
    mesh: Discretisation
    smoothed: bool

    @classmethod
    def of(cls, request: PriceRequest, round: Round) -> Self:
        mesh, smoothed = request.mesh_at(round.dt_max), request.smoothed or round.check
        return cls(request, round, Economy(request.as_economy), mesh, smoothed)

    @cached_property
    def instruments(self) -> list[Instrument[Any]]:
        reduced = self.request.variance_reduction
        return [instrument_for(item, self.economy, reduced) for item in self.request.simulated]

    @property
    def dt_max(self) -> float:
        longest = self.mesh.longest_step if self.request.dt_max is None else self.round.dt_max
        return longest / self.round.splits[0]

    def run(self, walks: Sequence[Walk], paths: range, widest: int = BATCH) -> int:
        """Take each batch through the walks in turn, and return the number of steps."""
        construction = self._construction() if self.smoothed else None
        width, steps = min(self._width, widest, len(paths)), 0
        setups, walkers = [self._setup(walk) for walk in walks], list[AnyWalker]()
        tile = whole_tile(max(setups, key=lambda setup: len(setup.stops)), width)
        for walk, setup in zip(walks, setups, strict=True):
            walkers.append(walker_for(setup, tile, walkers[0] if walk.mirrored else None))
        calendars = [
            self._calendar(walk.economy, setup.stops.tolist())
            for walk, setup in zip(walks, setups, strict=True)
        ]
        for batch in batches(paths, width):
            noise = construction.draw(batch) if construction else None
            for walk, walker, calendar in zip(walks, walkers, calendars, strict=True):
                [observed] = walker.walk(batch, noise)
                steps += walker.step_counts().total * self.mesh.motions
                market = Market(walk.economy, calendar, observed)
                for instrument, receive in walk.valuations:
                    own = market
                    if instrument.economy is not walk.economy:  # a bump that leaves the paths alone
                        own = Market(instrument.economy, calendar, observed)
                    receive(self._value(instrument, own))
        return steps

    def _value(self, instrument: Instrument[Any], market: Market) -> Samples:
        return instrument.smoothed_payoff(market) if self.smoothed else instrument.payoff(market)

    def _calendar(self, economy: Economy, dates: Sequence[float]) -> Calendar:
        return Calendar(economy, dates, self.mesh.scheme.exact_mean)

    def _setup(self, walk: Walk) -> AnySetup:
        mesh = replace(self.mesh, model=walk.economy.terms.roughest)
        steps = walk.split * self.mesh.uniform_steps
        if self.request.reads_every_step:
            mesh = mesh.at_every_step(walk.split)
            steps = mesh.uniform_steps
        elif mesh.mesh != "graded":  # whose depth stays, so that its steps grow as the plan expects
            mesh = mesh.with_step(mesh.dt_max / walk.split)
        common = replace(
            setup_for(mesh, self.request.seed),
            steps=steps.astype(np.int64),
            keeps_integrals=True,
            asset_only=() if self.smoothed or mesh.economy else self._asset_only_stops,
            mirrored=walk.mirrored,
        )
        return setup_in(walk.economy, common, jointly=bool(mesh.economy))

    @cached_property
    def _asset_only_stops(self) -> tuple[int, ...]:
        whole = set[float]()
        for instrument in self.instruments:
            whole |= set(instrument.terms.observed_at) - set(instrument.asset_only_dates)
        return tuple(stop for stop, t in enumerate(self.mesh.stops) if t not in whole)

    @cached_property
    def _needs_asset_noise(self) -> bool:
        return any(each.needs_asset_noise for each in self.instruments)

    @property
    def _motions(self) -> int:
        """The independent ones that shared noise has at every step."""
        return self.mesh.motions if self._needs_asset_noise else len(self.economy.factors)

    @property
    def _cells(self) -> int:
        """Of the grid of shared noise."""
        steps = self.mesh.uniform_steps.sum() * max(self.round.splits)
        return int(min(max(steps, 1), MOST_CELLS, _MOST_CELLS_IN_ALL // self._motions))

    def _construction(self) -> BridgeConstruction:
        mesh, sobol = self.mesh, self.request.sampling == "sobol" or self.round.check
        stops = len(mesh.stops) * (self._needs_asset_noise and not mesh.economy)
        seed = self.request.seed
        return BridgeConstruction(seed, sobol, self._cells, mesh.horizon, stops, self._motions)

    @property
    def _width(self) -> int:
        """How many paths to have in hand. Smoothed sums, and so their last bits, depend on it."""
        rows = int(observations(self.mesh, self.request.simulated, max(self.round.splits))) or 1
        values = (
            _ASSET_VALUES if self.economy.assets or self.request.reads_every_step else _RATE_VALUES
        )
        if self.smoothed:
            values, rows = _SMOOTHED_VALUES, self._cells * self._motions + 7 * rows
        return (
            max(values * (_ECONOMY_FACTOR if self.mesh.economy else 1) // rows // LANES, 1) * LANES
        )

    @cached_property
    def control_errors(self) -> list[Floats]:
        """By instrument, how far rounding may take the mean of each of its controls."""
        steps = self.mesh.expected_steps * self.round.splits[0]
        rounding = 4 * sys.float_info.epsilon * (steps + 10)
        market = Market.at_twice_the_means(
            self.economy, self._calendar(self.economy, self.mesh.stops)
        )
        sizes = (self._value(instrument, market).controls for instrument in self.instruments)
        return [rounding * abs(np.ravel(each)) for each in sizes]

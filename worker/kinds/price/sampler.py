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
from service.contract.price.rounds import Round
from service.contract.schemes.mesh import Discretisation
from worker.economy import Economy
from worker.instruments import instrument_for
from worker.instruments.base import Instrument, Samples
from worker.instruments.market import Calendar, Market
from worker.kinds.setups import setup_for
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.noise.bridge_construction import MOST_CELLS, BridgeConstruction
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.walker import BATCH, Walker, batches, new_tile

# Values in hand at once. Kernels read the asset at all dates together, and want it in the cache.
# Rate products read one date at a time, and want long rows.
_SMOOTHED_VALUES, _ASSET_VALUES, _RATE_VALUES = 2**17, 2**18, 2**21


class Valuation(NamedTuple):
    instrument: Instrument[Any]
    receive: Callable[[Samples], None]  # is given each batch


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
        economy = Economy(request.model, request.asset, request.curve)
        return cls(request, round, economy, request.mesh_at(round.dt_max), request.smoothed)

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
        tile, walkers = new_tile(len(self.mesh.stops), width), list[Walker]()
        for walk in walks:
            walkers.append(Walker(self._setup(walk), tile, walkers[0] if walk.mirrored else None))
        calendars = [self._calendar(walk.economy) for walk in walks]
        for batch in batches(paths, width):
            noise = construction.draw(batch) if construction else None
            for walk, walker, calendar in zip(walks, walkers, calendars, strict=True):
                [observed] = walker.walk(batch, noise)
                steps += walker.step_counts().total
                market = Market(walk.economy, calendar, observed)
                for instrument, receive in walk.valuations:
                    own = market
                    if instrument.economy is not walk.economy:  # a bump that leaves the paths alone
                        own = Market(instrument.economy, calendar, observed)
                    receive(self._value(instrument, own))
        return steps

    def _value(self, instrument: Instrument[Any], market: Market) -> Samples:
        return instrument.smoothed_payoff(market) if self.smoothed else instrument.payoff(market)

    def _calendar(self, economy: Economy) -> Calendar:
        return Calendar(economy, self.mesh.stops, self.mesh.scheme.exact_mean)

    def _setup(self, walk: Walk) -> Setup:
        mesh = replace(self.mesh, model=walk.economy.cir, dt_max=self.mesh.dt_max / walk.split)
        if mesh.mesh == "graded":  # its depth stays, so that its steps grow as the plan expects
            mesh = replace(mesh, dt_max=self.mesh.dt_max)
        return replace(
            setup_for(mesh, self.request.seed),
            steps=walk.split * self.mesh.uniform_steps.astype(np.int64),
            keeps_integrals=True,
            correlation=walk.economy.asset.correlation if walk.economy.asset else None,
            asset_only=() if self.smoothed else self._asset_only_stops,
            mirrored=walk.mirrored,
        )

    @cached_property
    def _asset_only_stops(self) -> tuple[int, ...]:
        whole = set[float]()
        for instrument in self.instruments:
            whole |= set(instrument.terms.observed_at) - set(instrument.asset_only_dates)
        return tuple(stop for stop, t in enumerate(self.mesh.stops) if t not in whole)

    @property
    def _cells(self) -> int:
        """Of the grid of shared noise."""
        return int(min(max(self.mesh.uniform_steps.sum() * max(self.round.splits), 1), MOST_CELLS))

    def _construction(self) -> BridgeConstruction:
        stops = len(self.mesh.stops) * any(each.needs_asset_noise for each in self.instruments)
        sobol = self.request.sampling == "sobol"
        return BridgeConstruction(self.request.seed, sobol, self._cells, self.mesh.horizon, stops)

    @property
    def _width(self) -> int:
        """How many paths to have in hand. Smoothed sums, and so their last bits, depend on it."""
        stops = len(self.mesh.stops)
        paths = (_ASSET_VALUES if self.economy.asset else _RATE_VALUES) // stops
        if self.smoothed:
            paths = _SMOOTHED_VALUES // (self._cells + 7 * stops)
        return max(paths // LANES, 1) * LANES

    @cached_property
    def control_errors(self) -> list[Floats]:
        """By instrument, how far rounding may take the mean of each of its controls."""
        steps = self.mesh.expected_steps * self.round.splits[0]
        rounding = 4 * sys.float_info.epsilon * (steps + 10)
        market = Market.at_twice_the_means(self.economy, self._calendar(self.economy))
        sizes = (self._value(instrument, market).controls for instrument in self.instruments)
        return [rounding * abs(np.ravel(each)) for each in sizes]

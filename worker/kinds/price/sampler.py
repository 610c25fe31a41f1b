"""What the two ways of drawing paths have in common."""

import sys
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from service.contract.mesh import Discretisation
from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round
from worker.kinds.base import State, setup_for
from worker.kinds.price.findings import Finding
from worker.kinds.valuation.world import World
from worker.numerics.machine.arrays import Floats
from worker.numerics.paths.setup import Setup
from worker.numerics.payoffs.stand_ins import Known


class Sampler(ABC):
    """Simulates one round. Its instruments are the request's simulated ones, counted from 0."""

    def __init__(self, request: PriceRequest, round: Round) -> None:
        self.request, self.round, self.items = request, round, request.simulated
        self.world = World(request.model, request.asset, request.curve)
        self.mesh = request.mesh_at(round.dt_max)
        self.stops = np.array(self.mesh.stops)
        self.observed = [self.stops.searchsorted(item.observed_at) for item in self.items]

    @abstractmethod
    def run(self, paths: range) -> tuple[State, int]:
        """What the paths add up to, and their steps."""

    @abstractmethod
    def merge(self, earlier: State, later: State) -> State: ...

    @abstractmethod
    def findings(self, state: State, checked: bool) -> list[Finding]:
        """`checked` asks for the stand-ins too. It may keep closed forms in the state."""

    @property
    def dt_max(self) -> float:
        return self.round.dt_max

    def setup(self, world: World, mesh: Discretisation) -> Setup:
        correlation = world.asset.correlation if world.asset else None
        return setup_for(mesh, self.request.seed, extras=True, correlation=correlation)

    @cached_property
    def means(self) -> Floats | None:
        """Of X and its integral at each stop, if they are the scheme's means too."""
        return self.world.means(self.stops) if self.mesh.scheme.exact_mean else None

    @property
    def rounding(self) -> float:
        """How far rounding may take a control's mean, relative to its size."""
        return 4 * sys.float_info.epsilon * (self.mesh.expected_steps * self.round.splits[0] + 10)

    def known(self, state: State, k: int) -> Known:
        if (name := f"known.{k}") not in state:
            state[name] = np.array(
                self.world.stand_ins(self.items[k], self.request.variance_reduction)
            )
        return Known(*state[name])

    def scale(self, value: float) -> float:
        return max(value, self.request.asset.spot if self.request.asset else 1.0)

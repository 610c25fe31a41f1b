"""What a simulation's checks look at, and the remedy that they share."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.contract.simulation.request import SimulationRequest, usual_step
from service.contract.simulation.result import ExactMoments
from worker.economy import model_of
from worker.kinds.simulation.fields import Fields
from worker.kinds.warnings import usable
from worker.numerics.closed_forms.strips import Underlying
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.model import Model
from worker.numerics.statistics.summary import Summary

_MOST_HALVINGS = 6


@dataclass(frozen=True)
class Evidence:
    request: SimulationRequest
    fields: Fields
    summaries: dict[str, Summary]  # by field, with a row for each stop
    exact: dict[str, ExactMoments]
    given_increments: bool
    random: bool  # the noise passes for Brownian, so the paths are a sample of the scheme's law

    @property
    def checked(self) -> list[str]:
        """The fields to check. One that follows from X speaks for all such."""
        return [
            *list(self.fields.affine)[:1],
            *(f for f in self.summaries if f not in self.fields.affine),
        ]

    @cached_property
    def model(self) -> Model:
        return model_of(self.request.model)

    @cached_property
    def stops(self) -> Floats:
        return np.array(self.request.discretisation.stops)

    @cached_property
    def stop_of_time(self) -> Integers:
        return self.stops.searchsorted(self.request.times)

    @cached_property
    def latest(self) -> int:
        """The stop of the latest time."""
        return int(self.stop_of_time.max())

    @cached_property
    def underlying(self) -> Underlying:
        assert self.request.asset
        expiry = self.stops[self.latest : self.latest + 1]
        return Underlying(self.model, self.request.model.x0, self.request.asset.correlation, expiry)

    def remedy(self, excess: float) -> tuple[str, dict[str, Any] | None]:
        """Advice and a fix, for a bias that is `excess` times what would pass."""
        request = self.request
        fix: dict[str, Any] = {"scheme": "auto", "mesh": None}
        fix |= {"adaptive": None} if request.adaptive else {}
        if request.needs_only_x and not (self.given_increments or request.traces):
            return "Set scheme to 'auto', without dt_max.", usable(request, fix | {"dt_max": None})
        step = min(request.dt_max, usual_step(request.model, request.horizon))
        advice = "Set scheme to 'auto'" + ", and lower dt_max" * (step < request.dt_max)
        if request.mesh != "adaptive" and request.discretisation.scheme.has_small_bias:
            halvings = min(math.ceil(math.log2(2 * max(excess, 1))), _MOST_HALVINGS)
            step = min(step, request.dt_max / 2**halvings)
            advice = "Lower dt_max, with scheme 'auto'"
        fix |= {"dt_max": step} if step < request.dt_max else {}
        return f"{advice}.", usable(request, fix)

"""What a simulation's checks look at, and the remedy that they share."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.contract.results import ResultWarning
from service.contract.simulation.request import SimulationRequest, usual_step
from worker.kinds.simulation.checks.increments import scale_warning
from worker.kinds.simulation.fields import Field, Linear
from worker.kinds.warnings import usable
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.statistics.summary import Summary

_MOST_HALVINGS = 6


@dataclass(frozen=True)
class Evidence:
    request: SimulationRequest
    fields: dict[str, Field]
    summaries: dict[str, Summary]  # by field, with a row for each stop
    increments: Floats | None  # the caller's

    @cached_property
    def scale_warning(self) -> ResultWarning | None:
        given = self.increments
        return None if given is None else scale_warning(given, self.request.horizon)

    @property
    def random(self) -> bool:
        """Whether the noise passes for Brownian, so that the paths sample the scheme's law."""
        return self.scale_warning is None

    @cached_property
    def checked(self) -> list[str]:
        """The fields to check. One that follows from some factors speaks for all that do."""
        linear = {name: field for name, field in self.fields.items() if isinstance(field, Linear)}
        speakers: dict[tuple[str, ...], str] = {}
        for name in sorted(linear, key=lambda name: not linear[name].is_factor):
            speakers.setdefault(tuple(linear[name].slopes), name)
        return [*speakers.values(), *(name for name in self.fields if name not in linear)]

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

    def remedy(self, excess: float) -> tuple[str, dict[str, Any] | None]:
        """Advice and a fix, for a bias that is `excess` times what would pass."""
        request = self.request
        fix: dict[str, Any] = {"scheme": "auto", "mesh": None}
        fix |= {"adaptive": None} if request.adaptive else {}
        by_steps = self.increments is not None or request.traces or request.economy
        if request.needs_only_x and not by_steps:
            return "Set scheme to 'auto', without dt_max.", usable(request, fix | {"dt_max": None})
        step = min(request.dt_max, usual_step(request.as_economy, request.horizon))
        advice = "Set scheme to 'auto'" + ", and lower dt_max" * (step < request.dt_max)
        if request.mesh != "adaptive" and request.discretisation.scheme.has_small_bias:
            halvings = min(math.ceil(math.log2(2 * max(excess, 1))), _MOST_HALVINGS)
            step = min(step, request.dt_max / 2**halvings)
            advice = "Lower dt_max, with scheme 'auto'"
        fix |= {"dt_max": step} if step < request.dt_max else {}
        return f"{advice}.", usable(request, fix)

"""What each field is, in terms of the paths, and its exact moments."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import ExactMoments
from worker.kinds.valuation.world import World
from worker.numerics.closed_forms import law, rates
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.paths.walk import Window


class Line(NamedTuple):
    """A field that is offset + slope·X, with an offset for each stop."""

    offsets: Floats
    slope: float


class Fields:
    def __init__(self, request: SimulationRequest) -> None:
        self._request, self._world = request, World(request.model, request.asset, request.curve)
        self._stops = np.array(request.discretisation.stops)
        self._at = self._stops.searchsorted(request.times)

    @cached_property
    def lines(self) -> dict[str, Line]:
        """X, and the rates that follow from it."""
        request, short_rate, stops = self._request, self._world.rates, self._stops.tolist()
        lines: dict[str, Line] = {
            name: Line(np.zeros(len(stops)), 1.0)
            for name in ("x", "short_rate")
            if name in request.fields
        }
        if request.curve and "short_rate" in lines:
            own = np.array([short_rate.own_forward_rate(t) for t in stops])
            lines["short_rate"] = Line(request.curve.forward_rate(self._stops) - own, 1.0)
        for name, tenor in request.zero_rates.items():
            level, slope, _ = rates.bond(short_rate.model, tenor)
            shifts = np.array([short_rate.shift(t + tenor) - short_rate.shift(t) for t in stops])
            lines[name] = Line((level + shifts) / tenor, slope / tenor)
        return lines

    @cached_property
    def shifts(self) -> Floats:
        """∫φ dt at each stop."""
        return np.array([self._world.rates.shift(t) for t in self._stops.tolist()])

    @cached_property
    def _forwards(self) -> Floats:
        assert self._request.asset
        return np.array([self._request.asset.forward(t) for t in self._stops])

    def values(self, field: str, window: Window) -> Floats:
        rows = np.s_[window.stops.start : window.stops.stop, None]
        match field:
            case "x":
                return window.x
            case "integral":
                return window.integral
            case "discount":
                return exponential(-self.shifts[rows] - window.integral)
            case "brownian":
                return window.brownian
            case "spot":
                return np.asarray(window.growth * self._forwards[rows])
        return np.asarray(self.lines[field].offsets[rows] + self.lines[field].slope * window.x)

    def exact(self, field: str) -> ExactMoments:
        model, x0, times = self._world.model, self._request.model.x0, self._request.times
        match field:
            case "integral":
                return ExactMoments(mean=law.integral_mean(model, x0, np.array(times)).tolist())
            case "discount":
                mean = [self._world.rates.discount(t) for t in times]
                variance = [rates.discount_variance(model, x0, t) for t in times]
                scales = exponential(-2 * self.shifts[self._at])
                return ExactMoments(mean=mean, variance=(scales * variance).tolist())
            case "brownian":
                return ExactMoments(mean=[0.0] * len(times), variance=times)
            case "spot":
                return ExactMoments(mean=self._forwards[self._at].tolist())
        offsets, slope = self.lines[field]
        return ExactMoments(
            mean=(offsets[self._at] + slope * law.mean(model, x0, np.array(times))).tolist(),
            variance=(slope * slope * law.variance(model, x0, np.array(times))).tolist(),
        )

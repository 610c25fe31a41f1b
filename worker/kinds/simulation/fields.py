"""What each field is, in terms of the paths, and its exact moments."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import ExactMoments
from worker.economy import Economy
from worker.numerics.closed_forms import law, rates
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.paths.observations import ASSET, MODEL, Observations


class Affine(NamedTuple):
    """A field that is offset + slope·X, with an offset for each stop."""

    offsets: Floats
    slope: float


class Fields:
    def __init__(self, request: SimulationRequest) -> None:
        self._request, self._economy = request, Economy(request.model, request.asset, request.curve)
        self._stops = np.array(request.discretisation.stops)
        self._at = self._stops.searchsorted(request.times)

    @cached_property
    def affine(self) -> dict[str, Affine]:
        """X, and the rates that follow from it."""
        request, short_rate, stops = self._request, self._economy.rates, self._stops.tolist()
        affine: dict[str, Affine] = {
            name: Affine(np.zeros(len(stops)), 1.0)
            for name in ("x", "short_rate")
            if name in request.fields
        }
        if request.curve and "short_rate" in affine:
            own = np.array([short_rate.own_forward_rate(t) for t in stops])
            affine["short_rate"] = Affine(request.curve.forward_rate(self._stops) - own, 1.0)
        for name, tenor in request.zero_rates.items():
            level, slope, _ = rates.bond(short_rate.model, tenor)
            shifts = np.array([short_rate.shift(t + tenor) - short_rate.shift(t) for t in stops])
            affine[name] = Affine((level + shifts) / tenor, slope / tenor)
        return affine

    @cached_property
    def shifts(self) -> Floats:
        """∫φ dt at each stop."""
        return np.array([self._economy.rates.shift(t) for t in self._stops.tolist()])

    @cached_property
    def _forwards(self) -> Floats:
        assert self._request.asset
        return np.array([self._request.asset.forward(t) for t in self._stops])

    def values(self, field: str, window: Observations) -> Floats:
        rows = np.s_[window.stops.start : window.stops.stop, None]
        factor = window.factors[MODEL]
        match field:
            case "x":
                return factor.x
            case "integral":
                return factor.integral
            case "discount":
                return exponential(-self.shifts[rows] - factor.integral)
            case "brownian":
                return factor.brownian
            case "spot":
                growth = window.assets[ASSET].growth
                assert growth is not None
                return np.asarray(growth * self._forwards[rows])
        return np.asarray(self.affine[field].offsets[rows] + self.affine[field].slope * factor.x)

    def exact(self, field: str) -> ExactMoments:
        model, x0, times = self._economy.model, self._request.model.x0, self._request.times
        match field:
            case "integral":
                return ExactMoments(mean=law.integral_mean(model, x0, np.array(times)).tolist())
            case "discount":
                mean = [self._economy.rates.discount(t) for t in times]
                variance = [rates.discount_variance(model, x0, t) for t in times]
                scales = exponential(-2 * self.shifts[self._at])
                return ExactMoments(mean=mean, variance=(scales * variance).tolist())
            case "brownian":
                return ExactMoments(mean=[0.0] * len(times), variance=times)
            case "spot":
                return ExactMoments(mean=self._forwards[self._at].tolist())
        offsets, slope = self.affine[field]
        return ExactMoments(
            mean=(offsets[self._at] + slope * law.mean(model, x0, np.array(times))).tolist(),
            variance=(slope * slope * law.variance(model, x0, np.array(times))).tolist(),
        )

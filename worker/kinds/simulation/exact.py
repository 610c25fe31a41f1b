"""The true process, to set beside a simulation: its moments and its law."""

import numpy as np

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import Distribution, ExactMoments
from worker.kinds.base import model_of
from worker.numerics.closed_forms import law, rates
from worker.numerics.statistics.summary import Summary

_LEVELS = [0.001, 0.005, 0.01, *(k / 40 for k in range(1, 40)), 0.99, 0.995, 0.999]


def exact_moments(request: SimulationRequest, field: str) -> ExactMoments:
    model, x0, times = model_of(request.model), request.model.x0, request.times
    match field:
        case "x":
            mean, variance = (
                f(model, x0, np.array(times)).tolist() for f in (law.mean, law.variance)
            )
            return ExactMoments(mean=mean, variance=variance)
        case "integral":
            return ExactMoments(mean=law.integral_mean(model, x0, np.array(times)).tolist())
        case "discount":
            return ExactMoments(
                mean=[rates.zero_bond(model, x0, t) for t in times],
                variance=[rates.discount_variance(model, x0, t) for t in times],
            )
        case "brownian":
            return ExactMoments(mean=[0.0] * len(times), variance=times)
        case _:
            assert request.asset
            return ExactMoments(mean=[request.asset.forward(t) for t in times])


def distribution(request: SimulationRequest, latest: Summary) -> Distribution:
    time, quantiles = max(request.times), latest.quantiles(_LEVELS)[:, 0]
    exact = law.law_at(model_of(request.model), request.model.x0, time).probability(quantiles)
    return Distribution(
        time=time, levels=_LEVELS, quantiles=quantiles.tolist(), exact_levels=exact.tolist()
    )

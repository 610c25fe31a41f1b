"""The true law of X, to set beside the simulated one."""

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import Distribution
from worker.economy import model_of
from worker.numerics.closed_forms import law
from worker.numerics.statistics.summary import Summary

_LEVELS = [0.001, 0.005, 0.01, *(k / 40 for k in range(1, 40)), 0.99, 0.995, 0.999]


def distribution(request: SimulationRequest, latest: Summary) -> Distribution:
    time, quantiles = max(request.times), latest.quantiles(_LEVELS)[:, 0]
    exact = law.law_at(model_of(request.model), request.model.x0, time).probability(quantiles)
    return Distribution(
        time=time, levels=_LEVELS, quantiles=quantiles.tolist(), exact_levels=exact.tolist()
    )

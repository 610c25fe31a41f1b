"""The kinds of job. Each runs a slice, merges slices in order, and makes the result."""

from service.jobs.job import Request
from service.jobs.simulation import SimulationRequest
from service.jobs.study import StudyRequest
from worker.kinds.base import Increments, Work
from worker.kinds.pricing import Pricing
from worker.kinds.simulation import Simulation
from worker.kinds.study import Study


def work_for(request: Request, increments: Increments | None = None) -> Work:
    if isinstance(request, SimulationRequest):
        return Simulation(request, increments)
    return Study(request) if isinstance(request, StudyRequest) else Pricing(request)

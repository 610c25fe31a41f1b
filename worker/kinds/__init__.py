"""The kinds of job. Each has a folder, where it runs a slice, merges slices in order, checks what
it found and makes the result.
"""

from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import Any, TypeGuard

from service.contract.calibration.request import CalibrationRequest
from service.contract.job import JobRequest
from service.contract.price.request import PriceRequest
from service.contract.simulation.request import SimulationRequest
from service.contract.study.request import StudyRequest
from worker.kinds.base import Increments, Work

# Each is imported when it is first needed, so that a worker can start with simulations alone.
_WORK: dict[type[JobRequest], str] = {
    SimulationRequest: "worker.kinds.simulation.work:Simulation",
    StudyRequest: "worker.kinds.study.work:Study",
    PriceRequest: "worker.kinds.price.work:Pricing",
    CalibrationRequest: "worker.kinds.calibration.work:Calibration",
}
_WORK_WITH_EXERCISE = "worker.kinds.price.exercise.pricing:PricingWithExercise"


@cache
def _imported(name: str) -> type[Work[Any, Any]]:
    work: type[Work[Any, Any]] = resolve_name(name)
    return work


def has_exercise(request: JobRequest) -> TypeGuard[PriceRequest]:
    return isinstance(request, PriceRequest) and request.has_exercise


def work_for(
    request: JobRequest,
    increments: Increments | None = None,
    decisions: dict[str, Any] | None = None,
) -> Work[Any, Any]:
    name = _WORK_WITH_EXERCISE if has_exercise(request) else _WORK[type(request)]
    return _imported(name)(request, increments, decisions or {})


def warm_up_requests() -> Iterator[JobRequest]:
    for name in (*_WORK.values(), _WORK_WITH_EXERCISE):
        yield from _imported(name).warm_up_requests()

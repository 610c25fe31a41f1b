"""The kinds of job. Each has a folder, where it runs a slice, merges slices in order, checks what
it found and makes the result.
"""

from collections.abc import Iterator
from typing import Any, TypeGuard

from service.contract.calibration.request import CalibrationRequest
from service.contract.job import JobRequest
from service.contract.price.request import PriceRequest
from service.contract.simulation.request import SimulationRequest
from service.contract.study.request import StudyRequest
from worker.kinds.base import Increments, Work
from worker.kinds.calibration.work import Calibration
from worker.kinds.price.exercise.pricing import PricingWithExercise
from worker.kinds.price.work import Pricing
from worker.kinds.simulation.work import Simulation
from worker.kinds.study.work import Study

_WORK: dict[type[JobRequest], type[Work[Any, Any]]] = {
    SimulationRequest: Simulation,
    StudyRequest: Study,
    PriceRequest: Pricing,
    CalibrationRequest: Calibration,
}


def has_exercise(request: JobRequest) -> TypeGuard[PriceRequest]:
    return isinstance(request, PriceRequest) and request.has_exercise


def work_for(
    request: JobRequest,
    increments: Increments | None = None,
    decisions: dict[str, Any] | None = None,
) -> Work[Any, Any]:
    kind: type[Work[Any, Any]] = (
        PricingWithExercise if has_exercise(request) else _WORK[type(request)]
    )
    return kind(request, increments, decisions or {})


def warm_up_requests() -> Iterator[JobRequest]:
    for work in _WORK.values():
        yield from work.warm_up_requests()
    yield from PricingWithExercise.warm_up_requests()

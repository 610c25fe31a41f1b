"""A whole job in this process, sliced and merged as the workers would. For tests and benchmarks."""

from typing import Any

from service.contract.job import JobRequest
from service.contract.kinds import KINDS, Kind
from service.contract.limits import Limits
from worker.kinds import work_for
from worker.kinds.base import Increments


def increments_of(request: JobRequest) -> Increments | None:
    packed = request.packed_increments()
    return Increments(len(packed), lambda start, stop: packed[start:stop]) if packed else None


def compute(kind: Kind, request: dict[str, Any]) -> Any:
    return result_of(KINDS[kind].request.model_validate(request, context=Limits()))


def result_of(parsed: JobRequest) -> Any:
    plan, increments = parsed.estimate(Limits()).plan, increments_of(parsed)
    total = None
    while True:
        work = work_for(parsed, increments, plan.decisions)
        slices = (work.run(*plan.slice(k)).total for k in range(plan.first, plan.slices))
        total = work.fold(total, slices)
        if (following := work.next_round(total)) is None:
            return work.result(total)
        plan = following.model_copy(update={"first": plan.slices})

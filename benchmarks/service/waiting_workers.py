"""Workers that wait in place of computing a slice, so that two cores can hold hundreds of them.

Celery, the claims, the packing, the commits and the merges are the real ones. The argument is a
JSON file with a request of each kind. All slices of that kind find what a real one found.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from service.contract.job import JobRequest
from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.plan import CLOSED_FORMS, SLICE_NANOSECONDS
from worker import __main__ as worker
from worker import tasks
from worker.kinds import work_for
from worker.kinds.base import Slice, Work

SLICE_SECONDS = SLICE_NANOSECONDS / 1e9
LIMITS = Limits(max_steps_per_job=10**14)
_LONGEST_BUNDLE = 32


class _Recording(NamedTuple):
    found: Slice[Any]
    carried: dict[int, tuple[Any, Any]]  # by the id of the earlier total
    carry_seconds: float


def _record(request: JobRequest) -> _Recording:
    work, plan = work_for(request), request.estimate(LIMITS).plan
    found = work.run(*plan.slice(plan.slices - 2))
    carried, latest, started = {}, found.total, time.process_time()
    for _ in range(_LONGEST_BUNDLE):
        carried[id(latest)] = pair = work.carry_forward(latest, found.total)
        latest = pair[1]
    return _Recording(found, carried, (time.process_time() - started) / _LONGEST_BUNDLE)


def _waiting(work: Work[Any, Any], recording: _Recording) -> Work[Any, Any]:
    real_run = work.run

    def run(case: int, paths: range) -> Slice[Any]:
        if case == CLOSED_FORMS:
            return real_run(case, paths)
        time.sleep(SLICE_SECONDS)
        return recording.found

    def carry_forward(earlier: Any, later: Any) -> tuple[Any, Any]:
        if recording.carry_seconds > 1e-4:  # a shorter sleep would overshoot
            time.sleep(recording.carry_seconds)
        return recording.carried[id(earlier)]

    work.run, work.carry_forward = run, carry_forward  # type: ignore[method-assign]
    return work


def main() -> None:
    listed = json.loads(Path(sys.argv.pop()).read_text("utf-8"))
    requests = [KINDS[kind].request.model_validate(request) for kind, request in listed]
    recordings = {type(request): _record(request) for request in requests}

    def waiting_work_for(request: JobRequest, *others: Any) -> Work[Any, Any]:
        work, is_small = work_for(request, *others), request.estimate(LIMITS).plan.slices == 1
        return work if is_small else _waiting(work, recordings[type(request)])

    tasks.work_for = waiting_work_for  # type: ignore[assignment, attr-defined]
    worker.main()


if __name__ == "__main__":
    main()

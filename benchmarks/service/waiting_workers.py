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
from service.contract.plan import CLOSED_FORMS, SLICE_NANOSECONDS, Plan
from worker import __main__ as worker
from worker import tasks
from worker.bundles import run_bundle
from worker.kinds import work_for
from worker.kinds.base import Slice, Work

SLICE_SECONDS = SLICE_NANOSECONDS / 1e9
LIMITS = Limits(max_steps_per_job=10**14)
SMALL_PATHS = 1000  # a job of no more is really computed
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


def _replaying(work: Work[Any, Any], recording: _Recording) -> Work[Any, Any]:
    real_run = work.run

    def run(case: int, paths: range) -> Slice[Any]:
        return real_run(case, paths) if case == CLOSED_FORMS else recording.found

    def carry_forward(earlier: Any, later: Any) -> tuple[Any, Any]:
        return recording.carried[id(earlier)]

    work.run, work.carry_forward = run, carry_forward  # type: ignore[method-assign]
    return work


def main() -> None:
    listed = json.loads(Path(sys.argv.pop()).read_text("utf-8"))
    requests = [KINDS[kind].request.model_validate(request) for kind, request in listed]
    recordings = {type(request): _record(request) for request in requests}

    def replaying_work_for(request: Any, *others: Any) -> Work[Any, Any]:
        work = work_for(request, *others)
        return work if request.paths <= SMALL_PATHS else _replaying(work, recordings[type(request)])

    def waiting_run_bundle(work: Work[Any, Any], plan: Plan, slices: range) -> Slice[bytes]:
        """One wait for all its slices, since hundreds of processes would fill a core by waking."""
        count = sum(plan.slice(index)[0] != CLOSED_FORMS for index in slices)
        carrying = max(count - 1, 0) * recordings[type(work._request)].carry_seconds
        time.sleep(count * SLICE_SECONDS + carrying)
        return run_bundle(work, plan, slices)

    tasks.work_for = replaying_work_for  # type: ignore[assignment, attr-defined]
    tasks.run_bundle = waiting_run_bundle  # type: ignore[attr-defined]
    worker.main()


if __name__ == "__main__":
    main()

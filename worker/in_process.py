"""A whole job in this process, sliced and merged as the workers would. For tests and benchmarks."""

from typing import Any

import numpy as np

from service.jobs.job import REQUESTS, Kind
from service.jobs.limits import Limits
from worker.kinds import work_for


def compute(kind: Kind, request: dict[str, Any]) -> Any:
    parsed = REQUESTS[kind].model_validate(request)
    plan, rows = parsed.estimate(Limits()).plan, np.array(request.get("increments", []), np.float64)
    work = work_for(parsed, (lambda paths: rows[paths.start : paths.stop]) if len(rows) else None)
    return work.result(work.fold({}, (work.run(*plan.slice(k)).state for k in range(plan.slices))))

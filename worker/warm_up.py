"""Compile or load every kernel before the first job, by running tiny jobs."""

from functools import cache

from filelock import FileLock

from worker.kinds import warm_up_requests, work_for
from worker.numerics.machine.cache import cache_directory
from worker.numerics.machine.lanes import LANES


@cache
def warm_up() -> None:
    # Workers that share a cache take turns, so that only the first compiles.
    with FileLock(cache_directory() / "lock"):
        for request in warm_up_requests():
            work = work_for(request)
            first, second = (work.run(0, range(k, k + LANES)).state for k in (0, LANES))
            work.result(work.merge(first, second))

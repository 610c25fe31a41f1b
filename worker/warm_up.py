"""Compile or load every kernel before the first job, by running tiny jobs."""

from functools import cache

from filelock import FileLock

from worker.kinds import warm_up_requests, work_for
from worker.numerics.machine.cache import cache_directory


@cache
def warm_up() -> None:
    # Workers that share a cache take turns, so that only the first compiles.
    with FileLock(cache_directory() / "lock"):
        for request in warm_up_requests():
            work = work_for(request)
            state = work.run(0, range(1)).state
            work.result(work.merge(state, work.run(0, range(1, 2)).state))

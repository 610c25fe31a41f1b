"""Compile or load every kernel before the first job, by running tiny jobs."""

import os
from collections.abc import Iterable
from functools import cache
from itertools import takewhile
from typing import NoReturn

from filelock import FileLock

from service.contract.job import JobRequest
from worker.in_process import increments_of, result_of
from worker.kinds import has_exercise, warm_up_requests, work_for
from worker.numerics.machine.cache import cache_directory
from worker.numerics.machine.lanes import LANES


@cache
def warm_up() -> None:
    # Workers that share a cache take turns, so that only the first compiles.
    with FileLock(cache_directory() / "lock"):
        _run(warm_up_requests())


def warm_up_on_two_cores() -> None:
    """If nothing is compiled yet, a second process starts from the other end, and each loads what
    the other has cached. Call this before there are threads."""
    if any(cache_directory().rglob("*.nbi")):
        warm_up()
    elif helper := os.fork():
        warm_up()
        os.waitpid(helper, 0)
    else:
        _help()


def _help() -> NoReturn:
    """Whatever fails here fails in the parent too, which reports it."""
    parent = os.getppid()
    try:
        _run(takewhile(lambda _: os.getppid() == parent, reversed(list(warm_up_requests()))))
    finally:
        os._exit(0)


def _run(requests: Iterable[JobRequest]) -> None:
    for request in requests:
        if has_exercise(request):  # whose slices mean nothing without their plan
            result_of(request)
            continue
        work = work_for(request, increments_of(request))
        first, second = (work.run(0, range(k, k + LANES)).total for k in (0, LANES))
        work.next_round(total := work.merge(first, second))
        work.result(total)

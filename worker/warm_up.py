"""Compile or load every kernel before the first job, by running tiny jobs."""

import multiprocessing
import os
from collections.abc import Iterable
from functools import cache
from threading import Thread

from filelock import FileLock

from service.contract.job import JobRequest
from worker.kinds import warm_up_requests, work_for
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
        return warm_up()
    helper = multiprocessing.get_context("fork").Process(target=_help, daemon=True)
    helper.start()
    warm_up()
    return helper.join()


def _help() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    Thread(target=end_with_parent, daemon=True).start()
    _run(reversed(list(warm_up_requests())))


def _run(requests: Iterable[JobRequest]) -> None:
    for request in requests:
        work = work_for(request)
        first, second = (work.run(0, range(k, k + LANES)).state for k in (0, LANES))
        work.result(work.merge(first, second))

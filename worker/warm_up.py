"""Compiles or loads kernels ahead of the jobs that need them, by running tiny jobs."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path

import numpy as np

from service.contract.job import JobRequest
from worker.forks import Fork
from worker.in_process import compute, increments_of, result_of
from worker.kinds import has_exercise, warm_up_requests, work_for
from worker.numerics.machine.cache import cache_directory
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.walker import compile_uniform_walk
from worker.numerics.statistics.tally import Tally


@cache
def warm_up() -> None:
    """Every kernel."""
    _run(warm_up_requests())
    with suppress(OSError):
        _sign_of_a_full_cache().touch()


def warm_up_on_two_cores() -> None:
    """The second starts from the other end, and each loads what the other has cached."""
    with _second_core(lambda: _run(reversed(list(warm_up_requests())))):
        warm_up()


def warm_up_for_the_first_request() -> None:
    """The kernels of the README's request."""
    model = {"kappa": 2, "theta": 0.02, "sigma": 0.8, "x0": 0}
    tiny = {"model": model, "horizon": 1, "scheme": "auto", "paths": LANES, "times": [1]}
    compute("simulation", tiny)


def warm_up_for_the_first_request_on_two_cores() -> None:
    """The walk is half of the work. The statistics go first, since they need not wait for it."""
    with _second_core(compile_uniform_walk):
        tally = Tally(rows=1, paths=LANES, sketched=True)
        tally.add(np.ones((1, LANES)), LANES)
        tally.summary.quantiles([0.5])
        warm_up_for_the_first_request()


def _second_core(work: Callable[[], None]) -> AbstractContextManager[object]:
    return nullcontext() if _sign_of_a_full_cache().exists() else Fork(work)


def _sign_of_a_full_cache() -> Path:
    """Only a hint: whatever is missing all the same is compiled on one core."""
    return cache_directory() / "full"


def _run(requests: Iterable[JobRequest]) -> None:
    for request in requests:
        if has_exercise(request):  # whose slices mean nothing without their plan
            result_of(request)
            continue
        work = work_for(request, increments_of(request))
        first, second = (work.run(0, range(k, k + LANES)).total for k in (0, LANES))
        work.next_round(total := work.merge(first, second))
        work.result(total)

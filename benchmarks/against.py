"""`python -m benchmarks.against FOLDER`: this checkout beside another, which has its `.venv`.

The two take turns on the same requests, those of the other benchmarks' rows.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from api_tests.harness import ROOT, Service
from benchmarks import prices
from benchmarks.measuring import PAPER, machine, print_table, verdict
from benchmarks.rivals import baselines, peers

_COMPUTE = """
import json, sys
from worker.in_process import compute
for line in sys.stdin:
    print(len(compute(*json.loads(line)).warnings), flush=True)
"""
_PAPERS = ["splitting", "splitting_timechange", "milstein", "full_truncation", "projected"]
Row = tuple[str, str, str, str, str]


def _paths(
    scheme: str, sigma: float, steps: int, paths: int = 2**16, **more: Any
) -> dict[str, Any]:
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "scheme": scheme, "seed": 1}
    return request | {"dt_max": 1 / steps, "paths": paths} | more


def _kernel_jobs() -> Iterator[tuple[str, str, dict[str, Any]]]:
    bare: dict[str, Any] = {"times": [1], "quantiles": []}
    for scheme in baselines.NAMES:
        yield f"`{scheme}`", "simulation", _paths(scheme, 0.3, 256, **bare)
    yield "soft zero", "simulation", _paths("splitting", 0.8, 100, **bare)
    for sigma in (0.8, 0.2):
        yield f"`exact`, σ = {sigma}", "simulation", _paths("exact", sigma, 64, **bare)
    for sigma in (0.3, 0.8):
        study = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "seed": 1, "paths": 128}
        yield f"study, σ = {sigma}", "study", study | {"schemes": _PAPERS}
    yield "Heston `qe`", "price", peers.REQUEST | {"paths": 200_000}


def _checked_prices() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The check on their bias may cost 30%."""
    for case in prices.CASES[1:3]:
        request = case.market | {"instruments": [case.item], "dt_max": 1 / 32, "seed": 1}
        yield f"{case.name}, with its check", "price", request


def _service_jobs() -> Iterator[tuple[str, int, dict[str, Any]]]:
    job = partial(_paths, "splitting_timechange", 0.3)
    yield "round trip of 1000 paths × 100 steps", 1000, job(100, 1000)
    yield "10⁶ paths × 1000 steps, at the horizon", 9, job(1000, 10**6, times=[1])
    yield "10⁶ paths × 1000 steps, default times", 9, job(1000, 10**6)
    yield "10⁷ paths × 100 steps, all observed", 5, job(100, 10**7)


def _row(
    what: str, rounds: int, most: float, *sides: Any, after: Callable[[int], object] = int
) -> Row:
    """The median of the ratios within rounds, which a busy spell moves least."""
    times: list[list[float]] = [[], []]
    for turn in range(rounds):
        for k in (turn % 2, 1 - turn % 2):
            started = time.perf_counter()
            sides[k]()
            times[k].append(time.perf_counter() - started)
            after(k)
    ratio = median(ours / theirs for ours, theirs in zip(*times, strict=True))
    ours, theirs = (f"{median(taken) * 1e3:.1f} ms" for taken in times)
    return what, ours, theirs, f"{ratio:.2f}×", verdict(ratio, most, at_most=True)


def _ask(process: subprocess.Popen[str], job: str) -> None:
    assert process.stdin and process.stdout  # noqa: PT018
    print(job, file=process.stdin, flush=True)
    assert process.stdout.readline()


def _rows(checkouts: tuple[Path, Path], folder: Path) -> Iterator[Row]:
    services = [
        Service(folder / str(k), str(root / ".venv/bin/cirsim"), cache_dir=folder / f"kernels-{k}")
        for k, root in enumerate(checkouts)
    ]

    with ExitStack() as stack:
        for service in services:
            stack.callback(service.stop)
        yield _row("cold start", 1, 2, *(service.start for service in services))
        for what, rounds, request in _service_jobs():
            yield _row(
                what, rounds, 1.05, *(partial(s.http.run, "simulation", request) for s in services)
            )
    starts = (service.start for service in services)
    yield _row("warm start", 5, 1.25, *starts, after=lambda k: services[k].stop())
    with ExitStack() as stack:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        processes = [
            stack.enter_context(
                subprocess.Popen([root / ".venv/bin/python", "-c", _COMPUTE], cwd=root, **pipes)
            )
            for root in checkouts
        ]
        for process in processes:  # the cores of a shared machine are not equally busy
            os.sched_setaffinity(process.pid, [max(os.sched_getaffinity(0))])
        for jobs, most in ((_kernel_jobs(), 1.05), (_checked_prices(), 1.3)):
            for what, *job in jobs:
                yield _row(what, 101, most, *(partial(_ask, p, json.dumps(job)) for p in processes))


if __name__ == "__main__":
    print(machine())
    with TemporaryDirectory() as scratch:
        rows = _rows((ROOT, Path(sys.argv[1]).resolve()), Path(scratch))
        print_table(f"Against {sys.argv[1]}", ("measure", "here", "there", "ratio", ""), rows)

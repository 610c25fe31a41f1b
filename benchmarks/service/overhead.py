"""The whole service over HTTP, with two workers: overhead, latency and scaling."""

import asyncio
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

import cirsim
from api_tests.harness import Service, eventually, stop
from benchmarks.measuring import PAPER, Mean, agree, print_table, race, verdict
from benchmarks.service.idle_celery import create_app
from benchmarks.service.memory import sampling
from worker.in_process import compute

Row = tuple[str, str, str, str]
_MODEL = {
    "model": PAPER | {"sigma": 0.3},
    "horizon": 1,
    "scheme": "splitting_timechange",
    "seed": 1,
}


def _job(paths: int, steps: int, **more: Any) -> dict[str, Any]:
    return _MODEL | {"paths": paths, "dt_max": 1 / steps} | more


def _checked(service: Service, request: dict[str, Any]) -> dict[str, Any]:
    job = service.http.run("simulation", request)
    found, exact = job["result"]["statistics"]["x"], job["result"]["exact"]["x"]
    agree("mean", Mean(found["mean"][-1], found["std_error"][-1]), Mean(exact["mean"][-1], 0))
    return job


def _share(what: str, share: float, target: float | None, note: str) -> Row:
    goal = (f"{target:.0%}", verdict(share, target)) if target else ("", "")
    return what, f"{share:.0%} ({note})", *goal


def _throughput(service: Service) -> Iterator[Row]:
    jobs = (
        _job(10**6, 1000, times=[1]),
        _job(10**6, 1000),
        _job(10**7, 100, times=[1]),
        _job(10**7, 100),
    )
    bare, ends, default, short_ends, short = race(
        partial(compute, "simulation", _job(10**6, 1000, times=[1], quantiles=[])),
        *(partial(_checked, service, job) for job in jobs),
        rounds=15,
    )
    what = "10⁶ paths × 1000 steps, `times: [horizon]`, against twice one bare kernel"
    yield _share(what, bare.seconds / 2 / ends.seconds, 0.85, f"{ends.seconds:.2f} s")
    what = "the same with the default times and quantiles, against the row above"
    yield _share(what, ends.seconds / default.seconds, 0.7, f"{default.seconds:.2f} s")
    what = "that comparison at 10⁷ paths × 100 steps, where every step is observed"
    yield _share(what, short_ends.seconds / short.seconds, 0.7, f"{short.seconds:.2f} s")


def _latency(service: Service) -> Iterator[Row]:
    command, url = [sys.executable, "-m", "benchmarks.service.idle_celery"], service.redis_url
    quiet = subprocess.DEVNULL
    worker = subprocess.Popen(
        command, env=os.environ | {"IDLE_URL": url}, stdout=quiet, stderr=quiet
    )
    try:
        idle = create_app(url)
        post = partial(service.http.post, "/v1/simulations?wait=10", json=_job(1000, 100))
        ours, theirs = race(post, lambda: idle.send_task("nothing").get(timeout=30), rounds=500)
    finally:
        stop(worker)
    assert ours.answer.json()["result"] == _checked(service, _job(1000, 100))["result"]
    ratio = ours.seconds / theirs.seconds
    times = f"{ours.seconds * 1e3:.1f} ms, {theirs.seconds * 1e3:.1f} ms"
    what = "round trip of 1000 paths × 100 steps, against a no-op Celery task's"
    yield what, f"{ratio:.1f}× ({times})", "at most 3×", verdict(ratio, 3, at_most=True)


def _client(service: Service) -> Iterator[Row]:
    """Against the least that a caller could write: one post with httpx, and parsing its answer."""
    request, route = _job(1000, 100), "/v1/simulations?wait=10"
    with (
        warnings.catch_warnings(action="ignore", category=cirsim.ResultWarning),
        asyncio.Runner() as loop,
        cirsim.Client(service.url, progress=False) as client,
    ):
        awaited, http = cirsim.AsyncClient(service.url, progress=False), httpx.AsyncClient()
        timed = race(
            lambda: client.simulate(request).result,
            lambda: service.http.post(route, json=request).json()["result"],
            lambda: loop.run(awaited.simulate(request)).result,
            lambda: loop.run(http.post(service.url + route, json=request)).json()["result"],
            rounds=500,
        )
        loop.run(awaited.aclose())
        loop.run(http.aclose())
    for name, (ours, bare) in {"Client": timed[:2], "AsyncClient": timed[2:]}.items():
        assert ours.answer == bare.answer
        added = (ours.seconds - bare.seconds) * 1e3
        found = f"{added:.2f} ms (to {bare.seconds * 1e3:.1f} ms)"
        yield f"what `{name}` adds to that job", found, "2 ms", verdict(added, 2, at_most=True)


def _scaling(service: Service) -> Iterator[Row]:
    jobs = {"": _job(400_000, 1000), "paths": _job(4_000_000, 1000), "steps": _job(400_000, 10_000)}
    timed = dict(
        zip(
            jobs,
            race(*(partial(_checked, service, job) for job in jobs.values()), rounds=3),
            strict=True,
        )
    )
    pool, peaks = service.child("worker").children(), {}
    for name, job in jobs.items():
        with sampling(lambda: pool) as samples:
            _checked(service, job)
        peaks[name] = max(samples)
    for name in ("paths", "steps"):
        ratio = timed[name].seconds / timed[""].seconds
        found = f"{ratio:.1f}× the time; worker memory {peaks['']:.0f} → {peaks[name]:.0f} MB"
        yield f"ten times the {name}", found, "at most 11×", verdict(ratio, 11, at_most=True)

    study = {"model": PAPER | {"sigma": 0.3}, "horizon": 1, "reference": {"dt": 1e-7}, "paths": 256}
    with sampling(lambda: pool) as samples:
        service.http.run("study", study)
    what = "a worker's peak in a study with a reference of 10⁷ steps"
    yield what, f"{max(samples):.0f} MB", "500 MB", verdict(max(samples), 500, at_most=True)


def _fairness(service: Service) -> Iterator[Row]:
    large = service.http.submit("simulation", _job(10**9, 1000))
    eventually(lambda: service.http.get(large["links"]["self"]).json()["usage"]["slices"])
    waits = []
    for k in range(40):
        time.sleep(k % 7 / 70)  # arrive at all points of a slice
        waits.append(_checked(service, _job(1000, 100))["usage"]["wall_seconds"])
    found = f"median {statistics.median(waits):.2f} s, longest {max(waits):.2f} s"
    yield "a small job beside a 10¹²-step one", found, "1 s", verdict(max(waits), 1, at_most=True)
    service.http.delete(large["links"]["self"])


def _rows(folder: Path) -> Iterator[Row]:
    with Service(folder) as service:
        for measure in (_latency, _client, _throughput, _scaling, _fairness):
            yield from measure(service)


def run() -> None:
    with TemporaryDirectory() as folder:
        print_table(
            "The service, with two workers", ("measure", "found", "target", ""), _rows(Path(folder))
        )

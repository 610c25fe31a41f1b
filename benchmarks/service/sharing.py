"""What one key's backlog does to another key's jobs, with two workers."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from api_tests.harness import Client, Service, eventually
from benchmarks.measuring import PAPER, print_table, verdict

_BACKLOG, _ROUNDS = 200, 5
_JOB = {"model": PAPER | {"sigma": 0.3}, "horizon": 1, "dt_max": 0.001, "times": [1], "seed": 1}
_SMALL = _JOB | {"paths": 1000, "dt_max": 0.01}
_LARGER = _JOB | {"paths": 700_000}
_LARGE = _JOB | {"paths": 10**8}


def _timed(client: Client, request: dict[str, Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = client.run("simulation", request)["result"]
    return time.perf_counter() - started, result


def _small_jobs(client: Client) -> Iterator[float]:
    for k in range(8):
        time.sleep(k / 80)  # arrive at all points of a slice
        yield _timed(client, _SMALL)[0]


def _rows(a: Client, b: Client) -> Iterator[tuple[str, str, str, str]]:
    alone, beside = [], []
    waits: dict[str, list[float]] = {"B's small job": [], "A's own small job": []}
    for _ in range(_ROUNDS):
        alone.append(_timed(b, _LARGER))
        backlog = [a.submit("simulation", _LARGE) for _ in range(_BACKLOG)]
        eventually(lambda: a.get("/v1/jobs?status=running").json()["jobs"])
        for client, seconds in zip((b, a), waits.values(), strict=True):
            seconds.extend(_small_jobs(client))
        beside.append(_timed(b, _LARGER))
        for job in backlog:
            a.delete(job["links"]["self"])
        time.sleep(0.3)  # for the slices that were running
    if any(result != alone[0][1] for _, result in alone + beside):
        raise SystemExit("the backlog changed a result")

    for what, seconds in waits.items():
        found = f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s"
        yield what, found, "1 s", verdict(max(seconds), 1, at_most=True)
    slow, quick = (statistics.median(seconds for seconds, _ in runs) for runs in (beside, alone))
    found = f"{slow / quick:.1f}× ({slow:.2f} s, {quick:.2f} s)"
    what = "B's larger job, against its time alone"
    yield what, found, "at most 3×", verdict(slow / quick, 3, at_most=True)


def run() -> None:
    with (
        TemporaryDirectory() as folder,
        Service(Path(folder), api_keys="a,b") as service,
        Client(service.url, auth=("", "a")) as a,
        Client(service.url, auth=("", "b")) as b,
    ):
        title = f"With {_BACKLOG} large jobs of key A unfinished"
        print_table(title, ("measure", "found", "target", ""), _rows(a, b))

"""How many workers one store can feed. See waiting_workers.py for what is real here."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any, NamedTuple

import psutil

from api_tests.harness import Client, api_alone, environment, eventually, stop
from benchmarks.measuring import PAPER, print_table, verdict
from benchmarks.service import waiting_workers
from benchmarks.service.waiting_workers import LIMITS, SLICE_SECONDS, SMALL_PATHS
from service.cli.embedded_store import embedded_store
from service.contract.kinds import KINDS, Kind
from service.settings import Settings

WORKERS = (2, 10, 25, 50, 100, 200)
_POOL, _WARM_UP_SECONDS, _SECONDS, _TARGET = 25, 2, 30, 0.9
_KEYS = ("a", "b", "c", "d")
_SIMULATION = {"model": PAPER | {"sigma": 0.3}, "horizon": 1, "dt_max": 2e-4, "seed": 1}
_PRICE = {
    "model": {"kappa": 1.58, "theta": 0.04, "sigma": 0.58, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.57},
    "instruments": [
        {"type": "european", "option": "call", "strike": strike, "expiry": 1}
        for strike in (90, 100, 110)
    ],
    "scheme": "qe",
    "dt_max": 1e-3,
    "seed": 1,
}
_SMALL = _SIMULATION | {"paths": SMALL_PATHS, "dt_max": 0.01, "times": [1]}


class _Load(NamedTuple):
    kind: Kind
    request: dict[str, Any]
    jobs: int

    def sized(self, slices: float) -> dict[str, Any]:
        probe = KINDS[self.kind].request.model_validate(self.request | {"paths": 10**7})
        return self.request | {"paths": round(slices * probe.estimate(LIMITS).plan.runs[0].size)}


LOADS = {
    "one simulation": _Load("simulation", _SIMULATION, 1),
    "one price": _Load("price", _PRICE, 1),
    "40 simulations of four keys": _Load("simulation", _SIMULATION, 40),
}


class _Found(NamedTuple):
    efficiency: float
    store_seconds: float  # of processor time, for each second of work
    waits: list[float]  # of small jobs meanwhile


def _check(job: dict[str, Any]) -> int:
    """Returns the slices of paths. All find the same, so one merged twice or never shows."""
    if job["status"] != "succeeded" or job["usage"]["retries"]:
        raise SystemExit(f"a job failed or lost a task: {job['error']}, {job['usage']}")
    plan = KINDS[job["kind"]].request.model_validate(job["request"]).estimate(LIMITS).plan
    slices, result = plan.slices - plan.closed_forms.slices, job["result"]
    if job["kind"] == "price":
        counted_once = result["paths"] % slices == 0
    else:
        merged_steps = result["steps"]["mean"] * job["request"]["paths"]
        counted_once = round(merged_steps / job["usage"]["steps"] * slices) == slices
    if not counted_once or job["usage"]["slices"] != plan.slices:
        raise SystemExit("a slice did not count once")
    return slices


def _measure(clients: list[Client], store: psutil.Process, workers: int, load: _Load) -> _Found:
    """From the first job's acceptance to the last one's result."""
    request = load.sized(workers * _SECONDS / SLICE_SECONDS / load.jobs)
    *owners, other = clients
    before, waits = sum(store.cpu_times()[:4]), []
    posted = [
        (client := owners[k % len(owners)], client.submit(load.kind, request))
        for k in range(load.jobs)
    ]
    with ThreadPoolExecutor(1) as thread:
        ended = thread.submit(lambda: [client.finish(job) for client, job in posted])
        while not ended.done():
            waits.append(other.run("simulation", _SMALL)["usage"]["wall_seconds"])
            time.sleep(0.5)
    jobs, used = ended.result(), sum(store.cpu_times()[:4]) - before
    slices = sum(map(_check, jobs))
    for client, job in posted:
        client.delete(job["links"]["self"])
    started = min(datetime.fromisoformat(job["created_at"]) for job in jobs)
    finished = max(datetime.fromisoformat(job["finished_at"]) for job in jobs)
    work = slices * SLICE_SECONDS
    return _Found(work / workers / (finished - started).total_seconds(), used / work, waits)


@contextmanager
def _compacting_store(folder: Path) -> Iterator[str]:
    """The embedded store, kept up as `cirsim serve` would. Gives its URL."""

    def maintain() -> None:
        while not stopped.wait(0.05):
            store.maintain()

    stopped = Event()
    with embedded_store(Settings(data_dir=folder)) as store, ThreadPoolExecutor(1) as thread:
        store.start()
        try:
            eventually(store.socket.exists)
            thread.submit(maintain)
            yield f"unix://{store.socket}"
        finally:
            stopped.set()
            store.terminate()
            store.wait_or_kill(60)


def _rows(folder: Path) -> Iterator[tuple[object, ...]]:
    recorded = folder / "requests.json"
    recorded.write_text(json.dumps([(load.kind, load.sized(100)) for load in LOADS.values()]))
    with ExitStack() as stack:
        url, running = stack.enter_context(_compacting_store(folder / "data")), 0
        store = next(child for child in psutil.Process().children() if "valkey" in child.name())

        def add_workers(up_to: int) -> None:
            nonlocal running
            while running < up_to:
                pool = min(up_to - running, _POOL - running % _POOL)
                command = [sys.executable, "-m", waiting_workers.__name__, str(recorded)]
                env = environment(redis_url=url, workers=pool, log_level="error", compile_first=1)
                stack.callback(stop, subprocess.Popen(command, env=env))
                running += pool

        add_workers(WORKERS[0])
        keys = (*_KEYS, "other")
        api = stack.enter_context(
            api_alone(url, api_keys=",".join(keys), max_steps_per_job=LIMITS.max_steps_per_job)
        )
        clients = [stack.enter_context(Client(str(api.base_url), auth=("", key))) for key in keys]
        for workers in WORKERS:
            add_workers(workers)
            eventually(lambda: api.ready_workers() == running, 300, pause=0.5)
            for name, load in LOADS.items():
                # A new process spends its first tasks on copying the pages that it shares.
                clients[0].run(load.kind, load.sized(workers * _WARM_UP_SECONDS / SLICE_SECONDS))
                found = _measure(clients, store, workers, load)
                yield (
                    workers,
                    name,
                    f"{found.efficiency:.1%}",
                    verdict(found.efficiency, _TARGET) if workers == WORKERS[-1] else "",
                    f"{found.store_seconds * 1e3:.1f} ms",
                    f"{statistics.median(found.waits):.3f} s, {max(found.waits):.3f} s",
                )


def run() -> None:
    columns = ("workers", "load", "efficiency", f"{_TARGET:.0%}", "store, per second of work")
    with TemporaryDirectory() as folder:
        title = f"One store, with {_SECONDS} s of waiting for each worker in place of computing"
        print_table(title, (*columns, "a small job: median, longest"), _rows(Path(folder)))

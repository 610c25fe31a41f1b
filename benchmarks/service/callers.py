"""Callers that post jobs of every kind through faults, and check what becomes of each."""

import json
import random
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Event
from typing import Any, NamedTuple

import httpx
import pyarrow as pa
from redis import RedisError

from api_tests.harness import ROOT, Client, eventually
from api_tests.samples import LARGE, SIMULATION, SWAPTIONS
from service.contract.job import UNFINISHED
from service.contract.kinds import ROUTES, Kind
from service.store.layout import WORKERS

_IN_FLIGHT, _SHARE_CANCELLED = 4, 0.1
_SECONDS_AT_MOST = 900  # a long job crawls while its workers are killed every few seconds
_PRETENDED_WORKERS = 30


class _Request(NamedTuple):
    kind: Kind
    body: dict[str, Any]


def _example(kind: Kind, name: str, **changes: Any) -> _Request:
    return _Request(kind, json.loads((ROOT / f"examples/{kind}-{name}.json").read_text()) | changes)


_LARGE: dict[str, Any] = LARGE
_SMALL = _Request("simulation", SIMULATION)
_REQUESTS = [
    _Request("simulation", _LARGE["simulation"] | {"paths": 450_000}),  # a few kept paths
    _Request(
        "simulation",
        SIMULATION | {"dt_max": 0.002, "times": [1], "paths": 10**5, "keep_paths": 10**5},
    ),
    _Request("simulation", SIMULATION | {"dt_max": 0.001, "times": [1], "paths": 2_400_000}),
    _example("simulation", "economy"),
    _example("simulation", "own-increments"),
    _Request("study", _LARGE["study"]),
    _example("study", "weak-errors", paths=8000),
    _Request("price", _LARGE["price"]),
    # With an accuracy, each of these takes several rounds.
    _example("price", "scripts", accuracy=0.03),
    _example("price", "hybrid"),
    _example("price", "american"),
    _example("price", "callable-bond"),
    _example("price", "greeks"),
    _Request("calibration", _LARGE["calibration"] | {"quotes": SWAPTIONS[::6]}),
    _example("calibration", "series"),
]


def pretend_workers(redis: Any, many: bool) -> None:
    """Slices are bundled only for more workers than one machine has."""
    others = dict.fromkeys((f"elsewhere:{k}" for k in range(_PRETENDED_WORKERS)), 2**53)

    def changed() -> bool:
        with suppress(RedisError):
            if many:
                redis.zadd(WORKERS, others)
            else:
                redis.zrem(WORKERS, *others)
            return True
        return False

    eventually(changed)


class Callers:
    """They try again after a 503 or a broken connection, as the manual says, and never else."""

    def __init__(self, http: Client, seed: int) -> None:
        self._http, self._random = http, random.Random(seed)
        self._threads = ThreadPoolExecutor(_IN_FLIGHT + 1)
        self._runs: list[Future[None]] = []
        self._small: list[dict[str, Any]] = []
        self._cancelled: list[dict[str, Any]] = []
        self._expected = [self._undisturbed(request) for request in _REQUESTS]
        self._expected_small = self._undisturbed(_SMALL)
        self._to_come: list[int] = []
        self._findings: list[str] = []
        self._retries: list[int] = []

    def _undisturbed(self, request: _Request) -> object:
        job = self._http.run(*request)
        outcome = self._outcome(job)
        self._http.delete(job["links"]["self"]).raise_for_status()
        return outcome

    def _send(self, method: str, url: str, **options: Any) -> httpx.Response:
        def answer() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                response = self._http.request(method, url, **options)
                return None if response.status_code == 503 else response
            return None

        return eventually(answer, _SECONDS_AT_MOST, pause=0.1)

    def _post(self, request: _Request) -> dict[str, Any]:
        key = {"Idempotency-Key": uuid.uuid4().hex}
        response = self._send("POST", ROUTES[request.kind], json=request.body, headers=key)
        return dict(response.raise_for_status().json())

    def _outcome(self, job: dict[str, Any]) -> object:
        paths = None
        if url := job["links"].get("paths"):
            download = self._send("GET", url, params={"format": "arrow", "layout": "long"})
            paths = download.is_success and pa.ipc.open_stream(download.content).read_all()
        return job["status"], job["result"], job["usage"]["steps"], paths

    def _check(self, job: dict[str, Any], expected: object) -> None:
        def ended() -> httpx.Response | None:
            response = self._send("GET", job["links"]["self"], params={"wait": 10})
            return None if response.json()["status"] in UNFINISHED else response

        response = eventually(ended, _SECONDS_AT_MOST)
        if not response.is_success:
            self._findings.append("lost")
            return
        self._retries.append(response.json()["usage"]["retries"])
        self._findings.append("same" if self._outcome(response.json()) == expected else "changed")

    def _run(self, number: int, cancel: bool) -> None:
        job = self._post(_REQUESTS[number])
        if cancel:
            response = self._send("POST", f"{job['links']['self']}/cancel")
            self._cancelled.append(response.raise_for_status().json())
        else:
            self._check(job, self._expected[number])
            self._send("DELETE", job["links"]["self"])

    def wait_until_busy(self) -> None:
        """Keeps a few jobs in flight, taking the requests in turn, until one of them is running."""

        def running() -> bool:
            for _ in range(_IN_FLIGHT - sum(not run.done() for run in self._runs)):
                if not self._to_come:
                    self._to_come = self._random.sample(range(len(_REQUESTS)), len(_REQUESTS))
                cancel = self._random.random() < _SHARE_CANCELLED
                self._runs.append(self._threads.submit(self._run, self._to_come.pop(), cancel))
            return bool(self._send("GET", "/v1/jobs?status=running").json()["jobs"])

        eventually(running, _SECONDS_AT_MOST, pause=0.05)

    def run_small_job(self) -> None:
        self._small.append(job := self._post(_SMALL))
        self._http.finish(job)

    @contextmanager
    def posting_small_jobs(self, pause: float) -> Iterator[None]:
        """So that some job has only just been accepted whenever a fault strikes."""
        stopped = Event()

        def post() -> None:
            while not stopped.wait(pause):
                self._small.append(self._post(_SMALL))

        posting = self._threads.submit(post)
        try:
            yield
        finally:
            stopped.set()
            posting.result()

    def _stored(self) -> dict[str, str]:
        statuses: dict[str, str] = {}
        page = "/v1/jobs?limit=200"
        while page:
            listed = self._send("GET", page).json()
            statuses |= {job["id"]: job["status"] for job in listed["jobs"]}
            page = listed["next"]
        return statuses

    def audit(self) -> tuple[list[tuple[str, object]], bool]:
        """Once every job has ended: rows for a table, and whether all is well."""
        for run in self._runs:
            run.result()
        for job in self._small:
            self._check(job, self._expected_small)
        stored, found = self._stored(), Counter(self._findings)
        undone = sum(stored.get(job["id"]) != job["status"] for job in self._cancelled)
        strays = stored.keys() - {job["id"] for job in self._small + self._cancelled}
        faults = [
            ("accepted jobs lost", found["lost"]),
            ("jobs that failed, or whose result or kept paths changed", found["changed"]),
            (f"cancellations undone, of {len(self._cancelled)}", undone),
            ("jobs that came back after deletion, or were stored twice", len(strays)),
        ]
        rows: list[tuple[str, object]] = [
            ("jobs accepted", f"{len(self._runs)} of every kind, and {len(self._small)} small"),
            ("tasks that ran again", sum(self._retries)),
        ]
        return [*rows, *faults], not any(count for _, count in faults)

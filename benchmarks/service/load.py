"""5,000 small jobs from 200 waiting clients on loopback, with the worker killed on the way."""

import asyncio
import json
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import numpy as np
import psutil

from api_tests.harness import Service
from benchmarks.measuring import PAPER, print_table
from benchmarks.service.memory import sampling

_JOBS, _CLIENTS, _SECONDS_AT_MOST = 5000, 200, 300
_REQUEST = {"model": PAPER | {"sigma": 0.3}, "horizon": 1, "dt_max": 0.01, "paths": 1000}


async def _drive(service: Service) -> tuple[list[float], Counter[str]]:
    """Bare HTTP, since a client library would take more of the two cores than the service does."""
    seeds, address = iter(range(_JOBS)), urlsplit(service.url)
    latencies: list[float] = []
    outcomes: Counter[str] = Counter()

    async def client() -> None:
        reader, writer = await asyncio.open_connection(address.hostname, address.port)
        for seed in seeds:
            if seed == _JOBS // 2:
                service.child("worker").kill()
            body, started = json.dumps(_REQUEST | {"seed": seed}), time.perf_counter()
            head = (
                f"POST /v1/simulations?wait=60 HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}"
            )
            writer.write(f"{head}\r\n\r\n{body}".encode())
            reply = await reader.readuntil(b"\r\n\r\n")
            job = await reader.readexactly(int(reply.partition(b"content-length: ")[2].split()[0]))
            latencies.append(time.perf_counter() - started)
            right = b'"status":"succeeded"' in job and b'"seed":%d,' % seed in job
            outcomes[f"{reply.split()[1].decode()} {'succeeded' if right else 'other'}"] += 1
        writer.close()

    async with asyncio.timeout(_SECONDS_AT_MOST):
        await asyncio.gather(*(client() for _ in range(_CLIENTS)))
    return latencies, outcomes


def _growth(samples: list[float]) -> str:
    """From the peak of the run's second tenth, once buffers are warm, to that of its last."""
    tenths = np.array_split(samples, 10)
    return f"{tenths[1].max():.0f} MB early, {tenths[-1].max():.0f} MB late"


def run() -> None:
    with TemporaryDirectory() as folder, Service(Path(folder)) as service:
        api, launcher = service.child("api"), psutil.Process(service.process.pid)

        def pool() -> list[psutil.Process]:
            return [process for child in launcher.children() for process in child.children()]

        with sampling(lambda: [api]) as api_memory, sampling(pool) as worker_memory:
            started = time.perf_counter()
            latencies, outcomes = asyncio.run(_drive(service))
            seconds = time.perf_counter() - started
    middle, high, longest = np.quantile(latencies, (0.5, 0.99, 1))
    rows = [
        ("answers", ", ".join(f"{count} × {outcome}" for outcome, count in outcomes.items())),
        ("throughput, the outage included", f"{_JOBS / seconds:.0f} jobs/s"),
        ("latency", f"p50 {middle:.2f} s, p99 {high:.2f} s, longest {longest:.1f} s"),
        ("memory of the API", _growth(api_memory)),
        ("memory of a worker", _growth(worker_memory)),
    ]
    print_table(
        f"{_JOBS} jobs from {_CLIENTS} clients, with the worker killed", ("measure", "found"), rows
    )
    if outcomes != {"200 succeeded": _JOBS}:
        raise SystemExit("some jobs were lost or refused")

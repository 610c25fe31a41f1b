"""Reads the store's counters, which the scripts keep in one hash, into a record."""

from collections import defaultdict
from itertools import accumulate
from typing import Any, NamedTuple

from service.contract.job import STATUSES, Status
from service.contract.kinds import KINDS, Kind
from service.store.layout import LATENCY_BUCKETS


class Latency(NamedTuple):
    buckets: list[tuple[str, float]]  # an upper bound in seconds, and the jobs within it
    seconds: float  # of all jobs together


class StoreMetrics(NamedTuple):
    workers: int
    backlog_seconds: float
    stored_bytes: float
    steps: float
    retries: float
    jobs: dict[Status, float]
    queue_depth: dict[str, int]  # by lane
    latency: dict[Kind, Latency]


def read_metrics(reply: list[Any]) -> StoreMetrics:
    flat, workers, backlog, express, bulk = reply
    pairs = zip(map(bytes.decode, flat[::2]), map(float, flat[1::2]), strict=True)
    totals, bounds = defaultdict(float, pairs), [*LATENCY_BUCKETS, "+Inf"]

    def latency(kind: Kind) -> Latency:
        counts = accumulate(totals[f"latency:{kind}:{bound}"] for bound in bounds)
        return Latency(list(zip(bounds, counts, strict=True)), totals[f"latency:{kind}:sum"])

    return StoreMetrics(
        workers,
        int(backlog) / 1e6,
        totals["bytes"],
        totals["steps"],
        totals["retries"],
        {status: totals[f"jobs:{status}"] for status in STATUSES},
        {"express": express, "bulk": bulk},
        {kind: latency(kind) for kind in KINDS},
    )

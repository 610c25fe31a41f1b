"""Prometheus metrics. Those of jobs come from the store, so every API process reports the same."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from service.contract.job import STATUSES
from service.contract.kinds import KINDS
from service.store.jobs import Gauges
from service.store.layout import LATENCY_BUCKETS


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self.requests = Histogram(
            "cirsim_http_request_seconds",
            "Time to answer a request, waits included.",
            ["route", "status"],
            registry=self._registry,
        )

    def exposition(self, gauges: Gauges | None) -> bytes:
        return generate_latest(_StoreCollector(gauges)) + generate_latest(self._registry)


class _StoreCollector:
    def __init__(self, gauges: Gauges | None) -> None:
        self._gauges = gauges

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("cirsim_store_up", "The store answers.", self._gauges is not None)
        if self._gauges is None:
            return
        totals, workers, queues = self._gauges
        yield GaugeMetricFamily("cirsim_workers", "Live worker processes.", workers)
        yield GaugeMetricFamily(
            "cirsim_store_bytes", "Bytes held or reserved.", totals.get("bytes", 0)
        )
        yield CounterMetricFamily("cirsim_steps", "Steps simulated.", totals.get("steps", 0))
        yield CounterMetricFamily(
            "cirsim_retries", "Tasks lost and sent again.", totals.get("retries", 0)
        )

        jobs = GaugeMetricFamily("cirsim_jobs", "Jobs in the store.", labels=["status"])
        for status in STATUSES:
            jobs.add_metric([status], totals.get(f"jobs:{status}", 0))
        depth = GaugeMetricFamily(
            "cirsim_queue_depth", "Tasks that wait for a worker.", labels=["queue"]
        )
        for queue, length in queues.items():
            depth.add_metric([queue], length)
        latency = HistogramMetricFamily(
            "cirsim_job_seconds", "From acceptance to success.", labels=["kind"]
        )
        bounds = [*map(str, LATENCY_BUCKETS), "+Inf"]
        for kind in KINDS:
            counts = accumulate(totals.get(f"latency:{kind}:{bound}", 0) for bound in bounds)
            latency.add_metric(
                [kind], list(zip(bounds, counts, strict=True)), totals.get(f"latency:{kind}:sum", 0)
            )
        yield from (jobs, depth, latency)

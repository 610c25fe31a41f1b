"""Exposes Prometheus metrics. Those of jobs come from the store, so all API processes agree."""

from collections.abc import Iterator
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from service.store.metrics import StoreMetrics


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

    def exposition(self, store: StoreMetrics | None) -> bytes:
        return generate_latest(_StoreCollector(store)) + generate_latest(self._registry)


class _StoreCollector(NamedTuple):
    store: StoreMetrics | None

    def collect(self) -> Iterator[Metric]:
        store = self.store
        yield GaugeMetricFamily("cirsim_store_up", "The store answers.", store is not None)
        if store is None:
            return
        yield GaugeMetricFamily("cirsim_workers", "Live worker processes.", store.workers)
        yield GaugeMetricFamily(
            "cirsim_backlog_seconds",
            "Estimated time that one worker process would need for the unfinished jobs.",
            store.backlog_seconds,
        )
        yield GaugeMetricFamily("cirsim_store_bytes", "Bytes held or reserved.", store.stored_bytes)
        yield CounterMetricFamily("cirsim_steps", "Steps simulated.", store.steps)
        yield CounterMetricFamily("cirsim_retries", "Tasks lost and sent again.", store.retries)

        jobs = GaugeMetricFamily("cirsim_jobs", "Jobs in the store.", labels=["status"])
        for status, count in store.jobs.items():
            jobs.add_metric([status], count)
        depth = GaugeMetricFamily(
            "cirsim_queue_depth", "Tasks that wait for a worker.", labels=["queue"]
        )
        for lane, length in store.queue_depth.items():
            depth.add_metric([lane], length)
        latency = HistogramMetricFamily(
            "cirsim_job_seconds", "From acceptance to success.", labels=["kind"]
        )
        for kind, (buckets, seconds) in store.latency.items():
            latency.add_metric([kind], buckets, seconds)
        yield from (jobs, depth, latency)

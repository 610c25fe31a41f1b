"""Sets up Celery to run the pool of processes and wake them. The job store chooses their tasks."""

import os
from functools import cache
from typing import Any

from celery import Celery, signals
from celery.exceptions import WorkerLostError
from celery.worker.consumer import Consumer
from celery.worker.request import Request
from celery.worker.state import maybe_shutdown
from kombu import Queue
from structlog import get_logger

from service.logs import FailureLog, configure_logging
from service.settings import Settings
from service.store.layout import BROKER_QUEUE, TASK_NAME
from service.store.tasks import TaskStore
from worker.broker import consumer
from worker.heartbeat import Heartbeat, store_of
from worker.tasks import run_next_task

_TASK_SECONDS = 900  # far beyond the longest slice that the default limits allow

settings = Settings()
app = Celery("cirsim", broker="redis://store")  # only a name: see broker.py
app.conf.update(
    accept_content=["json"],
    task_queues=[Queue(BROKER_QUEUE, no_declare=True)],
    task_default_queue=BROKER_QUEUE,
    task_acks_late=True,  # so that a busy process takes no message from an idle one
    task_ignore_result=True,
    task_time_limit=_TASK_SECONDS,
    worker_consumer="worker.app:ReconnectingConsumer",
    worker_prefetch_multiplier=1,
    worker_enable_prefetch_count_reduction=False,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_lost_wait=1,
    worker_proc_alive_timeout=120,
    worker_redirect_stdouts=False,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_channel_error_retry=True,
    broker_transport="worker.broker:Transport",
    broker_transport_options={"priority_steps": [0]},
)


class ReconnectingConsumer(Consumer):
    """Reconnects every second, where Celery would back off to 30 s."""

    def ensure_connected(self, connection: Any) -> Any:
        def report(error: Exception, interval: float) -> None:
            get_logger().warning("store away; reconnecting", error=str(error))

        intervals = {"interval_start": 1, "interval_step": 0, "interval_max": 1}
        return connection.ensure_connection(report, None, callback=maybe_shutdown, **intervals)


class _ReleasingRequest(Request):
    """In the main process, which is the first to know that a pool process has died."""

    def on_failure(self, exc_info: Any, *arguments: Any, **options: Any) -> None:
        if self.worker_pid and issubclass(exc_info.type, WorkerLostError):
            with FailureLog("release of a dead process's task").catch():
                store_of(settings, self.worker_pid).deregister()
        super().on_failure(exc_info, *arguments, **options)


@cache
def _this_process() -> tuple[TaskStore, Heartbeat]:
    store = store_of(settings, os.getpid())
    return store, Heartbeat(store, settings.lease_seconds)


@app.task(name=TASK_NAME, Request=_ReleasingRequest)
def wake_up() -> None:
    run_next_task(*_this_process())


@signals.worker_init.connect
def _before_the_pool_starts(**_: Any) -> None:
    consumer.reset()


@signals.worker_ready.connect
def _once_connected(**_: Any) -> None:
    consumer.mark_alive()


@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    configure_logging(settings.log_level)


@signals.worker_process_init.connect
def _start_process(**_: Any) -> None:
    _this_process()


@signals.worker_process_shutdown.connect
def _stop_process(**_: Any) -> None:
    _this_process()[1].stop()

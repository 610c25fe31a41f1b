"""Celery, set up to deliver tasks and nothing more: the job store keeps the truth."""

import os
import socket
from functools import cache
from typing import Any

from celery import Celery, Task, signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from kombu import Queue
from structlog import get_logger

from service.logs import configure_logging
from service.settings import Settings
from service.store.layout import BULK_QUEUE, EXPRESS_QUEUE, TASK_NAME
from service.store.tasks import TaskStore
from worker.pulse import Pulse
from worker.tasks import perform
from worker.warm_up import warm_up

_TASK_SECONDS = 900  # far beyond the longest slice that the default limits allow

settings = Settings()
app = Celery("cirsim", broker=settings.broker_url)
app.conf.update(
    accept_content=["json"],
    task_queues=[Queue(EXPRESS_QUEUE), Queue(BULK_QUEUE)],
    task_default_queue=EXPRESS_QUEUE,
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    task_ignore_result=True,
    task_time_limit=_TASK_SECONDS,
    worker_consumer="worker.app:PromptConsumer",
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
    broker_transport_options={
        # Our sweeper resends lost tasks; Celery's late restore only clears its own books.
        "visibility_timeout": _TASK_SECONDS + 60,
        "socket_timeout": 10,
        "socket_connect_timeout": 2,
        "priority_steps": [0],
    },
)


class PromptConsumer(Consumer):
    """Reconnects every second, where Celery would back off to 30 s."""

    def ensure_connected(self, connection: Any) -> Any:
        def report(error: Exception, interval: float) -> None:
            get_logger().warning("store away; reconnecting", error=str(error))

        pace = {"interval_start": 1, "interval_step": 0, "interval_max": 1}
        return connection.ensure_connection(report, None, callback=maybe_shutdown, **pace)


@cache
def _this_process() -> tuple[TaskStore, Pulse]:
    warm_up()  # already done, unless the pool spawns instead of forking
    store = TaskStore(settings, f"{socket.gethostname()}:{os.getpid()}")
    return store, Pulse(store, settings.lease_seconds)


@app.task(name=TASK_NAME, bind=True)
def work(self: Task, job_id: str, task: str) -> None:
    perform(*_this_process(), job_id, task, bool(self.request.delivery_info.get("redelivered")))


@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    configure_logging(settings.log_level)


@signals.worker_process_init.connect
def _start_process(**_: Any) -> None:
    _this_process()


@signals.worker_process_shutdown.connect
def _stop_process(**_: Any) -> None:
    _this_process()[1].stop()

"""Brings a worker from its imports to a pool of processes that share every kernel.

Only what a process has when it forks is shared, and the last kernel is a while in coming. So an
interim pool takes tasks from the first kernels on, and loads or compiles others as it needs them.
"""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Thread

from celery import signals
from structlog import get_logger

from service.memory import keep_freed_memory
from worker import warm_up
from worker.app import app, settings
from worker.forks import Fork
from worker.heartbeat import announce_start

_POLL_SECONDS = 0.05
_BACKGROUND_NICENESS = 5  # a third of a busy process's share. Jobs may be waiting for its kernel.


def start(began_at: float) -> None:
    def log(event: str) -> None:
        get_logger().info(event, seconds=round(time.monotonic() - began_at, 1))

    with Fork(lambda: announce_start(settings)):
        _first_warm_up()()
    if settings.compile_first:
        log("kernels ready")
        _run_pool()
        return
    log("first kernels ready")
    with Fork(_run_interim_pool) as interim:
        _warm_up_beside(interim)
        log("kernels ready")

        def retire_the_interim_pool(**_: object) -> None:
            interim.terminate()  # it finishes the tasks that it has
            Thread(target=interim.wait).start()

        signals.worker_ready.connect(retire_the_interim_pool)
        _run_pool()


def _first_warm_up() -> Callable[[], None]:
    on_two_cores = settings.worker_count > 1
    if settings.compile_first:
        return warm_up.warm_up_on_two_cores if on_two_cores else warm_up.warm_up
    if on_two_cores:
        return warm_up.warm_up_for_the_first_request_on_two_cores
    return warm_up.warm_up_for_the_first_request


def _warm_up_beside(interim: Fork) -> None:
    """In a thread, which can have a low priority of its own, and need not be waited for."""

    def stop(*_: object) -> None:
        interim.terminate()
        interim.wait()
        os._exit(0)

    for number in (signal.SIGINT, signal.SIGTERM):  # until Celery takes them over
        signal.signal(number, stop)
    with ThreadPoolExecutor(1, initializer=_give_way) as thread:
        warming = thread.submit(warm_up.warm_up)
        while wait([warming], _POLL_SECONDS).not_done:
            if not interim.is_running:
                get_logger().error("the interim pool has died")
                os._exit(1)
        warming.result()


def _give_way() -> None:
    if sys.platform == "linux":  # elsewhere, a priority is the whole process's, and for good
        os.nice(_BACKGROUND_NICENESS)


def _run_interim_pool() -> None:
    # Celery would print its end, as if the worker were stopping. Logs go to standard error.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    _run_pool()


def _run_pool() -> None:
    keep_freed_memory()
    gc.freeze()  # the pool shares these pages, and its collector need not scan them
    alone = dict.fromkeys(["without_gossip", "without_mingle", "without_heartbeat"], True)
    app.Worker(pool_cls="prefork", concurrency=settings.worker_count, quiet=True, **alone).start()

"""`python -m worker`, which is what `cirsim worker` becomes. Settings come from the environment."""

import gc
import os
import sys
import time

import structlog

from service.logs import configure_logging
from service.memory import keep_freed_memory
from service.settings import Settings


def _ignore_celerys_variables() -> None:
    """They outrank what the code says, and can only be meant for some other program."""
    for name in [name for name in os.environ if name.startswith(("CELERY_", "KOMBU_"))]:
        del os.environ[name]


def main() -> None:
    started, settings = time.monotonic(), Settings()
    configure_logging(settings.log_level)
    _ignore_celerys_variables()
    # The pool's processes are the parallelism, and idle BLAS threads would not survive the fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        gc.disable()  # imports make little garbage, and much to scan
        from worker.app import app  # noqa: PLC0415
        from worker.warm_up import warm_up, warm_up_on_two_cores  # noqa: PLC0415

        gc.freeze()
        gc.enable()
        (warm_up_on_two_cores if settings.worker_count > 1 else warm_up)()
    except OSError as error:
        sys.exit(f"cirsim: {error}")
    keep_freed_memory()
    gc.freeze()  # the pool shares these pages, and its collector need not scan them
    structlog.get_logger().info("kernels ready", seconds=round(time.monotonic() - started, 1))
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(
        ["--quiet", "worker", "--pool=prefork", f"--concurrency={settings.worker_count}", *quiet]
    )


if __name__ == "__main__":
    main()

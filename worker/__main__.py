"""`python -m worker`, which is what `cirsim worker` becomes. Settings come from the environment."""

import gc
import os
import sys
import time

from service import contract
from service.logs import configure_logging
from service.settings import Settings


def _ignore_celerys_variables() -> None:
    """They outrank what the code says, and can only be meant for some other program."""
    for name in [name for name in os.environ if name.startswith(("CELERY_", "KOMBU_"))]:
        del os.environ[name]


def main() -> None:
    began_at, settings = time.monotonic(), Settings()
    configure_logging(settings.log_level)
    _ignore_celerys_variables()
    # The pool's processes are the parallelism, and idle BLAS threads would not survive the fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    contract.describes_fields = False
    try:
        gc.disable()  # imports make little garbage, and much to scan
        from worker.start import start  # noqa: PLC0415

        gc.freeze()
        gc.enable()
    except OSError as error:
        sys.exit(f"cirsim: {error}")
    start(began_at)


if __name__ == "__main__":
    main()

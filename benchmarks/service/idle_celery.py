"""A Celery task that does nothing and returns a result: the floor under our round trip."""

import os
from typing import Any

from celery import Celery


def nothing() -> int:
    return 0


def create_app(url: str) -> Any:
    """In a database of its own, so that it shares no keys with cirsim."""
    url = url.replace("unix://", "redis+socket://") + "?virtual_host=1"
    idle = Celery("idle", broker=url, backend=url)
    idle.task(name="nothing")(nothing)
    return idle


if __name__ == "__main__":
    flags = ["--concurrency=2", "--loglevel=error", "--without-mingle", "--without-gossip"]
    create_app(os.environ["IDLE_URL"]).worker_main(["--quiet", "worker", *flags])

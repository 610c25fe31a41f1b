"""The peak memory of processes while something runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

import psutil


@contextmanager
def sampling(processes: Callable[[], list[psutil.Process]]) -> Iterator[list[float]]:
    """Yields a list that gains, 50 times a second, the largest resident size in MB."""
    samples: list[float] = []
    done = Event()

    def sample() -> None:
        while not done.wait(0.02):
            with suppress(psutil.Error, ValueError):
                samples.append(max(process.memory_info().rss for process in processes()) / 1e6)

    thread = Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()

"""Tunes the allocator for processes that turn over large buffers, and caps what one may take."""

import ctypes
import platform
import resource
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def keep_freed_memory() -> None:
    """glibc would hand each large buffer back to the system, and fault it in again."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
        libc.mallopt(trim_threshold, 64 * 2**20)
        libc.mallopt(mmap_threshold, 32 * 2**20)


@contextmanager
def memory_cap(more_bytes: int) -> Iterator[None]:
    """Allocations fail beyond this much more than the process has now. Only Linux enforces it."""
    if platform.system() != "Linux":
        yield
        return
    mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    cap = min([mapped + more_bytes, *(n for n in before if n != resource.RLIM_INFINITY)])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # native code aborts at the cap
    resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)

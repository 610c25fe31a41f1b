"""Tunes the allocator for processes that turn over large buffers."""

import ctypes
import platform


def keep_freed_memory() -> None:
    """glibc would hand each large buffer back to the system, and fault it in again."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
        libc.mallopt(trim_threshold, 64 * 2**20)
        libc.mallopt(mmap_threshold, 32 * 2**20)

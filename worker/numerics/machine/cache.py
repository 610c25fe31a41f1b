"""Where compiled kernels are kept between starts, and how processes share them."""

import hashlib
import os
import pickletools
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from filelock import FileLock

_ROOT = Path(__file__).parents[3]
# Numba checks only a function's own file, so it would serve stale code after an edit to a callee or
# a constant. Directories are therefore named after all the sources that a kernel may import.
NUMERICS = ("worker/numerics/**/*.py",)
ABOVE_NUMERICS = ("worker/instruments/**/*.py", "worker/economy.py", "service/contract/**/*.py")


def sources(patterns: Iterable[str]) -> list[Path]:
    return sorted(source for pattern in patterns for source in _ROOT.glob(pattern))


@cache
def _digest(patterns: tuple[str, ...]) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources(patterns)))).hexdigest()[:16]


@cache
def cache_directory() -> Path:
    """It is writable, and holds all kernels."""
    root = os.environ.get("CIRSIM_CACHE_DIR") or platformdirs.user_cache_dir("cirsim")
    directory = Path(root) / "kernels" / _digest(NUMERICS)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        raise OSError(
            f"the kernel cache {root} is not writable ({error.strerror}): set CIRSIM_CACHE_DIR"
        ) from None
    return directory


def directory_of(function: Callable[..., Any]) -> Path:
    if function.__module__.startswith("worker.numerics."):
        return cache_directory()
    return cache_directory() / _digest(ABOVE_NUMERICS)


@contextmanager
def sole_use_of_files(function: Callable[..., Any]) -> Iterator[None]:
    """For loading or compiling a function. Another process waits, and then loads what we made.

    Numba has no lock of its own. Two processes that save different signatures at once take the same
    number for their files, and the index may then pair one's signature with the other's code.
    """
    directory, stem = directory_of(function), _stem(function)
    with FileLock(directory / f"{stem}.lock", poll_interval=0.01):
        files = list(directory.glob(f"*/{stem}-*.nb[ic]"))
        if not all(map(_is_whole, files)):
            for file in files:  # all, or a new index would give an old file's number to new code
                file.unlink()
        yield


def _stem(function: Callable[..., Any]) -> str:
    """What Numba begins the names of its files with."""
    name = function.__qualname__.replace("<", "").replace(">", "")
    return f"{Path(function.__code__.co_filename).stem}.{name}"


def _is_whole(file: Path) -> bool:
    """Numba compiles again what is missing, but fails on what a power cut has left incomplete."""
    size = file.stat().st_size
    with file.open("rb") as stream:
        try:
            while True:
                deque(pickletools.genops(stream), maxlen=0)  # reads one pickle, and runs nothing
                if stream.tell() >= size:
                    return True
        except ValueError:
            return False

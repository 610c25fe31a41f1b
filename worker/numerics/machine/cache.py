"""Where compiled kernels are kept between starts."""

import hashlib
import os
import pickletools
import tempfile
from collections import deque
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_directory() -> Path:
    """A writable directory named after all kernel sources.

    Numba checks only a function's own file, so it would serve stale code after an edit to a callee.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("CIRSIM_CACHE_DIR") or platformdirs.user_cache_dir("cirsim")
    directory = Path(root) / "kernels" / digest.hexdigest()[:16]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        raise OSError(
            f"the kernel cache {root} is not writable ({error.strerror}): set CIRSIM_CACHE_DIR"
        ) from None
    for file in directory.rglob("*.nb[ic]"):
        with suppress(FileNotFoundError):  # another process was quicker
            if not _is_whole(file):
                file.unlink()
    return directory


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

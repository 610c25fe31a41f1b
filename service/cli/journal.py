"""Repairs and compacts the embedded store's journal, which Redis calls the append-only file."""

import mmap
import os
import re
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from structlog import get_logger

from service.store.jobs import DISK_MARGIN_BYTES
from service.store.layout import UNFINISHED

_SPARE_BYTES = 16 * 2**20
_LEAST_WASTE_BYTES = 4 * 2**20
_WASTE_WHILE_BUSY_BYTES = 64 * 2**20  # running jobs would soon write as much again
_EMPTY_SECTOR = bytes(512)
_END_OF_SCRIPT = b"\r\nEXEC\r\n"

log = get_logger()


def repair(directory: Path, server: Path) -> None:
    """Cut off what a crash or a power cut left unfinished, which was never safely written."""
    journal = _newest_part(directory / "appendonlydir")
    if journal is None:
        return
    # Under this name, the server's binary is its own checker.
    check = subprocess.run(
        ["valkey-check-aof", journal], executable=server, capture_output=True, check=False
    )
    found = re.search(rb"ok_up_to=(\d+)", check.stdout)
    if check.returncode == 0 or not found:
        return
    valid_bytes = int(found[1])
    if not _was_cut_short(journal, valid_bytes):
        raise click.ClickException(
            f"{journal} is damaged after byte {valid_bytes}, and not as by a power cut. "
            f"Restore it, or give up all later changes: truncate -s {valid_bytes} {journal}"
        )
    copy = directory / f"{journal.name}.damaged-{time.time_ns()}"
    _copy_safely(journal, copy)
    dropped = journal.stat().st_size - valid_bytes
    os.truncate(journal, valid_bytes)
    log.warning("the journal's end was damaged; cut off", bytes=dropped, copy=str(copy))


def _newest_part(folder: Path) -> Path | None:
    with suppress(FileNotFoundError):
        manifest = (folder / "appendonly.aof.manifest").read_text()
        if parts := re.findall(r"^file (\S+) .*type i", manifest, re.MULTILINE):
            return folder / str(parts[-1])
    return None


def _was_cut_short(journal: Path, valid_bytes: int) -> bool:
    """Whether no whole change follows the damage, or that is a hole which was never written."""
    with journal.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = data.find(_END_OF_SCRIPT, valid_bytes)
        return end < 0 or data.find(_EMPTY_SECTOR, valid_bytes, end) >= 0


def _copy_safely(journal: Path, copy: Path) -> None:
    try:
        shutil.copyfile(journal, copy)
        with copy.open("rb") as file:
            os.fsync(file.fileno())
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise click.ClickException(
            f"{journal} must be mended, but a copy of it cannot be kept: {error.strerror}"
        ) from None


def keep_spare_room(directory: Path) -> None:
    """Deleting a job is a write too. So hold some room back, and let it go when the disk fills."""
    spare, free = directory / "spare-room", shutil.disk_usage(directory).free
    if spare.exists():
        if free < _LEAST_WASTE_BYTES:
            spare.unlink()
            log.warning("the store's disk is full", directory=str(directory))
    elif free > 2 * DISK_MARGIN_BYTES + _SPARE_BYTES:
        spare.write_bytes(os.urandom(_SPARE_BYTES))  # zeros might be compressed to nothing


def compact_if_due(directory: Path, redis: Any) -> None:
    """By itself the server would do so whenever the journal doubles, and never when jobs go."""
    state, free = redis.info("persistence", "memory"), shutil.disk_usage(directory).free
    if state["loading"] or state["aof_rewrite_in_progress"]:
        return
    live = state["used_memory"] - state["mem_not_counted_for_evict"]
    if free < 2 * (live + DISK_MARGIN_BYTES):
        allowed_waste = _LEAST_WASTE_BYTES
    else:
        allowed_waste = max(
            live, _WASTE_WHILE_BUSY_BYTES if redis.exists(UNFINISHED) else _LEAST_WASTE_BYTES
        )
    if state["aof_current_size"] - live > allowed_waste and free > live:
        redis.bgrewriteaof()

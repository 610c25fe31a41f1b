"""Looks after the embedded store's journal, which Redis calls the append-only file."""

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
from redis import RedisError
from structlog import get_logger

from service.store.layout import DISK_MARGIN_BYTES, UNFINISHED

_SPARE_BYTES = 16 * 2**20
_LEAST_WASTE_BYTES = 4 * 2**20
_WASTE_WHILE_BUSY_BYTES = 64 * 2**20  # running jobs would soon write as much again
_LONGEST_PAUSE_SECONDS = 600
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


def sync_policy(directory: Path, wanted: str, stored_bytes: int) -> str:
    """Under `always` the server exits when a write fails, where it would otherwise refuse more.

    So that is given up while the disk is too full for the API to accept a job.
    """
    has_room = shutil.disk_usage(directory).free - DISK_MARGIN_BYTES >= stored_bytes
    return "no" if wanted == "always" and not has_room else wanted


class Compactor:
    """By itself the server would compact whenever the journal doubles, and never when jobs go."""

    def __init__(self, directory: Path, redis: Any) -> None:
        self._directory, self._redis = directory, redis
        self._pause_seconds, self._retry_at = 1, 0.0

    def compact_if_due(self, state: dict[str, Any]) -> None:
        """`state` is the server's INFO. Raises from a failed compaction until one succeeds."""
        has_failed = state["aof_last_bgrewrite_status"] != "ok"
        if not state["aof_rewrite_in_progress"]:
            if not has_failed:
                self._pause_seconds, self._retry_at = 1, 0.0
            if time.monotonic() >= self._retry_at and self._is_due(state, has_failed):
                # Each try adds a file to the journal, and only a success merges them.
                self._retry_at = time.monotonic() + self._pause_seconds
                self._pause_seconds = min(2 * self._pause_seconds, _LONGEST_PAUSE_SECONDS)
                self._redis.bgrewriteaof()
        if has_failed:
            raise RedisError(f"it could not be compacted; see {self._directory / 'store.log'}")

    def _is_due(self, state: dict[str, Any], has_failed: bool) -> bool:
        free = shutil.disk_usage(self._directory).free
        live: int = state["used_memory"] - state["mem_not_counted_for_evict"]
        if free < 2 * (live + DISK_MARGIN_BYTES):
            allowed_waste = _LEAST_WASTE_BYTES
        else:
            is_busy = self._redis.exists(UNFINISHED)
            allowed_waste = max(live, _WASTE_WHILE_BUSY_BYTES if is_busy else _LEAST_WASTE_BYTES)
        return (has_failed or state["aof_current_size"] - live > allowed_waste) and free > live

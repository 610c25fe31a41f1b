"""Counts the cores that this process may use, within its affinity and its control groups' quotas.

Python ignores quotas, and loky, which does not, reads only the topmost group.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(process: Path = Path("/proc/self")) -> int:
    """A fraction is rounded up, so that none of the quota goes unused."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        groups = list(_cpu_groups(process))
    except (OSError, ValueError):  # not Linux
        groups = []
    return math.ceil(min([cores or 1, *map(_quota, groups)]))


def _cpu_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far up as they are mounted."""
    own = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers:
            own["cgroup2"] = Path(group)
        elif "cpu" in controllers.split(","):
            own["cgroup"] = Path(group)
    for line in _lines(process / "mountinfo"):
        mount, _, file_system = line.partition(" - ")
        kind, *_, options = file_system.split()
        if kind in own and (kind == "cgroup2" or "cpu" in options.split(",")):
            top, folder = map(_unescaped, mount.split()[3:5])
            if own[kind].is_relative_to(top) and ".." not in own[kind].parts:
                nested = own[kind].relative_to(top)
                yield from (folder / group for group in (nested, *nested.parents))


def _lines(file: Path) -> list[str]:
    return os.fsdecode(file.read_bytes()).splitlines()


def _unescaped(path: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path))


def _quota(group: Path) -> float:
    """In cores. For no quota, version 2 writes "max" and version 1 writes -1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf

"""Names that the Python and Lua sides of the store share, and the scripts themselves."""

import re
import secrets
from functools import cache
from importlib.resources import files

FORMAT = 1
EVENTS = "cirsim:events"
WORKERS = "cirsim:workers"
LEASES = "cirsim:leases"
EXPRESS_QUEUE = "cirsim:queue:express"  # one-slice jobs and merges, which must not wait behind...
BULK_QUEUE = "cirsim:queue:bulk"  # ...the slices of large jobs
TASK_NAME = "cirsim.work"
MERGE = "merge"  # a task is this, or the number of a slice
LATENCY_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600)


def new_job_id() -> str:
    return secrets.token_hex(16)


def is_job_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def part_key(job_id: str, part: str) -> str:
    return f"cirsim:job:{job_id}:{part}"


def chunk_name(field: str, first_path: int) -> str:
    """Kept paths are stored in chunks of little-endian doubles, paths × times."""
    return f"{field}:{first_path}"


@cache
def script(name: str) -> str:
    constants = {
        "FORMAT": FORMAT,
        "EVENTS": EVENTS,
        "WORKERS": WORKERS,
        "LEASES": LEASES,
        "EXPRESS_QUEUE": EXPRESS_QUEUE,
        "BULK_QUEUE": BULK_QUEUE,
        "TASK_NAME": TASK_NAME,
        "MERGE": MERGE,
    }
    lines = [f"local {key} = {value!r}" for key, value in constants.items()]
    lines.append(f"local LATENCY_BUCKETS = {{{', '.join(repr(str(b)) for b in LATENCY_BUCKETS)}}}")
    folder = files(__package__) / "lua"
    lines += [
        (folder / f"{part}.lua").read_text("utf-8") for part in ("_queue", "_record", "_pace", name)
    ]
    return "\n".join(lines)

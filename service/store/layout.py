"""Defines the key names and units of the store. Each constant here is also one in the Lua."""

import re
import secrets

from service.contract.plan import SLICE_NANOSECONDS, Plan

FORMAT = 3
EVENTS = "cirsim:events"
WORKERS = "cirsim:workers"
COMPILING = "cirsim:compiling"
SERVER = "cirsim:server"  # the run_id of the server that last swept running tasks
LEASES = "cirsim:leases"
TOTALS = "cirsim:totals"
UNFINISHED = "cirsim:unfinished"
BROKER_QUEUE = "cirsim:queue:turns"  # Celery's messages, each of which wakes a worker
TASK_NAME = "cirsim.turn"
MERGE = "merge"  # a task is this, or the number of its first slice
SLICE_COST = round(SLICE_NANOSECONDS / 1000)  # costs are microseconds of a worker's time
DISK_MARGIN_BYTES = 32 * 2**20  # for what running jobs write between two compactions of the journal
LATENCY_BUCKETS = tuple(
    map(str, (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600))
)


def new_job_id() -> str:
    return secrets.token_hex(16)


def is_job_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def record_key(job_id: str) -> str:
    return f"cirsim:job:{job_id}"


def part_key(job_id: str, part: str) -> str:
    return f"{record_key(job_id)}:{part}"


def chunk_name(field: str, first_path: int) -> str:
    """Kept paths are stored in chunks of little-endian doubles, paths × times."""
    return f"{field}:{first_path}"


def chunk_starts(names: list[bytes], field: str) -> list[int]:
    """The first path of each of a field's chunks, in order."""
    parts = (name.decode().rpartition(":") for name in names)
    return sorted(int(start) for owner, _, start in parts if owner == field)


def slice_cost(plan: Plan) -> int:
    if not plan.nanoseconds:
        return SLICE_COST
    return round(plan.nanoseconds / 1000 / (plan.slices - plan.first))

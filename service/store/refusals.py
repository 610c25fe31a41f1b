"""Explains why the store will not take or show a job, and what to do about it."""

from service.contract.problems import ProblemError, invalid

_ROOM = {
    "max_store_bytes": ("The store", "CIRSIM_MAX_STORE_BYTES"),
    "max_store_bytes_per_key": ("This key's part of the store", "CIRSIM_MAX_STORE_BYTES_PER_KEY"),
    "maxmemory": ("The store", "three quarters of its maxmemory"),
}


def refusal(limit: str, taken: int, allowed: int, needed: int) -> ProblemError:
    if limit == "disk":
        return disk_is_full(f"it lacks {taken + 2 * needed - allowed} bytes for this job")
    if limit in _ROOM:
        place, source = _ROOM[limit]
        if needed > allowed:
            return invalid("", f"needs {needed} bytes in a store limited to {allowed} ({source})")
        detail = (
            f"{place} is full: this job needs {needed} bytes, and {taken} are taken of {allowed} "
            f"({source}). Delete jobs that you have read, or wait for them to expire."
        )
        return ProblemError(429, detail, headers={"Retry-After": "30"})
    whose = " of this key" if limit.endswith("_per_key") else ""
    detail = (
        f"{taken} jobs{whose} are unfinished, and the limit is {allowed} (CIRSIM_{limit.upper()})."
    )
    return ProblemError(429, detail, headers={"Retry-After": "1"})


def disk_is_full(evidence: str) -> ProblemError:
    detail = f"The store's disk is full: {evidence}. Free some space, or delete jobs."
    return ProblemError(503, detail, headers={"Retry-After": "30"})


def too_few_replicas(found: int, needed: int) -> ProblemError:
    detail = (
        f"The job store is short of replicas: {found} confirmed a write in time, and "
        f"CIRSIM_STORE_REPLICAS is {needed}. Try again shortly."
    )
    return ProblemError(503, detail, headers={"Retry-After": "2"})


def failover_under_way() -> ProblemError:
    detail = "The job store is failing over to a replica; try again shortly."
    return ProblemError(503, detail, headers={"Retry-After": "2"})


def unknown_job() -> ProblemError:
    return ProblemError(404, "There is no such job. It may have expired or been deleted.")

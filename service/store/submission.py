"""Turns a valid request into what the store takes: its plan, its size and its serialised parts."""

import hashlib
import math
from dataclasses import dataclass

from service.contract.job import JobRequest
from service.contract.kinds import Kind
from service.contract.limits import Limits
from service.contract.plan import Plan

_RECORD_BYTES = 4096
_LEAST_AHEAD = 4


@dataclass(frozen=True)
class Submission:
    kind: Kind
    plan: Plan
    store_bytes: int
    ahead: int  # unmerged tasks that store_bytes has room for
    partial_bytes: int  # for each
    slice_bytes: int  # that each further slice adds to a bundle
    kept_slices: int  # the first so many keep paths, and are not bundled
    fingerprint: str  # of what the caller said, so without a drawn seed
    request: bytes  # without increments
    request_with_increments: bytes = b""  # if there are any
    increments: bytes = b""


def prepare_submission(
    kind: Kind, request: JobRequest, limits: Limits, fingerprinted: bool
) -> Submission:
    plan, working_bytes, partial, total, shared = request.estimate(limits)
    ahead = min(plan.slices, _LEAST_AHEAD)
    if plan.slices > 1:
        working_bytes += total + ahead * partial
    bare = request.model_dump_json(exclude={"increments"}).encode()
    increments = request.packed_increments()
    whole = request.model_dump_json().encode() if increments else b""
    size = round(_RECORD_BYTES + working_bytes + len(bare) + len(whole) + len(increments))
    limits.check("max_store_bytes", size, "", "bytes in the store", "keep fewer paths or times")
    fingerprint = ""
    if fingerprinted:
        fingerprint = hashlib.sha256(
            kind.encode() + request.canonical_json().encode() + increments
        ).hexdigest()
    kept = request.kept
    return Submission(
        kind=kind,
        plan=plan,
        store_bytes=size,
        ahead=ahead,
        partial_bytes=math.ceil(partial),
        slice_bytes=max(math.ceil(partial - shared), 1),
        kept_slices=math.ceil(kept.paths / plan.runs[0].size) if kept else 0,
        fingerprint=fingerprint,
        request=bare,
        request_with_increments=whole,
        increments=increments,
    )

"""Runs a task's slices into one partial result for the store, and reads their totals back."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from safetensors.numpy import load, save

from service.contract.plan import Plan
from worker.kinds.base import Slice, Work


def run_bundle(work: Work[Any, Any], plan: Plan, slices: range) -> Slice[bytes]:
    """The slices' totals stay apart, so that merging adds them as if each had come alone."""
    found = work.run(*plan.slice(slices[0]))
    latest, steps, chunks, saved = found.total, found.steps, found.chunks, []
    for index in slices[1:]:
        found = work.run(*plan.slice(index))
        earlier, latest = work.carry_forward(latest, found.total)
        saved.append(save(work.pack(earlier)))
        steps, chunks = steps + found.steps, chunks | found.chunks
    saved.append(save(work.pack(latest)))
    if len(saved) > 1:
        saved = [save({f"slice {k}": np.frombuffer(own, np.uint8) for k, own in enumerate(saved)})]
    return Slice(saved[0], steps, chunks)


def totals_in(work: Work[Any, Any], partial: bytes) -> Iterator[Any]:
    arrays = load(partial)
    if "slice 0" not in arrays:
        yield work.unpack(arrays)
        return
    for k in range(len(arrays)):
        yield work.unpack(load(arrays[f"slice {k}"].tobytes()))

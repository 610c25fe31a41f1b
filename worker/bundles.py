"""Runs a task's slices into one partial result for the store, and reads their totals back."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from safetensors.numpy import load, save

from service.contract.plan import Plan
from worker.kinds.base import Slice, Work
from worker.kinds.packing import Arrays

_LAYOUT = "layout of the bundle"


def run_bundle(work: Work[Any, Any], plan: Plan, slices: range) -> Slice[bytes]:
    """The slices' totals stay apart, so that merging adds them as if each had come alone."""
    found = work.run(*plan.slice(slices[0]))
    latest, steps, chunks, packed = found.total, found.steps, found.chunks, []
    for index in slices[1:]:
        found = work.run(*plan.slice(index))
        earlier, latest = work.carry_forward(latest, found.total)
        packed.append(work.pack(earlier))
        steps, chunks = steps + found.steps, chunks | found.chunks
    last = work.pack(latest)
    return Slice(save(_join([*packed, last]) if packed else last), steps, chunks)


def totals_in(work: Work[Any, Any], partial: bytes) -> Iterator[Any]:
    arrays = load(partial)
    return map(work.unpack, _split(arrays) if _LAYOUT in arrays else [arrays])


def _join(packed: list[Arrays]) -> Arrays:
    """Into one array for each type, since saving and loading an array costs more than a merge."""
    layout = [[(name, a.dtype.char, a.shape) for name, a in each.items()] for each in packed]
    by_type = defaultdict(list)
    for each in packed:
        for array in each.values():
            by_type[array.dtype.char].append(array.ravel())
    joined = {type: np.concatenate(arrays) for type, arrays in by_type.items()}
    return joined | {_LAYOUT: np.frombuffer(json.dumps(layout).encode(), np.uint8)}


def _split(joined: Arrays) -> Iterator[Arrays]:
    used = dict.fromkeys(joined, 0)
    for layout in json.loads(joined[_LAYOUT].tobytes()):
        arrays = {}
        for name, type, shape in layout:
            start, used[type] = used[type], used[type] + math.prod(shape)
            arrays[name] = joined[type][start : used[type]].reshape(shape)
        yield arrays

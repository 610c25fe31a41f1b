"""The record that kernels work on: a block of paths side by side, and their set-up.

All of it lies at fixed offsets from one pointer, so LLVM can prove that no two fields overlap and
vectorise every `for i in range(LANES)`.
"""

from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from worker.numerics.jit import inline
from worker.numerics.model import Model, Step

LANES = 128
LANE_GROUP = 16  # one turn of a vector loop

Lanes: TypeAlias = Any  # one element of LANES_RECORD
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

# A path's whole state: all that is parked while other paths use the lanes.
_CARRIED = {
    "s0": "u8",  # s0 to s3: the path's own generator
    "s1": "u8",
    "s2": "u8",
    "s3": "u8",
    "state": "f8",  # what the scheme carries: X, √X, or X before truncation
    "x": "f8",
    "t": "f8",  # adaptive meshes only, like the two counts
    "steps": "i8",
    "soft_steps": "i8",
    "spare": "f8",  # the second normal of the last pair
    "w": "f8",
    "integral": "f8",
    "tilt": "f8",  # the part of the asset's log that is driven by X's noise
}
_SCRATCH = {
    "noise": "f8",  # ΔW, or a standard normal for a scheme that has no W
    "previous": "f8",  # x before the step
    "h": "f8",  # 0 for a lane that sits the step out
    "root_h": "f8",
    "stop": "f8",  # the next observation time
    "interval": "i8",
    "path": "i8",  # within the batch
    "radius": "f8",  # Box-Muller, between its loops
    "angle": "u8",
    "row": "i8",  # the bridge, between its loops
    "within": "i8",
    "weight": "f8",
    "behind": "f8",
    "ahead": "f8",
    "shape": "f8",  # a sampler, between its loops
    "size": "f8",
}
_SHARED = {
    **dict.fromkeys(Model._fields, "f8"),
    **dict.fromkeys((f"step_{name}" for name in Step._fields), "f8"),
    **dict.fromkeys(("dt_max", "refinement", "refinement_decay", "x_zero", "safety"), "f8"),
    "correlation": "f8",
    "mirror": "u8",  # all ones on an antithetic walk
    "choose_stage": "i8",  # 0 on a uniform mesh
    "step_stage": "i8",
    "sprint_stage": "i8",
    "pairs": "i8",  # of steps, for a sprint
    "resting": "i8",  # lanes at the end that an adaptive step may skip
    "grid_spacing": "f8",  # 0 unless W is given on a grid
    "grid_first": "i8",  # the grid point in row 0 of the part at hand
    "reach": "f8",  # the time up to which W is at hand
    "taken": "i8",  # steps so far in a uniform interval
    "has_spare": "?",
    "brownian": "?",  # the scheme is driven by ΔW
    "extras": "?",  # keep up w, integral and tilt
}

_CACHE_LINE = 64


def _record() -> np.dtype[np.void]:
    per_lane = [(name, kind, (LANES,)) for name, kind in (_CARRIED | _SCRATCH).items()]
    fields: list[Any] = [*per_lane, *_SHARED.items()]
    padding = -np.dtype(fields).itemsize % _CACHE_LINE
    return np.dtype([*fields, ("padding", "u1", (padding or _CACHE_LINE,))], align=True)


LANES_RECORD = _record()
# Parked paths: one element holds the carried fields of LANES paths.
PARKED_RECORD = np.dtype([(name, kind, (LANES,)) for name, kind in _CARRIED.items()], align=True)


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """An array that starts on a cache line, so that no vector load straddles two."""
    raw = np.empty(prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return np.ndarray(shape, dtype, raw, start)


def new_lanes(count: int = 1) -> NDArray[Any]:
    records = aligned_empty((count,), LANES_RECORD)
    records.view(np.uint8)[:] = 0
    return records


def blocks_for(paths: int) -> int:
    return -(-paths // LANES)


@inline
def working(lanes: Lanes) -> int:
    """How many lanes an adaptive step covers: whole vectors, and visibly at most LANES."""
    return min(((LANES - 1 - lanes.resting) | (LANE_GROUP - 1)) + 1, LANES)


@inline
def model_in(lanes: Lanes) -> Model:
    return Model(lanes.kappa, lanes.theta, lanes.sigma, lanes.alpha)


@inline
def step_in(lanes: Lanes) -> Step:
    return Step(lanes.step_h, lanes.step_decay, lanes.step_psi, lanes.step_total)


@inline
def copy_core(source: Lanes, i: int, target: Lanes, j: int) -> None:
    """What every path needs to go on."""
    target.s0[j], target.s1[j] = source.s0[i], source.s1[i]
    target.s2[j], target.s3[j] = source.s2[i], source.s3[i]
    target.state[j], target.x[j], target.spare[j] = source.state[i], source.x[i], source.spare[i]


@inline
def copy_path(source: Lanes, i: int, target: Lanes, j: int) -> None:
    """Move one path between a lane and its parking place."""
    copy_core(source, i, target, j)
    target.t[j], target.w[j] = source.t[i], source.w[i]
    target.steps[j], target.soft_steps[j] = source.steps[i], source.soft_steps[i]
    target.integral[j], target.tilt[j] = source.integral[i], source.tilt[i]

"""The record that the walkers work on, put together from its parts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Integers, aligned_empty
from worker.numerics.machine.jit import inline
from worker.numerics.machine.lanes import LANES, record_of
from worker.numerics.noise.bits import seed_lane
from worker.numerics.paths.kernels.mesh_rules import Clock
from worker.numerics.paths.kernels.recording import Recording

# The stretch between two observation times
INTERVAL = np.dtype(
    [(name, "f8") for name in ("start", "stop", "h", "decay", "psi")]
    # Steps in it; steps in all before it; intervals of one step from this one on
    + [("steps", "i8"), ("before", "i8"), ("single", "i8")]
    + [("asset_only", "?")],  # only the asset is wanted at its stop
    align=True,
)


class Lanes(Clock, Recording):
    """Adds what only the walkers use."""

    brownian: bool  # the scheme is driven by ΔW
    sampler: bool  # it is a `TransitionSampler`, and so keeps up `correlated_log` itself
    takes_area: bool  # it is an `AreaScheme`, and so keeps up `integral` too
    near_zero_band: float  # for that scheme, as `near_zero_band` gives it...
    near_zero_lanes: int  # ...and the address of a second record, for the lanes within it
    # Addresses of the scheme's loops
    choose_stage: int  # 0 on a uniform mesh
    step_stage: int
    fused_stage: int  # 0 unless the scheme is one formula in ΔW
    # On a uniform mesh
    taken: int  # steps so far in this interval
    pairs: int  # of steps, for the fused loop
    # For fused steps through intervals of one step: the addresses of the first and of its row of
    # observations, and the bytes from row to row. Otherwise the first is 0.
    dense_intervals: int
    dense_row: int
    dense_stride: int
    # On an adaptive mesh
    interval: Integers  # that each lane is in
    idle: Integers  # a list of the lanes that have reached their stop


LANES_RECORD = record_of(Lanes)
PARKED_RECORD = record_of(Lanes, carried_only=True)


def new_lanes(count: int = 1) -> NDArray[Any]:
    records = aligned_empty((count,), LANES_RECORD)
    records.view(np.uint8)[:] = 0
    return records


@inline
def start_paths(
    block: Lanes, seed: np.uint64, first_path: int, stream: int, x0: float, state: float
) -> None:
    for i in range(LANES):
        seed_lane(block, i, seed, first_path + i, stream)
    for i in range(LANES):
        block.x[i], block.state[i], block.steps[i], block.soft_steps[i] = x0, state, 0, 0
        block.t[i] = block.spare[i] = block.w[i] = block.integral[i] = block.correlated_log[i] = 0.0
        block.w_integral[i] = block.cells_left[i] = 0.0


@inline
def copy_core(source: Lanes, i: int, target: Lanes, j: int) -> None:
    """What every path needs to go on."""
    target.s0[j], target.s1[j] = source.s0[i], source.s1[i]
    target.s2[j], target.s3[j] = source.s2[i], source.s3[i]
    target.state[j], target.x[j], target.spare[j] = source.state[i], source.x[i], source.spare[i]


@inline
def copy_integrals(source: Lanes, i: int, target: Lanes, j: int) -> None:
    target.w[j] = source.w[i]
    target.integral[j] = source.integral[i]
    target.correlated_log[j] = source.correlated_log[i]


@inline
def copy_path(source: Lanes, i: int, target: Lanes, j: int) -> None:
    """Move one path, which is every carried field, between a lane and its parking place."""
    copy_core(source, i, target, j)
    copy_integrals(source, i, target, j)
    target.t[j], target.cells_left[j] = source.t[i], source.cells_left[i]
    target.w_integral[j] = source.w_integral[i]
    target.steps[j], target.soft_steps[j] = source.steps[i], source.soft_steps[i]

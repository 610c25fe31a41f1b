"""Steps of the high-order splitting, which keeps up ∫X dt and the asset itself.

The few lanes that are near zero are packed into a record of their own, where the matched splitting
takes them at a cost in proportion to their number.
"""

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import call_stage, inline, record_at, select, unsigned
from worker.numerics.machine.lanes import LANES, working, workspace_for
from worker.numerics.model import SHORT, Model, step_of
from worker.numerics.paths.kernels.lanes import LANES_RECORD, Lanes
from worker.numerics.paths.kernels.recording import integral_over
from worker.numerics.schemes.base import model_in
from worker.numerics.schemes.splittings import high_order
from worker.numerics.schemes.splittings.high_order import Drift, Stages, drifts_of, noises_of


class _Step:
    outer_change: Floats
    inner_change: Floats
    first_root: Floats
    after_first: Floats
    second_root: Floats
    after_second: Floats
    end: Floats
    near: Integers  # whether the lane is near zero
    listed: Integers  # those that are


_step_in = workspace_for(_Step)
_lanes_at = record_at(LANES_RECORD)


@inline
def _length(lanes: Lanes, i: int, shared: float | None) -> float:
    if shared is None:
        return float(lanes.h[i])
    return shared


@inline
def _drifts(lanes: Lanes, model: Model, i: int, shared: float | None) -> tuple[Drift, Drift]:
    if shared is None:
        step = _step_in(lanes.workspace)
        return drifts_of(model, lanes.h[i], (step.outer_change[i], step.inner_change[i]))
    return drifts_of(model, shared, high_order.changes_over(model, shared))


@inline
def _stages(step: _Step, i: int) -> Stages:
    return Stages(
        step.first_root[i],
        step.after_first[i],
        step.second_root[i],
        step.after_second[i],
        step.end[i],
    )


@inline
def _update_integrals(lanes: Lanes, count: int, shared: float | None) -> None:
    model, step, correlation = model_in(lanes), _step_in(lanes.workspace), lanes.correlation
    for i in range(count):
        outer, inner = _drifts(lanes, model, i, shared)
        more = high_order.integral_along(model, outer, inner, lanes.x[i], _stages(step, i))
        lanes.integral[i] += select(step.near[i] == 0, more, 0.0)
    for i in range(count if correlation != 0.0 else 0):
        h, (first, second) = _length(lanes, i, shared), noises_of(lanes.noise[i], lanes.area[i])
        more = high_order.correlated_log_along(
            model, h, correlation, _stages(step, i), first, second
        )
        lanes.correlated_log[i] += select((step.near[i] == 0) & (h > 0.0), more, 0.0)


@inline
def _step_near_zero(lanes: Lanes, near: int, shared: float | None) -> None:
    step, packed = _step_in(lanes.workspace), _lanes_at(lanes.near_zero_lanes)
    listed = first = 0
    while listed < near:  # most runs of four lanes have none
        if step.near[first] | step.near[first + 1] | step.near[first + 2] | step.near[first + 3]:
            for i in range(first, first + 4):
                step.listed[unsigned(listed)] = i
                listed += step.near[i]
        first += 4
    packed.resting = LANES - near
    for k in range(working(packed)):
        packed.h[k] = packed.integral[k] = packed.correlated_log[k] = 0.0
    for k in range(near):
        i = step.listed[k]
        packed.x[k], packed.noise[k], packed.area[k] = lanes.x[i], lanes.noise[i], lanes.area[i]
        packed.h[k] = _length(lanes, i, shared)
    for k in range(working(packed)):
        packed.h[k] *= 0.5
        packed.noise[k], packed.area[k] = noises_of(packed.noise[k], packed.area[k])
    model = model_in(packed)
    for _ in range(2):
        call_stage(packed.step_stage, packed)
        for k in range(working(packed) if lanes.keeps_integrals else 0):
            half = step_of(model, packed.h[k])
            packed.integral[k] += integral_over(model, half, packed.previous[k], packed.x[k])
        for k in range(working(packed)):
            packed.noise[k] = packed.area[k]
    for k in range(near):
        i = step.listed[k]
        step.end[i] = packed.x[k]
        lanes.integral[i] += packed.integral[k]
        lanes.correlated_log[i] += packed.correlated_log[k]


@inline
def _step(lanes: Lanes, count: int, shared: float | None) -> None:
    """All lanes take a `shared` step, or else each its own."""
    model, step, band, near = model_in(lanes), _step_in(lanes.workspace), lanes.near_zero_band, 0
    for i in range(count):
        h, (first, second) = _length(lanes, i, shared), noises_of(lanes.noise[i], lanes.area[i])
        outer, inner = _drifts(lanes, model, i, shared)
        found = high_order.advance(model, outer, inner, lanes.x[i], first, second)
        step.first_root[i], step.after_first[i] = found.first_root, found.after_first
        step.second_root[i], step.after_second[i] = found.second_root, found.after_second
        step.end[i] = select(h > 0.0, found.end, lanes.x[i])
        step.near[i] = high_order.is_near_zero(model, outer, inner, lanes.x[i], band)
        near += step.near[i]
    if lanes.keeps_integrals:
        _update_integrals(lanes, count, shared)
    if near:
        _step_near_zero(lanes, near, shared)
    for i in range(count):
        lanes.x[i] = step.end[i]


def step_together(lanes: Lanes) -> None:
    _step(lanes, LANES, lanes.step_h)


def step_apart(lanes: Lanes) -> None:
    model, step, long = model_in(lanes), _step_in(lanes.workspace), 0
    for i in range(working(lanes)):
        step.outer_change[i], step.inner_change[i] = high_order.short_changes_over(
            model, lanes.h[i]
        )
        long += model.kappa * lanes.h[i] > SHORT
    for i in range(working(lanes) if long else 0):
        outer, inner = high_order.changes_over(model, lanes.h[i])
        is_long = model.kappa * lanes.h[i] > SHORT
        step.outer_change[i] = select(is_long, outer, step.outer_change[i])
        step.inner_change[i] = select(is_long, inner, step.inner_change[i])
    _step(lanes, working(lanes), None)

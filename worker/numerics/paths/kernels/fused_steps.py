"""Uniform steps fused with the making of their normals, in one loop.

A step waits on the square-root unit, so the next pair of normals is made in the meantime. The loop
takes `lanes.pairs` pairs of steps, and then leaves a fresh pair as `draw_normals` would.
"""

from collections.abc import Callable
from math import sqrt

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline, record_at
from worker.numerics.machine.lanes import LANES, prefetch_next_block, record_of
from worker.numerics.model import Step
from worker.numerics.noise.normals import begin_pair, continue_pair, draw_normals, end_pair
from worker.numerics.paths.kernels.lanes import INTERVAL, Lanes
from worker.numerics.paths.kernels.recording import integral_over
from worker.numerics.schemes.base import Scheme, model_in, step_in


class _Row:
    values: Floats


_row_at: Callable[[int], _Row] = record_at(record_of(_Row))
_interval_at = record_at(INTERVAL)
_INTERVAL_BYTES = INTERVAL.itemsize


@inline
def _dense_step(lanes: Lanes, k: int) -> Step:
    interval = _interval_at(lanes.dense_intervals + k * _INTERVAL_BYTES)
    return Step(interval.h, interval.decay, interval.psi, lanes.step_total)


@inline
def _dense_row(lanes: Lanes, k: int) -> _Row:
    address = lanes.dense_row + k * lanes.dense_stride
    prefetch_next_block(address)
    return _row_at(address)


@inline
def _end_pairs(lanes: Lanes, scale: float) -> None:
    mirror = lanes.mirror
    for i in range(LANES):
        end_pair(lanes, i, scale, mirror)


def fused_loop(scheme: Scheme) -> Callable[[Lanes], None]:
    advance, to_x = scheme.advance, scheme.to_x

    def loop(lanes: Lanes) -> None:
        model, step = model_in(lanes), step_in(lanes)
        scale = sqrt(step.h)
        draw_normals(lanes, scale)
        if lanes.dense_intervals:  # each step is observed, and has a length of its own
            for k in range(0, 2 * lanes.pairs, 2):
                own, row = _dense_step(lanes, k), _dense_row(lanes, k)
                for i in range(LANES):
                    lanes.state[i] = advance(model, own, lanes.state[i], lanes.noise[i])
                    row.values[i] = to_x(lanes.state[i])
                    begin_pair(lanes, i, True)
                own, row = _dense_step(lanes, k + 1), _dense_row(lanes, k + 1)
                root = sqrt(own.h)
                for i in range(LANES):
                    lanes.state[i] = advance(model, own, lanes.state[i], root * lanes.spare[i])
                    row.values[i] = to_x(lanes.state[i])
                    continue_pair(lanes, i)
                _end_pairs(lanes, sqrt(_dense_step(lanes, k + 2).h))
        elif lanes.keeps_integrals:
            for _ in range(lanes.pairs):
                for i in range(LANES):
                    lanes.state[i] = advance(model, step, lanes.state[i], lanes.noise[i])
                    lanes.previous[i] = to_x(lanes.state[i])
                    begin_pair(lanes, i, True)
                for i in range(LANES):
                    lanes.state[i] = advance(model, step, lanes.state[i], scale * lanes.spare[i])
                    middle, end = lanes.previous[i], to_x(lanes.state[i])
                    lanes.integral[i] += integral_over(model, step, lanes.x[i], middle)
                    lanes.integral[i] += integral_over(model, step, middle, end)
                    lanes.x[i] = end
                    continue_pair(lanes, i)
                _end_pairs(lanes, scale)
        else:
            for _ in range(lanes.pairs):
                for i in range(LANES):
                    lanes.state[i] = advance(model, step, lanes.state[i], lanes.noise[i])
                    begin_pair(lanes, i, True)
                for i in range(LANES):
                    lanes.state[i] = advance(model, step, lanes.state[i], scale * lanes.spare[i])
                    continue_pair(lanes, i)
                _end_pairs(lanes, scale)

    return loop

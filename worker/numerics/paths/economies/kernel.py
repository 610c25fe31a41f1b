"""Steps an economy. The lanes take each track in turn, with the stages of one factor.

An asset's Brownian motion is ρW, with the W of its variance, plus a remainder that is independent
of W. The scheme keeps up the first part as it does for one factor. Given the variance's path, the
remainder's shock is normal, so the discounted asset is a martingale at any step.
"""

from collections.abc import Callable
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, larger, square
from worker.numerics.machine.jit import call_stage, fma, inline, kernel, record_at, routine
from worker.numerics.machine.lanes import LANES, record_of
from worker.numerics.model import step_of
from worker.numerics.noise.mixing import Sums, mix
from worker.numerics.noise.normals import draw_rows
from worker.numerics.paths.kernels.lanes import LANES_RECORD, Lanes, copy_core
from worker.numerics.paths.kernels.recording import (
    ASSET_BROWNIAN,
    BROWNIAN,
    CHANNELS,
    CORRELATED_LOG,
    GROWTH,
    INTEGRAL,
    LOG_GROWTH,
    VARIANCE,
    X,
    remember_x,
)
from worker.numerics.paths.kernels.uniform import follow_grid, record, update_integrals
from worker.numerics.schemes.asset_shock import correlated_share
from worker.numerics.schemes.base import model_in, step_in

# What holds for one track, from one change in the economy to the next
TRACK = np.dtype(
    [(name, "f8") for name in ("kappa", "theta", "sigma", "alpha", "near_zero_band")]
    + [("correlation", "f8"), ("tied_share", "f8")]  # of the remainder's variance
    + [("first_sum", "i8"), ("has_asset", "?")],
    align=True,
)


class _Carried:
    """A track's part of the paths in one block."""

    x: Floats
    state: Floats
    integral: Floats
    w: Floats
    correlated_log: Floats  # with what is tied to other factors
    variance: Floats  # of the rest of the asset's log...
    own_log: Floats  # ...and that rest
    asset_w: Floats


class _Remainder:
    """Within one step."""

    tied: Floats
    own: Floats
    before: Floats  # ∫X dt


CARRIED, REMAINDER = record_of(_Carried), record_of(_Remainder)
_lanes_at: Callable[[int], Lanes] = record_at(LANES_RECORD)


class Tables(NamedTuple):
    tracks: NDArray[Any]  # [piece, track]
    pieces: Integers  # of each interval
    sums: Sums


class Buffers(NamedTuple):
    parked: NDArray[Any]  # [block], for the random bits
    carried: NDArray[Any]  # [block, track]
    followed: Floats  # [block, motion, lane]: how far each has come on the shared noise
    normals: Floats  # [step, (ΔW, Lévy area), motion, lane], for a few steps
    remainder: NDArray[Any]  # one record


@inline
def _copy(source: Floats, target: Floats) -> None:
    for i in range(LANES):
        target[i] = source[i]


@routine
def _draw(lanes: Lanes, interval: Any, grids: Floats, followed: Floats, normals: Floats) -> None:
    """The independent noise of one step."""
    for kind in range(len(normals) - 1, -1, -1):
        scale = sqrt(interval.h / 12.0 if kind else interval.h) if lanes.brownian else 1.0
        if kind or not lanes.shared_noise:
            draw_rows(lanes, scale, normals[kind])
            continue
        for motion in range(len(grids)):
            _copy(followed[motion], lanes.w)
            follow_grid(lanes, interval, grids[motion], 0.0, 0.0, scale)
            _copy(lanes.w, followed[motion])
            _copy(lanes.noise, normals[kind, motion])


@inline
def _set_model(lanes: Lanes, track: Any) -> None:
    lanes.kappa, lanes.theta, lanes.sigma = track.kappa, track.theta, track.sigma
    lanes.alpha, lanes.near_zero_band = track.alpha, track.near_zero_band
    lanes.correlation = track.correlation


@inline
def _move_track(source: Any, target: Any, lanes: Lanes, has_asset: bool) -> None:
    for i in range(LANES):
        target.x[i], target.state[i] = source.x[i], source.state[i]
    for i in range(LANES if lanes.keeps_integrals else 0):
        target.integral[i] = source.integral[i]
    for i in range(LANES if has_asset else 0):
        target.correlated_log[i] = source.correlated_log[i]


@inline
def _add_remainder(
    lanes: Lanes, track: Any, sums: Sums, normals: Floats, carried: _Carried, rest: _Remainder
) -> None:
    step, correlation, tied_share = step_in(lanes), track.correlation, track.tied_share
    share = 1.0 - (correlated_share(step, correlation) if lanes.sampler else square(correlation))
    per_root = 1.0 / sqrt(step.h) if lanes.brownian else 1.0
    mix(sums, track.first_sum + 1, normals, rest.tied)
    if not lanes.shared_noise:  # then all of it counts as tied
        apart = sqrt(1.0 - square(correlation))
        for i in range(LANES):
            variance = larger(share * (lanes.integral[i] - rest.before[i]), 0.0)
            lanes.correlated_log[i] += fma(sqrt(variance), per_root * rest.tied[i], -0.5 * variance)
            carried.asset_w[i] += fma(correlation, lanes.noise[i], apart * rest.tied[i])
        return
    own_share = larger(1.0 - tied_share, 0.0)
    mix(sums, track.first_sum + 2, normals, rest.own)
    for i in range(LANES):
        variance = larger(share * (lanes.integral[i] - rest.before[i]), 0.0)
        deviation, own = sqrt(variance) * per_root, own_share * variance
        lanes.correlated_log[i] += fma(deviation, rest.tied[i], -0.5 * tied_share * variance)
        carried.own_log[i] += fma(deviation, rest.own[i], -0.5 * own)
        carried.variance[i] += own


@routine
def _step_track(
    lanes: Lanes, track: Any, sums: Sums, normals: Floats, carried: _Carried, rest: _Remainder
) -> None:
    """Through all the steps that `normals` has."""
    _set_model(lanes, track)
    if lanes.takes_area:
        _set_model(_lanes_at(lanes.near_zero_lanes), track)
    step = step_of(model_in(lanes), lanes.step_h)
    lanes.step_decay, lanes.step_psi = step.decay, step.psi
    _move_track(carried, lanes, lanes, track.has_asset)
    for k in range(len(normals)):
        for kind in range(normals.shape[1]):
            mix(sums, track.first_sum, normals[k, kind], lanes.area if kind else lanes.noise)
        if track.has_asset:
            _copy(lanes.integral, rest.before)
        if lanes.keeps_integrals:
            remember_x(lanes)
        call_stage(lanes.step_stage, lanes)
        if lanes.keeps_integrals:
            update_integrals(lanes)
        for i in range(LANES if lanes.keeps_w else 0):
            carried.w[i] += lanes.noise[i]
        if track.has_asset:
            _add_remainder(lanes, track, sums, normals[k, 0], carried, rest)
    _move_track(lanes, carried, lanes, track.has_asset)


@inline
def _observe(lanes: Lanes, track: Any, carried: _Carried, tile: Floats, row: int, at: int) -> None:
    record(carried.x, tile[X, row, at:])
    if lanes.keeps_integrals:
        record(carried.integral, tile[INTEGRAL, row, at:])
    if lanes.keeps_w:
        record(carried.w, tile[BROWNIAN, row, at:])
    if not track.has_asset:
        return
    if lanes.keeps_w:
        record(carried.asset_w, tile[ASSET_BROWNIAN, row, at:])
    if lanes.shared_noise:
        record(carried.correlated_log, tile[CORRELATED_LOG, row, at:])
        record(carried.variance, tile[VARIANCE, row, at:])
        logs = tile[LOG_GROWTH, row, at:]
        for i in range(LANES):
            logs[i] = carried.correlated_log[i] + carried.own_log[i]
    else:
        growth = tile[GROWTH, row, at:]
        for i in range(LANES):
            growth[i] = exp(carried.correlated_log[i])


@kernel
def walk_economy(
    lanes: Lanes,
    paths: int,
    intervals: NDArray[Any],
    tables: Tables,
    buffers: Buffers,
    tile: Floats,
    grids: Floats,
) -> None:
    """Take the paths through the intervals. Each track is observed into its channels of `tile`."""
    had_spare, rest = lanes.has_spare, buffers.remainder[0]
    for first in range(0, paths, LANES):
        block = first // LANES
        parked, carried, followed = (
            buffers.parked[block],
            buffers.carried[block],
            buffers.followed[block],
        )
        lanes.has_spare, lanes.path[0] = had_spare, first
        for i in range(LANES):
            copy_core(parked, i, lanes, i)
        for row in range(len(intervals)):
            interval, tracks = intervals[row], tables.tracks[tables.pieces[row]]
            lanes.step_h, lanes.taken = interval.h, 0
            while lanes.taken < interval.steps:
                normals = buffers.normals[: interval.steps - lanes.taken]
                for k in range(len(normals)):
                    _draw(lanes, interval, grids, followed, normals[k])
                    lanes.taken += 1
                for k in range(len(tracks)):
                    _step_track(lanes, tracks[k], tables.sums, normals, carried[k], rest)
            for k in range(len(tracks)):
                _observe(lanes, tracks[k], carried[k], tile[k * CHANNELS :], row, first)
        for i in range(LANES):
            copy_core(lanes, i, parked, i)

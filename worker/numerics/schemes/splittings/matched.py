"""The splitting's square of a line in Z = ΔW/√h, cut off at zero: X' = m·((p + qZ)⁺)².

The line gives X' its exact conditional mean m and variance s², for any parameters.
"""

from math import sqrt

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, larger, log, smaller, square
from worker.numerics.machine.gaussian import scaled_tail
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.machine.lanes import LANES, working, workspace_for
from worker.numerics.model import Model, Step, mean_after, spread_after
from worker.numerics.schemes.asset_shock import loading
from worker.numerics.schemes.base import Stepping, TransitionSampler, model_in, step_in
from worker.numerics.schemes.splittings.matched_coefficients import (
    SMOOTH,
    cut_line,
    locate,
    smooth_line,
)

_TINY = 1e-300  # keeps a path that is absorbed at 0 clear of 0/0
_FAR = 8.0  # a normal is as good as never below minus this
_MOST_CURVATURE = 0.45  # from 1/2 on, the asset would have no mean


class _Line:
    ratio: Floats  # s²/(σm)², which is finite at σ = 0
    piece: Integers  # of the table...
    within: Floats  # ...and the share of it
    level: Floats  # p
    slope: Floats  # q
    pace: Floats  # q/σ, in the lanes that are smooth


class _Shock(_Line):
    """The asset's shock is c·((b + Z)⁺)², less the log of its expected exponential."""

    cut: Floats  # b
    stretch: Floats  # b'/b = 1/√(1 − 2c)
    gap: Floats  # between the scaled tails at b' and b
    mass: Floats  # what is left of that expectation once its exponent is taken out


_shock_in = workspace_for(_Shock)


@inline
def _step_of_lane(lanes: Stepping, i: int, shared: Step | None) -> Step:
    if shared is None:
        return Step(lanes.own_h[i], lanes.own_decay[i], lanes.own_psi[i], 0.0)
    return shared


@inline
def _is_smooth(line: _Line, i: int, model: Model) -> bool:
    return bool(square(model.sigma) * line.ratio[i] <= SMOOTH)


@inline
def _fit(lanes: Stepping, count: int, model: Model, shared: Step | None) -> None:
    """The table for all lanes, then the series for the smooth ones; each only if any needs it."""
    line = _shock_in(lanes.workspace)
    smooth = 0
    for i in range(count):
        step = _step_of_lane(lanes, i, shared)
        per_mean = 1.0 / larger(mean_after(model, step, lanes.x[i]), _TINY)
        ratio = spread_after(model, step, lanes.x[i]) * per_mean * per_mean
        line.ratio[i] = smaller(ratio, 1 / _TINY)
        line.piece[i], line.within[i] = locate(square(model.sigma) * line.ratio[i])
        smooth += _is_smooth(line, i, model)
    if smooth < count:
        for i in range(count):
            line.level[i], line.slope[i] = cut_line(line.piece[i], line.within[i])
    if smooth:
        for i in range(count):
            level, share = smooth_line(smaller(square(model.sigma) * line.ratio[i], SMOOTH))
            line.pace[i], applies = sqrt(line.ratio[i] * share), _is_smooth(line, i, model)
            line.level[i] = select(applies, level, line.level[i])
            line.slope[i] = select(applies, model.sigma * line.pace[i], line.slope[i])


@inline
def _is_cut(shock: _Shock, i: int) -> bool:
    return bool(shock.cut[i] * smaller(shock.stretch[i], 1.0) < _FAR)


@inline
def _weigh_the_cut(shock: _Shock, count: int) -> None:
    """In short loops, which keep the pipelines fuller than one long loop."""
    for i in range(count):
        shock.gap[i] = scaled_tail(smaller(abs(shock.cut[i]), 45.0))
    for i in range(count):
        tilted = scaled_tail(smaller(abs(shock.cut[i]) * shock.stretch[i], 45.0))
        shock.gap[i] = fma(tilted, shock.stretch[i], -shock.gap[i])
    for i in range(count):
        cut, stretch = shock.cut[i], shock.stretch[i]
        gap = shock.gap[i] * exp(-0.5 * square(select(cut > 0.0, cut * stretch, cut)))
        mass = select(cut > 0.0, stretch - gap, 1.0 + gap)
        shock.mass[i] = select(_is_cut(shock, i), mass, stretch)


@inline
def _add_correlated_log(lanes: Stepping, count: int, model: Model, shared: Step | None) -> None:
    """The expectation is Φ(−b) + e^((b'² − b²)/2)·Φ(b')·b'/b."""
    shock = _shock_in(lanes.workspace)
    near, per_sigma, correlation = 0, 1.0 / model.sigma, lanes.correlation
    for i in range(count):
        step = _step_of_lane(lanes, i, shared)
        load, per_root = loading(model, step, correlation), 1.0 / sqrt(step.h)
        level, slope = shock.level[i], shock.slope[i]
        pace = select(_is_smooth(shock, i, model), shock.pace[i], slope * per_sigma)
        run = 1.0 / larger(slope, _TINY)
        gain = load * mean_after(model, step, lanes.x[i]) * pace
        # Only a long step, from almost zero and with ρ > 0, has its correlation cut back.
        gain = smaller(gain, _MOST_CURVATURE * run)
        cut, curvature, linear = level * run, gain * slope, 2.0 * gain * level
        z, stretch = larger(lanes.noise[i] * per_root, -cut), 1.0 / sqrt(1.0 - 2.0 * curvature)
        above = fma(fma(curvature, z, linear), z, -0.5 * square(linear * stretch))
        lanes.correlated_log[i] += select(cut > 0.0, above, curvature * square(cut + z))
        shock.cut[i], shock.stretch[i], shock.mass[i] = cut, stretch, stretch
        near += _is_cut(shock, i)
    if near:
        _weigh_the_cut(shock, count)
    for i in range(count):
        lanes.correlated_log[i] -= log(shock.mass[i])


@inline
def _sample(lanes: Stepping, count: int, shared: Step | None) -> None:
    model, line = model_in(lanes), _shock_in(lanes.workspace)
    _fit(lanes, count, model, shared)
    if lanes.correlation != 0.0:
        _add_correlated_log(lanes, count, model, shared)
    for i in range(count):
        step = _step_of_lane(lanes, i, shared)
        z = lanes.noise[i] * (1.0 / sqrt(step.h))
        root = larger(fma(line.slope[i], z, line.level[i]), 0.0)
        lanes.x[i] = mean_after(model, step, lanes.x[i]) * root * root


def sample(lanes: Stepping) -> None:
    _sample(lanes, LANES, step_in(lanes))


@inline
def sample_apart(lanes: Stepping) -> None:
    _sample(lanes, working(lanes), None)


SCHEME = TransitionSampler(sample, sample_apart)

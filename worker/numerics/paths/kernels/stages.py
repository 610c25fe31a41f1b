"""From a scheme's formula to the vector loops that the walkers call."""

from collections.abc import Callable
from functools import cache
from typing import Any

from worker.numerics.machine.jit import select, stage
from worker.numerics.machine.lanes import LANES, working
from worker.numerics.model import Step, mean_after, short_step_of, step_of
from worker.numerics.paths.kernels import area_steps
from worker.numerics.paths.kernels.fused_steps import fused_loop
from worker.numerics.paths.kernels.lanes import LANES_RECORD, Lanes
from worker.numerics.paths.kernels.mesh_rules import (
    choose_graded,
    choose_refined,
    soft_zero_chooser,
)
from worker.numerics.schemes.base import AreaScheme, Scheme, TransitionSampler, model_in, step_in
from worker.numerics.schemes.by_name import SCHEMES

Loop = Callable[[Lanes], None]


def _brownian(name: str) -> Scheme:
    scheme = SCHEMES[name]
    assert isinstance(scheme, Scheme)
    return scheme


def _uniform_loop(scheme: Scheme) -> Loop:
    advance, to_x = scheme.advance, scheme.to_x

    def loop(lanes: Lanes) -> None:
        model, step = model_in(lanes), step_in(lanes)
        for i in range(LANES):
            state = advance(model, step, lanes.state[i], lanes.noise[i])
            lanes.state[i], lanes.x[i] = state, to_x(state)

    return loop


def _apart_loop(scheme: Scheme) -> Loop:
    advance, to_x = scheme.advance, scheme.to_x

    def loop(lanes: Lanes) -> None:
        model, total = model_in(lanes), lanes.step_total
        for i in range(working(lanes)):
            h, decay, psi, _ = step_of(model, lanes.h[i])
            state = advance(model, Step(h, decay, psi, total), lanes.state[i], lanes.noise[i])
            lanes.state[i] = select(h > 0.0, state, lanes.state[i])
            lanes.x[i] = select(h > 0.0, to_x(state), lanes.x[i])

    return loop


def _sampler_apart_loop(scheme: TransitionSampler) -> Loop:
    assert scheme.sample_apart
    sample: Loop = scheme.sample_apart

    def loop(lanes: Lanes) -> None:
        model = model_in(lanes)
        for i in range(working(lanes)):  # a lane that sits the step out takes a dummy one
            step = step_of(model, select(lanes.h[i] > 0.0, lanes.h[i], 1.0))
            lanes.own_h[i], lanes.own_decay[i], lanes.own_psi[i] = step.h, step.decay, step.psi
            lanes.previous[i], lanes.previous_log[i] = lanes.x[i], lanes.correlated_log[i]
        sample(lanes)
        for i in range(working(lanes)):
            moves = lanes.h[i] > 0.0
            lanes.x[i] = select(moves, lanes.x[i], lanes.previous[i])
            lanes.correlated_log[i] = select(moves, lanes.correlated_log[i], lanes.previous_log[i])

    return loop


def _soft_zero_loop(scheme: Scheme, short: bool) -> Loop:
    advance, make_step = scheme.advance, short_step_of if short else step_of

    def loop(lanes: Lanes) -> None:
        model, x_zero = model_in(lanes), lanes.x_zero
        for i in range(working(lanes)):
            x, step = lanes.x[i], make_step(model, lanes.h[i])
            soft, moves = x < x_zero, step.h > 0.0
            climbed = select(lanes.t[i] < lanes.stop[i], x_zero, mean_after(model, step, x))
            stepped = select(soft, climbed, advance(model, step, x, lanes.noise[i]))
            lanes.x[i] = select(moves, stepped, x)
            lanes.soft_steps[i] += soft & moves

    return loop


@cache
def uniform_stage(name: str) -> Any:
    scheme = SCHEMES[name]
    loop: Loop = area_steps.step_together
    if not isinstance(scheme, AreaScheme):
        loop = scheme.sample if isinstance(scheme, TransitionSampler) else _uniform_loop(scheme)
    return stage(loop, f"uniform_{name}", LANES_RECORD)


@cache
def fused_stage(name: str) -> Any:
    return stage(fused_loop(_brownian(name)), f"fused_{name}", LANES_RECORD)


@cache
def choosing_stage(graded: bool) -> Any:
    choose = choose_graded if graded else choose_refined
    return stage(choose, choose.__name__, LANES_RECORD)


@cache
def apart_stage(name: str) -> Any:
    """For lanes that each take a step of their own."""
    scheme = SCHEMES[name]
    loop: Loop = area_steps.step_apart
    if not isinstance(scheme, AreaScheme):
        loop = (
            _sampler_apart_loop(scheme)
            if isinstance(scheme, TransitionSampler)
            else _apart_loop(scheme)
        )
    return stage(loop, f"apart_{name}", LANES_RECORD)


@cache
def soft_zero_stages(name: str, short: bool) -> tuple[Any, Any]:
    scheme, label = _brownian(name), f"{name}_{'short' if short else 'long'}"
    assert scheme.safe_step
    return (
        stage(soft_zero_chooser(scheme.safe_step, short), f"choose_soft_{label}", LANES_RECORD),
        stage(_soft_zero_loop(scheme, short), f"soft_{label}", LANES_RECORD),
    )

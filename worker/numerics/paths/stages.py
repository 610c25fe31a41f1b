"""From a scheme's formula to the vector loops that the walkers call."""

from collections.abc import Callable
from functools import cache
from math import sqrt
from typing import Any

from worker.numerics.machine.jit import select, stage
from worker.numerics.machine.lanes import LANES, working
from worker.numerics.model import mean_after, short_step_of, step_of
from worker.numerics.noise.normals import begin_pair, continue_pair, draw_normals, end_pair
from worker.numerics.paths.lanes import LANES_RECORD, Lanes
from worker.numerics.paths.mesh_rules import choose_refined, soft_zero_chooser
from worker.numerics.schemes.base import Sampler, Scheme, model_in, scheme_named, step_in

Loop = Callable[[Lanes], None]


def _brownian(name: str) -> Scheme:
    scheme = scheme_named(name)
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


def _sprint_loop(scheme: Scheme) -> Loop:
    """Like `draw_normals` for a fresh pair, but first takes `lanes.pairs` pairs of steps.

    A step waits on the square-root unit, so the next pair of normals is made in its shadow.
    """
    advance = scheme.advance

    def loop(lanes: Lanes) -> None:
        model, step, mirror = model_in(lanes), step_in(lanes), lanes.mirror
        scale = sqrt(step.h)
        draw_normals(lanes, scale)
        for _ in range(lanes.pairs):
            for i in range(LANES):
                lanes.state[i] = advance(model, step, lanes.state[i], lanes.noise[i])
                begin_pair(lanes, i, True)
            for i in range(LANES):
                lanes.state[i] = advance(model, step, lanes.state[i], scale * lanes.spare[i])
                continue_pair(lanes, i)
            for i in range(LANES):
                end_pair(lanes, i, scale, mirror)

    return loop


def _refined_loop(scheme: Scheme) -> Loop:
    advance, to_x = scheme.advance, scheme.to_x

    def loop(lanes: Lanes) -> None:
        model = model_in(lanes)
        for i in range(working(lanes)):
            h = lanes.h[i]
            state = advance(model, step_of(model, h), lanes.state[i], lanes.noise[i])
            lanes.state[i] = select(h > 0.0, state, lanes.state[i])
            lanes.x[i] = select(h > 0.0, to_x(state), lanes.x[i])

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
    scheme = scheme_named(name)
    loop = scheme.sample if isinstance(scheme, Sampler) else _uniform_loop(scheme)
    return stage(loop, f"uniform_{name}", LANES_RECORD)


@cache
def sprint_stage(name: str) -> Any:
    return stage(_sprint_loop(_brownian(name)), f"sprint_{name}", LANES_RECORD)


@cache
def _refined_chooser() -> Any:
    return stage(choose_refined, "choose_refined", LANES_RECORD)


@cache
def refined_stages(name: str) -> tuple[Any, Any]:
    """The stage that chooses the steps, and the stage that takes them."""
    return _refined_chooser(), stage(
        _refined_loop(_brownian(name)), f"refined_{name}", LANES_RECORD
    )


@cache
def soft_zero_stages(name: str, short: bool) -> tuple[Any, Any]:
    scheme, label = _brownian(name), f"{name}_{'short' if short else 'long'}"
    assert scheme.safe_step
    return (
        stage(soft_zero_chooser(scheme.safe_step, short), f"choose_soft_{label}", LANES_RECORD),
        stage(_soft_zero_loop(scheme, short), f"soft_{label}", LANES_RECORD),
    )

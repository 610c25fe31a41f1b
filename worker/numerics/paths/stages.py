"""From a scheme's formula to the vector loops that the walkers call."""

from collections.abc import Callable
from functools import cache
from typing import Any

from worker.numerics.machine.jit import select, stage
from worker.numerics.machine.lanes import LANES, working
from worker.numerics.model import mean_after, short_step_of, step_of
from worker.numerics.paths.lanes import LANES_RECORD, Lanes
from worker.numerics.paths.mesh_rules import choose_refined, soft_zero_chooser
from worker.numerics.paths.sprints import sprint_loop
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
    return stage(sprint_loop(_brownian(name)), f"sprint_{name}", LANES_RECORD)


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

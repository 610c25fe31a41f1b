"""The model, how it changes in time, and one time step."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from worker.numerics.machine.elementary import exp, expm1, expm1_near_zero
from worker.numerics.machine.jit import fma, inline, select

# Up to this κ·dt_max, a soft-zero mesh needs exp and log only near zero.
SHORT = 0.3


class Model(NamedTuple):
    """dX = κ(θ − X)dt + σ√X dW, with α = (4κθ − σ²)/8."""

    kappa: float
    theta: float
    sigma: float
    alpha: float


class Process(NamedTuple):
    """A factor: where it starts, and its model from each change to the next."""

    x0: float
    models: tuple[Model, ...]  # one more than there are changes
    changes: tuple[float, ...] = ()  # increasing times

    @property
    def is_zero(self) -> bool:
        """Whether it starts at 0, and nothing ever lifts it."""
        return not (self.x0 or any(model.kappa * model.theta for model in self.models))

    def piece_at(self, t: float) -> int:
        """The place of the model that holds just after t."""
        return bisect_right(self.changes, t)

    def pieces(self, start: float, end: float) -> Iterator[tuple[int, float]]:
        """The place of each model that holds between two times, and for how long, in order."""
        piece = self.piece_at(start)
        while piece < len(self.changes) and self.changes[piece] < end:
            yield piece, self.changes[piece] - start
            start, piece = self.changes[piece], piece + 1
        yield piece, end - start


class Heston(NamedTuple):
    """An asset's variance, and their correlation under each of its models."""

    variance: Process
    correlations: tuple[float, ...]


class Step(NamedTuple):
    h: float
    decay: float  # e^(−κh)
    psi: float  # (1 − e^(−κh))/κ
    total: float  # steps in the whole mesh, where that is known


@inline
def step_of(model: Model, h: float) -> Step:
    rate = model.kappa * h
    psi = select(rate < 1e-17, h, expm1(-rate) * (-1.0 / model.kappa))
    return Step(h, exp(-rate), psi, 0.0)


@inline
def short_step_of(model: Model, h: float) -> Step:
    """The same for less work, given that 0 < κ and κh ≤ SHORT."""
    change = expm1_near_zero(-model.kappa * h)
    return Step(h, 1.0 + change, change * (-1.0 / model.kappa), 0.0)


@inline
def mean_after(model: Model, step: Step, x: float) -> float:
    """E[X'|X], which is also where X goes without noise."""
    return fma(x, step.decay, model.kappa * model.theta * step.psi)


@inline
def spread_after(model: Model, step: Step, x: float) -> float:
    """Var[X'|X]/σ²."""
    return step.psi * fma(x, step.decay, 0.5 * model.kappa * model.theta * step.psi)


@inline
def endpoint_weight(step: Step) -> float:
    """tanh(κh/2)/κ: the trapezoid's h/2, bent so that ∫X dt has the exact conditional mean."""
    return step.psi / (1.0 + step.decay)

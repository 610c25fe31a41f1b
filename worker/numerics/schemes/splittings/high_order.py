"""Foster, dos Reis and Strange's splitting of strong order 3/2 (SIAM J. Numer. Anal. 62, 2024).

    drift(t): X → e^(−κt)X + 2α(1 − e^(−κt))/κ        noise(w): X → (√X + σw/2)²

With a = (3 − √3)/6 and the Lévy area H, a step is drift(ah), noise(ΔW/2 + √3·H), drift(h/√3),
noise(ΔW/2 − √3·H), drift(ah). The two noises are independent, each of variance h/2. So near zero,
where these flows fail, they can drive two half steps of the matched splitting instead.
"""

from math import sqrt
from typing import NamedTuple

from worker.numerics.machine.elementary import expm1, expm1_near_zero, larger, log, square
from worker.numerics.machine.jit import fma, inline, select
from worker.numerics.model import Model
from worker.numerics.schemes.base import AreaScheme

_OUTER, _INNER = (3 - sqrt(3)) / 6, 1 / sqrt(3)


class Drift(NamedTuple):
    """The flow of the drift over a time t."""

    t: float
    decay: float
    psi: float


class Stages(NamedTuple):
    """X through one step."""

    first_root: float  # √X before the first noise
    after_first: float
    second_root: float
    after_second: float
    end: float


@inline
def changes_over(model: Model, h: float) -> tuple[float, float]:
    """e^(−κt) − 1, for the outer drift and the inner."""
    return expm1(-model.kappa * _OUTER * h), expm1(-model.kappa * _INNER * h)


@inline
def short_changes_over(model: Model, h: float) -> tuple[float, float]:
    """The same for less work, given that κh ≤ SHORT."""
    return expm1_near_zero(-model.kappa * _OUTER * h), expm1_near_zero(-model.kappa * _INNER * h)


@inline
def _drift(model: Model, t: float, change: float) -> Drift:
    return Drift(t, 1.0 + change, select(model.kappa == 0.0, t, change * (-1.0 / model.kappa)))


@inline
def drifts_of(model: Model, h: float, changes: tuple[float, float]) -> tuple[Drift, Drift]:
    return _drift(model, _OUTER * h, changes[0]), _drift(model, _INNER * h, changes[1])


@inline
def noises_of(increment: float, area: float) -> tuple[float, float]:
    return fma(sqrt(3.0), area, 0.5 * increment), fma(-sqrt(3.0), area, 0.5 * increment)


@inline
def _drifted(model: Model, drift: Drift, x: float) -> float:
    return larger(fma(drift.decay, x, 2.0 * model.alpha * drift.psi), 0.0)


@inline
def advance(
    model: Model, outer: Drift, inner: Drift, x: float, first: float, second: float
) -> Stages:
    first_root = sqrt(_drifted(model, outer, x))
    after_first = square(fma(0.5 * model.sigma, first, first_root))
    second_root = sqrt(_drifted(model, inner, after_first))
    after_second = square(fma(0.5 * model.sigma, second, second_root))
    return Stages(
        first_root, after_first, second_root, after_second, _drifted(model, outer, after_second)
    )


@inline
def is_near_zero(model: Model, outer: Drift, inner: Drift, x: float, band: float) -> bool:
    return x * (square(outer.decay) * inner.decay) < band * square(model.sigma) * (
        inner.t * sqrt(3.0)
    )


@inline
def _integral_along(model: Model, drift: Drift, x: float) -> float:
    t, rate = drift.t, model.kappa * drift.t
    ramp = select(
        rate < 1e-5, t * t * fma(rate, -1 / 6, 0.5), (t - drift.psi) * (1.0 / model.kappa)
    )
    return larger(fma(x, drift.psi, 2.0 * model.alpha * ramp), 0.0)


@inline
def integral_along(model: Model, outer: Drift, inner: Drift, x: float, stages: Stages) -> float:
    """∫X dt. Time passes only in the drifts."""
    ends = _integral_along(model, outer, x) + _integral_along(model, outer, stages.after_second)
    return ends + _integral_along(model, inner, stages.after_first)


@inline
def correlated_log_along(
    model: Model, h: float, correlation: float, stages: Stages, first: float, second: float
) -> float:
    """ρ∫√X dW − ½ρ²∫X dt. For each noise, that is a multiple of the change in X, less the log of
    its expected exponential."""
    load = correlation * fma(-0.125 * correlation * model.sigma, h, 1.0)
    curvature = 0.25 * load * model.sigma
    room = fma(-curvature, h, 1.0)  # at least 1/2
    shocks = fma(load * stages.first_root + curvature * first, first, log(room))
    shocks = fma(load * stages.second_root + curvature * second, second, shocks)
    levels = square(stages.first_root) + square(stages.second_root)
    return shocks - 0.25 * h * square(load) * levels / room


def near_zero_band(model: Model) -> float:
    """Below this times σ²h, the matched splitting takes over.

    By measurement, that helps from δ = 3 down. It is continuous in δ, as Greeks need it to be.
    """
    pull, noise = 4 * model.kappa * model.theta, model.sigma**2
    return (3 - pull / noise) ** 2 / 2 if pull < 3 * noise else 0.0


SCHEME = AreaScheme()

"""The means that a scheme itself has on a uniform mesh, so that its bias is known without paths.

Several schemes step by X' = c·χ²(k, (dX + before)/c) + after + eX. Like CIR that is affine, so the
means of X, of ∫X dt and of the discount factor follow from recursions.
"""

from math import exp, log1p
from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.law import psi_of
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import inline, kernel
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model


class _Transition(NamedTuple):
    decay: Floats  # d
    before: Floats
    scale: Floats  # c
    central: Floats  # ck
    after: Floats
    linear: Floats  # e


class SchemeMeans(NamedTuple):
    """At each stop; the discount factor only at those asked for, and NaN elsewhere."""

    x: Floats
    integral: Floats
    discount: Floats


def _transition(form: str, model: Model, h: Floats, decay: Floats, psi: Floats) -> _Transition:
    alpha, noise, none = model.alpha, model.sigma**2 / 4, np.zeros_like(h)
    match form:
        case "splitting":
            scale = noise * decay * h
            return _Transition(decay, 2 * alpha * decay * h, scale, scale, none, none)
        case "splitting_strang":
            scale = noise * decay * h
            return _Transition(decay, alpha * decay * h, scale, scale, alpha * h, none)
        case "splitting_timechange":
            return _Transition(decay, alpha * psi, noise * psi, noise * psi, alpha * psi, none)
        case "splitting_high_order":  # its mean is this, and its variance nearly
            gauss = (exponential(-model.kappa * h * (0.5 + side / 12**0.5)) for side in (-1, 1))
            central = 2 * alpha * psi + noise * h * np.add(*gauss) / 2
            return _Transition(decay, none, noise * psi, central, none, none)
        case "milstein":  # without its truncation
            return _Transition(
                none + 1, none, noise * h, noise * h, 2 * alpha * h, -model.kappa * h
            )
    assert form == "exact"
    return _Transition(decay, none, noise * psi, model.kappa * model.theta * psi, none, none)


def scheme_means(
    form: str, model: Model, x0: float, gaps: Floats, steps: Integers, discounted: Integers
) -> SchemeMeans:
    """`form` names a scheme, and `discounted` lists stops: each takes a pass over the mesh.

    The model's fields may be arrays, with a value for each gap.
    """
    h = gaps / np.maximum(steps, 1)
    decay, psi = exponential(-model.kappa * h), psi_of(model, h)
    weight = psi / (1 + decay)
    level = model.theta * np.maximum(h - 2 * weight, 0)
    table = np.array([*_transition(form, model, h, decay, psi), weight, level])
    found = np.full((3, len(gaps)), np.nan)
    _recur(table, steps, x0, discounted, found)
    return SchemeMeans(*found)


@inline
def _column(table: Floats, k: int) -> tuple[float, ...]:
    t = table[:, k]
    return t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]


@kernel
def _recur(table: Floats, steps: Integers, x0: float, discounted: Integers, found: Floats) -> None:
    mean, integral = x0, 0.0
    for k in range(len(steps)):
        decay, before, scale, central, after, linear, weight, level = _column(table, k)
        for _ in range(steps[k]):
            previous, mean = mean, (decay + linear) * mean + before + central + after
            integral += weight * (previous + mean) + level
        found[0, k], found[1, k] = mean, integral
    for last in discounted:
        constant = slope = 0.0  # of minus the log of the expected discount from here on, in X
        for k in range(last, -1, -1):
            decay, before, scale, central, after, linear, weight, level = _column(table, k)
            for _ in range(steps[k]):
                rate = slope + weight
                bend = 2.0 * rate * scale
                stretch = log1p(bend) / bend if bend else 1.0
                constant += level + rate * (central * stretch + before / (1.0 + bend) + after)
                slope = weight + rate * (decay / (1.0 + bend) + linear)
        found[2, last] = exp(-constant - slope * x0)

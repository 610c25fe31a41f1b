"""Chassagneux, Jacquier and Mihaylov's projected Euler scheme for Y = √X."""

from math import sqrt

from worker.numerics.machine.elementary import larger, square
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, y: float, dw: float) -> float:
    y = larger(1.0 / sqrt(sqrt(step.total)), y)  # as published: it ignores the scale of X
    drift = fma(-0.5 * model.kappa, y, model.alpha / y)
    return fma(0.5 * model.sigma, dw, fma(drift, step.h, y))


SCHEME = Scheme(advance, to_state=sqrt, to_x=square)

"""The symmetric splitting: X' = e^(−κh) (√(X + αh) + γΔW)² + αh."""

from math import sqrt

from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, x: float, dw: float) -> float:
    half_drift = model.alpha * step.h
    root = fma(0.5 * model.sigma, dw, sqrt(x + half_drift))
    return fma(step.decay * root, root, half_drift)


SCHEME = Scheme(advance)

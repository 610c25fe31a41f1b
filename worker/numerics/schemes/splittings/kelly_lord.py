"""Kelly and Lord's splitting: X' = e^(−κh) (√(X + 2αh) + γΔW)², with γ = σ/2."""

from math import sqrt

from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, x: float, dw: float) -> float:
    root = fma(0.5 * model.sigma, dw, sqrt(x + 2.0 * model.alpha * step.h))
    return step.decay * root * root


@inline
def safe_step(model: Model, allowance: float) -> float:
    return allowance


SCHEME = Scheme(advance, safe_step=safe_step)

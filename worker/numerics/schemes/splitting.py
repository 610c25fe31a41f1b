"""Kelly and Lord's splitting: X' = e^(−κh) (√(X + 2αh) + γΔW)², with γ = σ/2."""

from math import sqrt

from worker.numerics.elementary import larger
from worker.numerics.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.stages import Scheme


@inline
def advance(model: Model, step: Step, x: float, dw: float) -> float:
    drifted = larger(x + 2.0 * model.alpha * step.h, 0.0)  # the mesh ensures it, up to rounding
    root = fma(0.5 * model.sigma, dw, sqrt(drifted))
    return step.decay * root * root


@inline
def safe_step(model: Model, allowance: float) -> float:
    return allowance


SCHEME = Scheme(advance, safe_step=safe_step)

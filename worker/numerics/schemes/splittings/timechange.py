"""The splitting on the clock where CIR is a squared Bessel process: its conditional mean is exact.

α ≥ 0: X' = (√(e^(−κh)X + αψ) + γ√(ψ/h)ΔW)² + αψ. For α < 0 all the drift goes under the root.
"""

from math import sqrt

from worker.numerics.machine.elementary import larger, log1p
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, x: float, dw: float) -> float:
    after = larger(model.alpha, 0.0)
    before = 2.0 * model.alpha - after
    drifted = fma(step.decay, x, before * step.psi)
    root = fma(0.5 * model.sigma * sqrt(step.psi / step.h), dw, sqrt(drifted))
    return fma(root, root, after * step.psi)


@inline
def safe_step(model: Model, allowance: float) -> float:
    return log1p(model.kappa * allowance) * (1.0 / model.kappa)


SCHEME = Scheme(advance, safe_step=safe_step)

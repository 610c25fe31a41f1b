"""Alfonsi's drift-implicit Euler scheme for Y = √X.

Kelly and Lord print 1 − βh, which does not converge: the divisor is 1 + βh, with β = κ/2.
"""

from math import sqrt

from worker.numerics.machine.elementary import square
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, y: float, dw: float) -> float:
    shrink = 1.0 / (1.0 + 0.5 * model.kappa * step.h)
    u = fma(0.5 * model.sigma, dw, y) * (0.5 * shrink)
    return u + sqrt(fma(u, u, model.alpha * step.h * shrink))


SCHEME = Scheme(advance, to_state=sqrt, to_x=square)

"""Lord, Koekkoek and van Dijk's Euler scheme: the state Z may be negative, and X is Z⁺."""

from math import sqrt

from worker.numerics.machine.elementary import larger
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def positive_part(z: float) -> float:
    return larger(z, 0.0)


@inline
def advance(model: Model, step: Step, z: float, dw: float) -> float:
    x = positive_part(z)
    return fma(sqrt(x), model.sigma * dw, fma(model.kappa * step.h, model.theta - x, z))


SCHEME = Scheme(advance, to_x=positive_part)

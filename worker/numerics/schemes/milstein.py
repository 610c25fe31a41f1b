"""Hefter and Herzwurm's truncated Milstein scheme."""

from math import sqrt

from worker.numerics.machine.elementary import larger
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step
from worker.numerics.schemes.base import Scheme


@inline
def advance(model: Model, step: Step, x: float, dw: float) -> float:
    gamma = 0.5 * model.sigma
    floor = gamma * gamma * step.h
    root = larger(sqrt(floor), fma(gamma, dw, sqrt(larger(floor, x))))
    drift = fma(model.kappa * step.h, model.theta - x, -floor)
    return larger(fma(root, root, drift), 0.0)


SCHEME = Scheme(advance)

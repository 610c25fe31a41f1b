"""The asset's shock, for a scheme that recovers it from X' and not from ΔW."""

from worker.numerics.machine.elementary import square
from worker.numerics.machine.jit import fma, inline
from worker.numerics.model import Model, Step, endpoint_weight


@inline
def correlated_share(step: Step, correlation: float) -> float:
    """The share of the asset's variance that a sampler's `correlated_log` carries.

    It is a little under ρ², since X' does not reveal all the noise within the step.
    """
    return square(correlation) * 2.0 * endpoint_weight(step) / step.h


@inline
def loading(model: Model, step: Step, correlation: float) -> float:
    """A, for a sampler: ρ∫√X dW − ½ρ²∫X dt is A·X'/σ plus terms known before the step."""
    weight = endpoint_weight(step)
    drag = 0.5 * correlated_share(step, correlation) * weight * model.sigma
    return correlation * fma(model.kappa, weight, 1.0) - drag

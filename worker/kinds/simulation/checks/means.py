"""Whether a mean's error bar covers the scheme's bias."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from service.contract.results import ResultWarning
from service.contract.simulation.request import SimulationRequest
from worker.economy import model_of
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.fields import Discount, Exact, Field, Integral, Linear, Spot
from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.economies.moments import models_before
from worker.numerics.closed_forms.scheme_means import SchemeMeans, scheme_means
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Process

# A bias is declared from so many standard errors.
_IF_COMPUTED, _IF_MEASURED = 1.0, 3.0
_IF_MEASURED_EARLIER = 4.5  # among many times, one or two would pass three by chance
_PATHS_TO_MEASURE_BIAS = 30
_DISCOUNTED_STEPS = 10**6  # to spend on times before the latest
_ROUNDING = 1e-9


class _Mean(NamedTuple):
    """The scheme's own, at each stop."""

    values: Floats
    how: str
    allowed: float | Floats  # standard errors


def _may_be_biased(request: SimulationRequest, field: Field) -> bool:
    if isinstance(field, Linear | Integral):
        return not request.discretisation.scheme.exact_mean
    if isinstance(field, Spot):  # by ∫r dt alone, and measurably only if its tail is not too heavy
        return bool(field.economy.rate_factors and field.shape(len(field.stops) - 1)[0])
    return isinstance(field, Discount) and bool(field.factors)


def bias_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    request, found, at = evidence.request, evidence.summaries[field], evidence.stop_of_time
    if not _may_be_biased(request, own := evidence.fields[field]):
        return None
    # Correlated factors have about the bias that independent ones would.
    known: Exact | None = own.if_independent if isinstance(own, Discount) else own.exact
    if not known:
        return None
    exact, std_error = known.mean[at], found.std_error[at]
    if known.variance is not None and own.exact:  # a small sample of a skewed law understates it
        std_error = np.maximum(std_error, np.sqrt(known.variance[at] / found.paths))
    for mean in _means(evidence, field):
        bias = mean.values[at] - exact
        allowance = np.broadcast_to(mean.allowed, len(found.mean))[
            at
        ] * std_error + _ROUNDING * abs(exact)
        if (biased := np.flatnonzero(abs(bias) > allowance)).size:
            k = biased[at[biased].argmax()]
            advice, fix = evidence.remedy(abs(bias[k]) / max(std_error[k], 1e-6 * abs(bias[k])))
            beside = f" (exact mean {exact[k]:.6g})" * bool(own.exact)
            message = (
                f"At t = {request.times[k]:g}, the mean of {field} under {request.scheme} has "
                f"{mean.how} bias of {bias[k]:+.3g}{beside}, which its "
                f"standard error of {found.std_error[at[k]]:.2g} does not cover. {advice}"
            )
            return ResultWarning(code="discretisation_bias", message=message, fix=fix)
    return None


def _means(evidence: Evidence, name: str) -> Iterator[_Mean]:
    request, field, found = evidence.request, evidence.fields[name], evidence.summaries[name]
    form, is_exact = (None, False) if isinstance(field, Spot) else _affine_form(request)
    if form and is_exact and field.exact:
        yield _Mean(_computed(evidence, form, field), "a known", _IF_COMPUTED)
        return
    enough = found.paths >= _PATHS_TO_MEASURE_BIAS and evidence.random
    if field.exact and (enough or not any(piece.sigma for piece in request.as_economy.pieces)):
        allowed = np.full(len(found.mean), _IF_MEASURED_EARLIER)
        allowed[-1] = _IF_MEASURED
        if request.economy:  # its many fields share the chance of a false alarm
            allowed = -special.ndtri(special.ndtr(-allowed) / len(evidence.checked))
        yield _Mean(found.mean, "a measured", allowed)
    if form:
        yield _Mean(_computed(evidence, form, field), "an estimated", _IF_COMPUTED)


def _affine_form(request: SimulationRequest) -> tuple[str | None, bool]:
    """The scheme whose means this one shares, if any, and whether it shares them exactly."""
    model, uniform = request.as_economy.roughest, request.mesh == "uniform"
    match request.scheme:
        case "splitting" | "splitting_strang" | "splitting_timechange" | "exact":
            return request.scheme, uniform
        case "qe" | "splitting_matched":  # they share two moments of each step
            return "exact", False
        case "splitting_high_order":  # but for its steps near zero, whose mean is exact
            return request.scheme if model.alpha >= 0 else "exact", False
        case "milstein" | "full_truncation":  # as long as they are stable and seldom truncate
            kappa = max(piece.kappa for piece in request.as_economy.pieces)
            tame = model.excess(1 / 2) > 0 and kappa * request.dt_max < 1
            return "milstein" if tame else None, False
    return None, False


def _computed(evidence: Evidence, form: str, field: Field) -> Floats:
    def of(factor: str) -> SchemeMeans:
        return _scheme_means(
            evidence, form, field.economy.factors[factor], isinstance(field, Discount)
        )

    if isinstance(field, Linear):
        return field.offsets + sum(slope * of(name).x for name, slope in field.slopes.items())
    if isinstance(field, Integral):
        return of(field.factor).integral
    assert isinstance(field, Discount)
    own: Floats = np.prod([of(name).discount for name in field.factors], axis=0)
    return own * exponential(-field.shifts)


def _scheme_means(evidence: Evidence, form: str, factor: Process, discounts: bool) -> SchemeMeans:
    mesh = evidence.request.discretisation
    steps = mesh.uniform_steps
    if mesh.mesh == "adaptive":
        steps = np.maximum(steps, np.rint(mesh.gaps / _typical_step(evidence)))
    elif mesh.mesh == "graded":  # X is mostly where a cell has been halved about once
        steps = steps * min(2, 2**mesh.graded.depth)
    discounted = np.empty(0, np.int64)
    if discounts:
        passes = int(min(max(_DISCOUNTED_STEPS / steps.sum() / mesh.motions, 1), 8))
        wanted = np.unique(evidence.stop_of_time)[::-1]
        discounted = wanted[:: -(-len(wanted) // passes)].copy()
    models = models_before(factor, evidence.stops)
    return scheme_means(form, models, factor.x0, mesh.gaps, steps.astype(np.int64), discounted)


def _typical_step(evidence: Evidence) -> float:
    """The adaptive step, averaged over time. A soft step has no bias, so it counts as 0."""
    mesh, rule = evidence.request.discretisation, evidence.request.adaptive
    assert rule
    model = model_of(mesh.model)
    middle = law.law_at(model, mesh.model.x0, 0.7 * evidence.stops[evidence.latest])
    if mesh.soft_zero:
        per_x = rule.safety / (-2 * model.alpha)
        x = np.linspace(mesh.x_zero, max(mesh.dt_max / per_x, mesh.x_zero), 9)
        steps = np.minimum(per_x * x, mesh.dt_max)
    else:
        x = np.linspace(0, 8 / (rule.decay or 1e-100), 17)
        steps = mesh.dt_max / (1 + rule.refinement * exponential(-(rule.decay or 0.0) * x))
    above = 1 - middle.probability(x)
    typical = steps[0] * above[0] + (np.diff(steps) * (above[1:] + above[:-1])).sum() / 2
    return max(float(typical), mesh.dt_max / 32)

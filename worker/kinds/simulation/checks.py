"""A simulation beside the true process: exact moments, the exact law, and warnings."""

import math

import numpy as np

from service.contract.catalogue import SCHEMES
from service.contract.results import ResultWarning
from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import Distribution, ExactMoments
from worker.kinds.base import model_of
from worker.kinds.warnings import SINGLE_PATH, heavy_tail_warnings
from worker.numerics.closed_forms import law, rates
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.summary import Summary

_LEVELS = [0.001, 0.005, 0.01, *(k / 40 for k in range(1, 40)), 0.99, 0.995, 0.999]
_STANDARD_ERRORS = 3
# Among many times, one or two would pass three standard errors by chance.
_STANDARD_ERRORS_AT_EARLIER_TIMES = 4.5
_PATHS_TO_MEASURE_BIAS = 30
_ROUNDING = 1e-9


def exact_moments(request: SimulationRequest, field: str) -> ExactMoments:
    model, x0, times = model_of(request.model), request.model.x0, request.times
    match field:
        case "x":
            mean, variance = (
                f(model, x0, np.array(times)).tolist() for f in (law.mean, law.variance)
            )
            return ExactMoments(mean=mean, variance=variance)
        case "integral":
            return ExactMoments(mean=law.integral_mean(model, x0, np.array(times)).tolist())
        case "discount":
            return ExactMoments(
                mean=[rates.zero_bond(model, x0, t) for t in times],
                variance=[rates.discount_variance(model, x0, t) for t in times],
            )
        case "brownian":
            return ExactMoments(mean=[0.0] * len(times), variance=times)
        case _:
            assert request.asset
            return ExactMoments(mean=[request.asset.forward(t) for t in times])


def distribution(request: SimulationRequest, latest: Summary) -> Distribution:
    time, quantiles = max(request.times), latest.quantiles(_LEVELS)[:, 0]
    exact = law.law_at(model_of(request.model), request.model.x0, time).probability(quantiles)
    return Distribution(
        time=time, levels=_LEVELS, quantiles=quantiles.tolist(), exact_levels=exact.tolist()
    )


def warnings_for(
    request: SimulationRequest, summaries: dict[str, Summary], own_noise: bool
) -> list[ResultWarning]:
    warnings = []
    if request.paths == 1:
        warnings.append(SINGLE_PATH)
    elif own_noise:  # the caller's increments need not be random, so their mean proves nothing
        biases = (_bias_warning(request, field, found) for field, found in summaries.items())
        warnings += filter(None, biases)
    if request.adaptive and request.mesh == "uniform":
        message = "'adaptive' had no effect on the uniform mesh; set mesh to 'adaptive' to use it."
        warnings.append(ResultWarning(code="unused_field", message=message))
    if request.asset and "spot" in request.fields:
        warnings += heavy_tail_warnings(request.model, request.asset, max(request.times))
    elif request.asset:
        message = "'asset' had no effect; add 'spot' to fields to use it."
        warnings.append(ResultWarning(code="unused_field", message=message))
    return warnings


def _known_mean(request: SimulationRequest) -> Floats | None:
    """The splittings' means follow m' = e^(−κh)·m + c on a uniform mesh."""
    if request.mesh != "uniform" or request.scheme not in ("splitting", "splitting_strang"):
        return None
    cir, mesh = request.model, request.discretisation
    deferred = cir.alpha if request.scheme == "splitting_strang" else 0.0
    mean, means = cir.x0, []
    for gap, steps in zip(mesh.gaps.tolist(), mesh.uniform_steps.tolist(), strict=True):
        if steps and (rate := cir.kappa * gap / steps):
            gain = gap / steps * (math.exp(-rate) * (cir.kappa * cir.theta - deferred) + deferred)
            mean = mean * math.exp(-rate * steps) + gain * math.expm1(-rate * steps) / math.expm1(
                -rate
            )
        means.append(mean)
    return np.array(means)


def _bias_warning(request: SimulationRequest, field: str, found: Summary) -> ResultWarning | None:
    mesh, model, x0 = request.discretisation, model_of(request.model), request.model.x0
    stops, std_error = np.array(mesh.stops), found.std_error
    if field == "discount":
        exact = np.array([rates.zero_bond(model, x0, t) for t in mesh.stops])
    elif field in ("brownian", "spot") or mesh.scheme.exact_mean:
        return None
    elif field == "integral":
        exact = law.integral_mean(model, x0, stops)
    else:
        exact = law.mean(model, x0, stops)
        # A small sample of a skewed law tends to understate its spread.
        std_error = np.maximum(std_error, np.sqrt(law.variance(model, x0, stops) / found.paths))

    allowed = np.full(len(stops), float(_STANDARD_ERRORS))
    mean = _known_mean(request) if field == "x" else None
    how = "measured" if mean is None else "known"
    if mean is None:
        if found.paths < _PATHS_TO_MEASURE_BIAS and request.model.sigma:
            return None
        mean, allowed[:-1] = found.mean, _STANDARD_ERRORS_AT_EARLIER_TIMES
    bias = mean - exact
    biased = (abs(bias) > allowed * std_error + _ROUNDING * exact) & np.isin(stops, request.times)
    if not biased.any():
        return None
    k = np.flatnonzero(biased)[-1]
    advice = "Lower dt_max"
    if not mesh.scheme.exact_mean:
        undefined = SCHEMES["splitting_timechange"].why_undefined(request.model, "auto")
        unbiased = "exact" if undefined else "splitting_timechange"
        advice += f", or use the scheme {unbiased}, whose mean of x is exact at any step"
    return ResultWarning(
        code="discretisation_bias",
        message=f"At t = {stops[k]:g}, the mean of {field} under {request.scheme} has a {how} "
        f"bias of {bias[k]:+.3g} (exact mean {exact[k]:.6g}), which its standard error of "
        f"{found.std_error[k]:.2g} does not cover. {advice}.",
    )

"""Whether the quantiles and the spread are those of the true law."""

import math
from typing import Any

import numpy as np
import scipy  # which imports its slow `optimize` only on use
from scipy import special

from service.contract.results import ResultWarning
from service.contract.simulation.request import usual_step
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.exact import Law, law_of
from worker.kinds.simulation.fields import Discount, Integral, Linear
from worker.numerics.closed_forms.economies.moments import integral_variance, models_before, moments
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Process

_CHANCE = float(special.ndtr(-4))  # four sampling errors
_SHARE_OF_SPREAD = 0.01
_ROUNDING = 1e-9
_SKETCH_RESOLUTION = 1 / 128


def law_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    request, time = evidence.request, evidence.stops[evidence.latest]
    levels = np.array([level for level in request.quantiles if 0 < level < 1])
    if isinstance(own := evidence.fields[field], Integral | Discount):
        factors = [own.factor] if isinstance(own, Integral) else own.factors
        return _spread_warning(evidence, field, [own.economy.factors[name] for name in factors])
    exact_law = isinstance(own, Linear) and request.scheme == "exact"
    true = law_of(own, evidence.latest)
    if exact_law or not (true and len(levels) and evidence.random and time):
        return None
    found = evidence.summaries[field].row(evidence.latest)
    quantiles = found.quantiles(list(levels))[:, 0]
    if not isinstance(own, Linear):
        spread = float(np.diff(found.quantiles([0.25, 0.75])[:, 0])[0])
    elif not (spread := math.sqrt(own.shape(evidence.latest)[0])):
        return None  # the check on the mean says it all
    allowance = _SHARE_OF_SPREAD * spread + _ROUNDING * abs(quantiles)
    places = [quantiles - allowance, quantiles, quantiles + allowance]
    probabilities, error = true.below(np.concatenate(places))
    before, at, after = probabilities.reshape(3, -1)
    too_low, too_high = beyond_chance(levels, found.paths, at, error)
    off = (too_low & (after + error < levels)) | (too_high & (before - error > levels))
    if not off.any():
        return None

    k = np.flatnonzero(off)[abs(at - levels)[off].argmax()]
    right = _quantile(true, levels[k], quantiles[k], allowance[k])
    miss = abs(quantiles[k] - right)
    advice, fix = evidence.remedy(miss / max(allowance[k], 1e-6 * miss))
    fine = request.dt_max <= usual_step(request.as_economy, request.horizon)
    if fine and request.discretisation.scheme.sampler and miss < _SKETCH_RESOLUTION * right / 2:
        advice += " Failing that, the law is too sharp for our histogram: download the paths."
    message = (
        f"At t = {time:g}, the {levels[k]:g} quantile of {field} under {request.scheme} is "
        f"{quantiles[k]:.5g}, but the true one is {right:.5g}. {advice}"
    )
    return ResultWarning(code="distribution_bias", message=message, fix=fix)


def beyond_chance(levels: Floats, paths: int, true: Floats, error: float) -> tuple[Any, Any]:
    """Whether sample quantiles whose true levels are these lie too low, and too high.

    The chance of an order statistic so far out is a beta tail.
    """
    low, high = np.floor(levels * (paths - 1)), np.ceil(levels * (paths - 1))
    return (
        special.betainc(low + 1, paths - low, np.clip(true + error, 0, 1)) < _CHANCE,
        special.betaincc(high + 1, paths - high, np.clip(true - error, 0, 1)) < _CHANCE,
    )


def _quantile(true: Law, level: float, near: float, step: float) -> float:
    def excess(value: float) -> float:
        return float(np.nan_to_num(true.below(np.array([true.least + value]))[0][0])) - level

    if excess(0.0) >= 0:
        return true.least
    high = near - true.least + max(step, 1e-300)
    while excess(high) < 0 and high < 1e300:
        high *= 2
    if excess(high) >= 0:
        high = scipy.optimize.brentq(excess, 0, high, xtol=1e-6 * step + 1e-300, disp=False)
    return float(true.least + high)


def _spread_warning(evidence: Evidence, field: str, factors: list[Process]) -> ResultWarning | None:
    """∫X dt is taken from the ends of each step, so it lacks the variance in between."""
    request, latest = evidence.request, evidence.latest
    mesh, time = request.discretisation, evidence.stops[latest]
    true = sum(integral_variance(factor, time) for factor in factors)
    if not true or mesh.scheme.takes_area:  # which is that variance
        return None
    h, missing = mesh.gaps / np.maximum(mesh.uniform_steps, 1), 0.0
    for factor in factors:
        kappa, _, sigma, _ = models_before(factor, evidence.stops)
        masses = np.diff(moments(factor, evidence.stops).integral, prepend=0)
        # Given its ends, a step's integral has the variance σ²·X·h·(this).
        share = h * h / (12 + (kappa * h) ** 2 * (1 + 0.2 / (1 + (kappa * h) ** 2 / 100)))
        missing += float((sigma * sigma * masses * share)[: latest + 1].sum())
    lacking = min(missing / true, 1) / 2
    allowed = max(_SHARE_OF_SPREAD, 4 / math.sqrt(2 * request.paths))
    if lacking <= allowed:
        return None
    advice, fix = evidence.remedy(math.sqrt(lacking / allowed))
    message = (
        f"At t = {time:g}, the variance of {field} is about {2 * lacking:.0%} too low, since the "
        f"steps are too long to see how X moves. {advice}"
    )
    return ResultWarning(code="distribution_bias", message=message, fix=fix)

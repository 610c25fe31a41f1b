"""Whether the quantiles and the spread are those of the true law."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from service.contract.results import ResultWarning
from service.contract.simulation.request import usual_step
from worker.kinds.simulation.evidence import Evidence
from worker.numerics.closed_forms import law, strips
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.summary import Summary

_CHANCE = float(special.ndtr(-4))  # four sampling errors
_SHARE_OF_SPREAD = 0.01
_ROUNDING = 1e-9
_SKETCH_RESOLUTION = 1 / 128
_MOST_NODES = 2**14
_MOST_ERROR = 0.01  # of a probability: beyond it, the law is too sharp to be checked


class _Law(NamedTuple):
    # The probability of at most each value, and how far off that may be
    below: Callable[[Floats], tuple[Floats, float]]
    spread: float
    least: float = 0.0


def _law_of(evidence: Evidence, field: str, found: Summary) -> _Law:
    time = evidence.stops[evidence.latest]
    if line := evidence.fields.affine.get(field):
        exact = law.law_at(evidence.model, evidence.request.model.x0, time)
        offset, error = line.offsets[evidence.latest], 1e-4 if exact.nearly_normal else 0.0

        def of_x(values: Floats) -> tuple[Floats, float]:
            x = (values - offset) / line.slope
            return np.where(x < 0, 0, exact.probability(np.maximum(x, 0))), error

        return _Law(of_x, line.slope * exact.deviation, offset)
    assert evidence.request.asset
    forward = evidence.request.asset.forward(time)

    def below(spots: Floats) -> tuple[Floats, float]:
        strikes = np.clip(spots / forward, 1e-12, 1e12)
        strip = strips.strip(evidence.underlying, strikes, 1e-6, _MOST_NODES)
        if strip.error > _MOST_ERROR:
            return np.zeros(len(spots)), math.inf
        return np.where(spots / forward < 1e-12, np.nan, strip.below), strip.error

    lower, upper = found.quantiles([0.25, 0.75])[:, 0]
    return _Law(below, upper - lower)


def law_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    request, time = evidence.request, evidence.stops[evidence.latest]
    levels = np.array([level for level in request.quantiles if 0 < level < 1])
    if field in ("integral", "discount"):
        return _spread_warning(evidence, field)
    exact_law = field != "spot" and request.scheme == "exact"
    if field == "brownian" or exact_law or not (len(levels) and evidence.random and time):
        return None
    found = evidence.summaries[field].row(evidence.latest)
    true, quantiles = _law_of(evidence, field, found), found.quantiles(list(levels))[:, 0]
    if field != "spot" and not true.spread:
        return None  # the check on the mean says it all
    allowance = _SHARE_OF_SPREAD * true.spread + _ROUNDING * abs(quantiles)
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
    fine = request.dt_max <= usual_step(request.model, request.horizon)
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


def _quantile(true: _Law, level: float, near: float, step: float) -> float:
    def excess(value: float) -> float:
        return float(np.nan_to_num(true.below(np.array([true.least + value]))[0][0])) - level

    if excess(0.0) >= 0:
        return true.least
    high = near - true.least + max(step, 1e-300)
    while excess(high) < 0 and high < 1e300:
        high *= 2
    if excess(high) >= 0:
        high = optimize.brentq(excess, 0, high, xtol=1e-6 * step + 1e-300, disp=False)
    return float(true.least + high)


def _spread_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    """∫X dt is taken from the ends of each step, so it lacks the variance in between."""
    request, model, latest = evidence.request, evidence.model, evidence.latest
    mesh, time = request.discretisation, evidence.stops[latest]
    true = law.integral_variance(model, request.model.x0, time)
    if not true or mesh.scheme.takes_area:  # which is that variance
        return None
    h = mesh.gaps / np.maximum(mesh.uniform_steps, 1)
    masses = np.diff(law.integral_mean(model, request.model.x0, evidence.stops), prepend=0)
    # Given its ends, a step's integral has the variance σ²·X·h·(this).
    share = h * h / (12 + (model.kappa * h) ** 2 * (1 + 0.2 / (1 + (model.kappa * h) ** 2 / 100)))
    lacking = min(model.sigma**2 * float((masses * share)[: latest + 1].sum()) / true, 1) / 2
    allowed = max(_SHARE_OF_SPREAD, 4 / math.sqrt(2 * request.paths))
    if lacking <= allowed:
        return None
    advice, fix = evidence.remedy(math.sqrt(lacking / allowed))
    message = (
        f"At t = {time:g}, the variance of {field} is about {2 * lacking:.0%} too low, since the "
        f"steps are too long to see how X moves. {advice}"
    )
    return ResultWarning(code="distribution_bias", message=message, fix=fix)

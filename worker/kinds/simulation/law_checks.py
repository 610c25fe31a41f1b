"""Whether the quantiles are the true law's, and whether a tail spoils a mean's error bar."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from service.contract.results import ResultWarning
from service.contract.simulation.request import usual_step
from worker.kinds.simulation.evidence import Evidence
from worker.kinds.warnings import usable
from worker.numerics.closed_forms import law, rates, strips
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.summary import Summary

_CHANCE = float(special.ndtr(-4))  # four sampling errors
_SHARE_OF_SPREAD = 0.01
_ROUNDING = 1e-9
_SKETCH_RESOLUTION = 1 / 128
_MOST_NODES = 2**14
_PATHS_PER_SQUARED_SKEWNESS = 25  # Cochran's rule, for a mean to pass for normal
_TOO_NARROW = 0.8  # of the true standard error
_PATHS_TO_SEE_A_TAIL = 30
_MOST_PATHS_ADVISED = 10**7


class _Law(NamedTuple):
    # The probability of at most each value, and how far off that may be
    below: Callable[[Floats], tuple[Floats, float]]
    spread: float


def _law_of(evidence: Evidence, field: str, found: Summary) -> _Law:
    time = evidence.stops[evidence.latest]
    if field == "x":
        exact = law.law_at(evidence.model, evidence.request.model.x0, time)
        error = 1e-4 if exact.nearly_normal else 0.0
        return _Law(
            lambda x: (np.where(x < 0, 0, exact.probability(np.maximum(x, 0))), error),
            exact.deviation,
        )
    assert evidence.request.asset
    forward = evidence.request.asset.forward(time)

    def below(spots: Floats) -> tuple[Floats, float]:
        strikes = np.clip(spots / forward, 1e-12, 1e12)
        strip = strips.strip(evidence.underlying, strikes, 1e-6, _MOST_NODES)
        if strip.error > 1:
            return np.zeros(len(spots)), math.inf
        return np.where(spots / forward < 1e-12, np.nan, strip.below), strip.error

    lower, upper = found.quantiles([0.25, 0.75])[:, 0]
    return _Law(below, upper - lower)


def law_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    request, time = evidence.request, evidence.stops[evidence.latest]
    levels = np.array([level for level in request.quantiles if 0 < level < 1])
    exact_law = field == "x" and request.scheme == "exact"
    if field not in ("x", "spot") or exact_law or not (len(levels) and evidence.random and time):
        return None
    found = evidence.summaries[field].row(evidence.latest)
    true, quantiles = _law_of(evidence, field, found), found.quantiles(list(levels))[:, 0]
    if field == "x" and not true.spread:
        return None  # the check on the mean says it all
    allowance = _SHARE_OF_SPREAD * true.spread + _ROUNDING * quantiles
    places = [quantiles - allowance, quantiles, quantiles + allowance]
    probabilities, error = true.below(np.concatenate(places))
    before, at, after = probabilities.reshape(3, -1)
    # The chance of an order statistic as far out as this one is a beta tail.
    rank, paths = levels * (found.paths - 1), found.paths
    low, high = np.floor(rank), np.ceil(rank)
    too_low = special.betainc(low + 1, paths - low, np.clip(at + error, 0, 1)) < _CHANCE
    too_high = special.betaincc(high + 1, paths - high, np.clip(at - error, 0, 1)) < _CHANCE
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


def _quantile(true: _Law, level: float, near: float, step: float) -> float:
    def excess(value: float) -> float:
        return float(np.nan_to_num(true.below(np.array([value]))[0][0])) - level

    if excess(0.0) >= 0:
        return 0.0
    high = near + max(step, 1e-300)
    while excess(high) < 0 and high < 1e300:
        high *= 2
    return (
        float(optimize.brentq(excess, 0, high, xtol=1e-6 * step + 1e-300, disp=False))
        if high < 1e300
        else high
    )


def _shape(evidence: Evidence, field: str) -> tuple[float, float]:
    """The true variance and skewness at the latest time."""
    model, x0, time = evidence.model, evidence.request.model.x0, evidence.stops[evidence.latest]
    if field in ("x", "integral"):  # the integral is no more skewed than X, or little more
        exact = law.law_at(model, x0, time)
        variance = exact.deviation**2 if field == "x" else law.integral_variance(model, x0, time)
        return variance, exact.skewness
    if field == "discount":
        mean, second, third = (rates.discount_moment(model, x0, time, k) for k in (1, 2, 3))
        unit = 1.0
    else:
        assert evidence.request.asset
        mean, second, third = 1.0, *(strips.moment(evidence.underlying, k) for k in (2.0, 3.0))
        unit = evidence.request.asset.forward(time)
    variance = second - mean * mean
    if not 1e-6 * second < variance < math.inf:  # too small to tell, or warned of as infinite
        return 0.0, 0.0
    return variance * unit * unit, (third - 3 * mean * variance - mean**3) / variance / math.sqrt(
        variance
    )


def tail_warning(evidence: Evidence, field: str) -> ResultWarning | None:
    """A sample that has missed the tail has a wrong mean, and too small an error bar to say so."""
    request, found = evidence.request, evidence.summaries[field]
    if field == "brownian" or found.paths < _PATHS_TO_SEE_A_TAIL or not evidence.random:
        return None
    variance, skewness = _shape(evidence, field)
    needed = _PATHS_PER_SQUARED_SKEWNESS * skewness * skewness
    stated, true = found.std_error[evidence.latest], math.sqrt(variance / found.paths)
    if found.paths >= needed or stated >= _TOO_NARROW * true:
        return None
    fix, advice = (
        None,
        "No practical number of paths is enough: go by the quantiles.",
    )
    if needed <= _MOST_PATHS_ADVISED:
        paths = 10 ** math.ceil(math.log10(needed))
        advice = f"Raise paths to {paths}."
        fix = None if evidence.given_increments else usable(request, {"paths": paths})
    message = (
        f"At t = {evidence.stops[evidence.latest]:g}, the tail of {field} is too heavy for "
        f"{found.paths} paths: its mean's standard error is given as {stated:.2g}, but is truly "
        f"{true:.2g}. {advice}"
    )
    return ResultWarning(code="heavy_tail", message=message, fix=fix)

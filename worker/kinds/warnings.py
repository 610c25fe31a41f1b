"""What the checks of several kinds share."""

import math
from typing import Any

from service.contract.job import JobRequest
from service.contract.results import ResultWarning
from worker.economy import Asset

SINGLE_PATH = ResultWarning(
    code="single_path", message="One path gives no variance or standard error, so these are null."
)


def usable(request: JobRequest, fix: dict[str, Any]) -> dict[str, Any] | None:
    """The fix, unless the request that it makes would be refused."""
    if "mesh" in fix and getattr(request, "grading", None):
        fix = fix | {"grading": None}
    return fix if request.takes(fix) else None


def variance_and_skewness(mean: float, second: float, third: float) -> tuple[float, float]:
    """From raw moments. Both are 0 where the variance is too small to tell."""
    if math.isinf(second):
        return math.inf, math.inf
    if (variance := second - mean * mean) <= 1e-6 * second:
        return 0.0, 0.0
    return variance, (third - 3 * mean * variance - mean**3) / variance / math.sqrt(variance)


def paths_for(skewness: float) -> float:
    """Cochran's rule, for a mean to pass for normal."""
    return 25 * skewness * skewness


def infinite_variance_warnings(asset: Asset, until: float) -> list[ResultWarning]:
    if asset.explosion > until or asset.heston.variance.is_zero:
        return []
    whose = (
        "the asset's variance"
        if asset.economy.terms.is_model
        else f"the variance of {asset.terms.name}"
    )
    message = (
        f"With these parameters {whose} is infinite from t = {asset.explosion:.3g} on, so "
        "standard errors that depend on its upper tail are too small. Puts are not affected."
    )
    return [ResultWarning(code="infinite_variance", message=message)]

"""A study's warnings."""

from typing import Any

from service.contract.fields import tidy
from service.contract.results import ResultWarning
from service.contract.study.request import StudyRequest
from service.contract.study.result import StudyCase
from worker.kinds.warnings import usable

MARGIN = 3  # times the reference's own error, for a row to be reliable
_BEST_REFERENCE = "splitting_matched"


def reference_warning(request: StudyRequest, case: StudyCase) -> ResultWarning | None:
    reliable = [row.reliable for scheme in case.schemes for row in scheme.rows]
    if all(reliable):
        return None
    reference = case.reference
    change: dict[str, Any] | None = {"dt": tidy(reference.dt / 10)}
    advice = "Lower reference.dt, or raise dt_max."
    if reference.scheme != _BEST_REFERENCE:
        change = {"scheme": _BEST_REFERENCE}
        advice = f"A better reference is {_BEST_REFERENCE}, whose mean is exact."
    elif case.regime.alpha < 0:
        change = None
        advice = "At α < 0 every reference converges so slowly that only coarse rows can be sure."
    return ResultWarning(
        code="reference_unreliable",
        message=f"At σ = {case.sigma:g}, the reference ({reference.scheme}, dt {reference.dt:g}) "
        f"has an error of about {reference.error_estimate:.2g} itself; its mean is "
        f"{reference.mean:.4g} ± {reference.mean_std_error:.2g} against the exact "
        f"{reference.exact_mean:.4g}. Rows within {MARGIN} times that error "
        f"({reliable.count(False)} of {len(reliable)}) are marked unreliable, and they bend the "
        f"rates. {advice}",
        fix=change and usable(request, {"reference": change}),
    )

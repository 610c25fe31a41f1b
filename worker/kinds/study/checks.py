"""A study's warnings."""

import math
from typing import Any

from service.contract.results import ResultWarning
from service.contract.study.request import StudyRequest
from service.contract.study.result import StudyCase
from worker.kinds.warnings import usable

MARGIN = 3  # times the reference's own error, for a row to be reliable
_BEST_REFERENCE = "splitting_matched"
_SAFETY, _SHARE_OF_ORDER = 1.5, 0.8  # of the order δ/2, as much as is seen at practical steps
_MOST_REFINEMENT = 100


def _better_reference(request: StudyRequest, case: StudyCase) -> tuple[dict[str, Any], str]:
    """The best scheme, at a step that should put every row beyond doubt if that is affordable."""
    reference, advice = case.reference, ""
    change: dict[str, Any] = {}
    if reference.scheme != _BEST_REFERENCE:
        change, advice = {"scheme": _BEST_REFERENCE}, f"A better reference is {_BEST_REFERENCE}. "
    least = min(row.l1 for scheme in case.schemes for row in scheme.rows)
    excess = _SAFETY * MARGIN * reference.error_estimate / max(least, 1e-300)
    order = max(min((case.regime.dimension or 2) / 2, 1) * _SHARE_OF_ORDER, 0.01)
    if math.log(excess) / order <= math.log(_MOST_REFINEMENT):
        finer = change | {"dt": float(f"{reference.dt / excess ** (1 / order):.1g}")}
        if usable(request, {"reference": finer}):
            return finer, f"{advice}Lower reference.dt to {finer['dt']:g}, or raise dt_max."
    return change, f"{advice}No affordable step makes every row sure: raise dt_max."


def reference_warning(request: StudyRequest, case: StudyCase) -> ResultWarning | None:
    reliable = [row.reliable for scheme in case.schemes for row in scheme.rows]
    if all(reliable):
        return None
    reference = case.reference
    change, advice = _better_reference(request, case)
    return ResultWarning(
        code="reference_unreliable",
        message=f"At σ = {case.sigma:g}, the reference ({reference.scheme}, dt {reference.dt:g}) "
        f"has an error of about {reference.error_estimate:.2g} itself; its mean is "
        f"{reference.mean:.4g} ± {reference.mean_std_error:.2g} against the exact "
        f"{reference.exact_mean:.4g}. Rows within {MARGIN} times that error "
        f"({reliable.count(False)} of {len(reliable)}) are marked unreliable, and they bend the "
        f"rates. {advice}",
        fix=usable(request, {"reference": change}) if change else None,
    )

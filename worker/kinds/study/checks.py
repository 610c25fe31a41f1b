"""A study's warnings."""

import math
from dataclasses import replace
from typing import Any

from service.contract.results import ResultWarning
from service.contract.schemes.catalogue import SCHEMES, Mesh
from service.contract.schemes.mesh import Discretisation, equal_steps
from service.contract.study.request import GRADED_REFERENCE_SHARE, HIGH_ORDER, Case, StudyRequest
from service.contract.study.result import StudyCase
from worker.kinds.warnings import usable

MARGIN = 3  # times the reference's own error, for a row to be reliable
_SAFETY, _SHARE_OF_ORDER = 1.5, 0.8  # of the best order, as much as is seen at practical steps
_MOST_REFINEMENT = 100


def best_order(run: Discretisation) -> float:
    """In dt_max. No scheme beats order δ/2 in its shortest step (Hefter and Jentzen)."""
    halvings = run.graded.depth if run.mesh == "graded" else 0
    shortest = 1 + halvings / math.log2(max(run.uniform_steps.sum(), 2))
    return min(1.5 if run.scheme.takes_area else 1, shortest * run.model.dimension / 2)


def _better_reference(
    request: StudyRequest, runs: Case, case: StudyCase
) -> tuple[dict[str, Any], str]:
    """The best there is, at a step that should put every row beyond doubt if that is affordable.

    Below δ = 1, what grading gains is less than what the tree costs.
    """
    reference, advice = case.reference, ""
    mesh: Mesh = "graded" if runs.model.alpha >= 0 else reference.mesh
    best = replace(runs.references[0], scheme=SCHEMES[HIGH_ORDER], mesh=mesh)
    change: dict[str, Any] = {}
    if (reference.scheme, reference.mesh) != (HIGH_ORDER, mesh):
        change = {"scheme": HIGH_ORDER, "mesh": mesh}
        advice = f"A better reference is {HIGH_ORDER} on the {mesh} mesh. "
    if change and mesh == "graded":  # it is so much better that the old error says nothing
        rivals = any(table[0].needs_tree for table in runs.tables)
        cells = equal_steps(request.horizon, min(request.dt_max))
        dt = request.horizon / cells * (GRADED_REFERENCE_SHARE if rivals else 1 / 2)
        return change | {"dt": dt}, advice.strip()
    least = min(row.l1 for scheme in case.schemes for row in scheme.rows if row.l1 is not None)
    excess = _SAFETY * MARGIN * reference.error_estimate / max(least, 1e-300)
    order = max(best_order(best) * _SHARE_OF_ORDER, 0.01)
    if math.log(excess) / order <= math.log(_MOST_REFINEMENT):
        finer = change | {"dt": float(f"{reference.dt / excess ** (1 / order):.1g}")}
        if usable(request, {"reference": finer}):
            return finer, f"{advice}Lower reference.dt to {finer['dt']:g}, or raise dt_max."
    return change, f"{advice}No affordable step makes every row sure: raise dt_max."


def reference_warning(request: StudyRequest, runs: Case, case: StudyCase) -> ResultWarning | None:
    reliable = [row.reliable for scheme in case.schemes for row in scheme.rows]
    if all(reliable):
        return None
    reference = case.reference
    change, advice = _better_reference(request, runs, case)
    name = reference.scheme + ", graded" * (reference.mesh == "graded")
    return ResultWarning(
        code="reference_unreliable",
        message=f"At σ = {case.sigma:g}, the reference ({name}, dt {reference.dt:g}) "
        f"has an error of about {reference.error_estimate:.2g} itself; its mean is "
        f"{reference.mean:.4g} ± {reference.mean_std_error:.2g} against the exact "
        f"{reference.exact_mean:.4g}. Rows within {MARGIN} times that error "
        f"({reliable.count(False)} of {len(reliable)}) are marked unreliable, and they bend the "
        f"rates. {advice}",
        fix=usable(request, {"reference": change}) if change else None,
    )

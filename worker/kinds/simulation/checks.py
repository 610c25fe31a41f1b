"""A simulation's warnings."""

from service.contract.results import ResultWarning
from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import ExactMoments
from worker.economy import Economy
from worker.kinds.simulation.evidence import Evidence
from worker.kinds.simulation.fields import Fields
from worker.kinds.simulation.increment_checks import scale_warning
from worker.kinds.simulation.law_checks import law_warning
from worker.kinds.simulation.mean_checks import bias_warning
from worker.kinds.simulation.near_zero_checks import quantile_warning
from worker.kinds.simulation.tail_checks import tail_warnings
from worker.kinds.unit_checks import curve_warnings, model_warnings, rate_warnings
from worker.kinds.warnings import SINGLE_PATH, infinite_variance_warnings, usable
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.summary import Summary


def warnings_for(
    request: SimulationRequest,
    fields: Fields,
    summaries: dict[str, Summary],
    exact: dict[str, ExactMoments],
    increments: Floats | None,
) -> list[ResultWarning]:
    scale = None if increments is None else scale_warning(increments, request.horizon)
    evidence = Evidence(
        request, fields, summaries, exact, increments is not None, random=scale is None
    )
    found = [*curve_warnings(request.curve, request.asset), scale]
    has_rates = request.tenors or {"discount", "short_rate"} & set(request.fields)
    if request.paths == 1:
        found.append(SINGLE_PATH)
    else:
        found += [bias_warning(evidence, field) for field in evidence.checked]
        found += (laws := [law_warning(evidence, field) for field in evidence.checked])
        found += tail_warnings(evidence)
    if request.adaptive and request.mesh != "adaptive":
        message = f"'adaptive' had no effect on the {request.mesh} mesh; "
        message += "set mesh to 'adaptive' to use it."
        found.append(ResultWarning(code="unused_field", message=message, fix={"adaptive": None}))
    if request.asset and "spot" in request.fields:
        found += infinite_variance_warnings(request.model, request.asset, max(request.times))
    elif request.asset:
        message = "'asset' had no effect; add 'spot' to fields to use it."
        fix = usable(request, {"fields": [*request.fields, "spot"]})
        found.append(ResultWarning(code="unused_field", message=message, fix=fix))
    if request.curve and not has_rates:
        message = "'curve' had no effect; add 'short_rate' or 'discount' to fields to use it."
        fix = usable(request, {"fields": [*request.fields, "short_rate"]})
        found.append(ResultWarning(code="unused_field", message=message, fix=fix))
    if request.paths > 1 and not laws[0]:  # which says enough about X
        found.append(quantile_warning(evidence))
    found += rate_warnings(request.curve, request.asset)
    if "spot" in request.fields or has_rates:  # X alone may be any quantity
        asset = request.asset if "spot" in request.fields else None
        found += model_warnings(request, Economy(request.model, asset, request.curve))
    return [warning for warning in found if warning]

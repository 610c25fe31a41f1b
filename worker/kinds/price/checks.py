"""A pricing job's warnings."""

import math
from typing import Any

from service.contract.instruments import Barrier, Instrument, RateProduct, ZeroBond
from service.contract.price.request import PriceRequest
from service.contract.results import ResultWarning
from worker.kinds.price.bias import error_of, symptom
from worker.kinds.price.findings import Finding
from worker.kinds.price.sampler import Sampler
from worker.kinds.valuation.world import World
from worker.kinds.warnings import (
    SINGLE_PATH,
    infinite_variance_warnings,
    paths_for,
    usable,
    variance_and_skewness,
)
from worker.numerics.closed_forms.strips import moment


def warnings_for(sampler: Sampler, findings: dict[int, Finding]) -> list[ResultWarning]:
    """`findings` are by the instrument's place in the request."""
    request, paths = sampler.request, next(iter(findings.values())).paths
    if paths == 1:
        return [SINGLE_PATH]
    if request.accuracy:  # its bound covers all that the other warnings would
        return _accuracy_warnings(sampler, request.accuracy, findings)
    warnings = []
    if (
        request.tolerance
        and (doubt := max(f.doubt for f in findings.values())) >= request.tolerance
    ):
        needed = paths * (doubt / request.tolerance) ** 2
        message = (
            f"The cap on paths is too low: after {paths} the largest standard error is about "
            f"{doubt:.3g}, not below {request.tolerance:g}. That may take {needed:.2g} paths."
        )
        fix = usable(request, {"paths": 2 * math.ceil(needed)}) if needed < 1e15 else None
        warnings.append(ResultWarning(code="tolerance_not_met", message=message, fix=fix))
    warnings += filter(None, (_instrument_warning(sampler, *entry) for entry in findings.items()))
    untamed = [item.observed_at[-1] for item in sampler.items if _is_untamed(request, item)]
    if request.asset and untamed:
        for warning in infinite_variance_warnings(request.model, request.asset, max(untamed)):
            warning.message += " With variance_reduction, parity takes that tail out of calls."
            warnings.append(warning.model_copy(update={"fix": {"variance_reduction": True}}))
    return warnings


def _is_untamed(request: PriceRequest, item: Instrument) -> bool:
    """Whether the asset's upper tail reaches the estimate."""
    if request.variance_reduction or isinstance(item, RateProduct) or item.option == "put":
        return False
    return not (isinstance(item, Barrier) and item.knock == "up_out")


def _tail_is_heavy(world: World, item: Instrument, paths: int) -> bool:
    assert not isinstance(item, RateProduct)
    moments = (moment(world.underlying(item), power) for power in (2.0, 3.0))
    return paths < paths_for(variance_and_skewness(1.0, *moments)[1])


def _instrument_warning(sampler: Sampler, k: int, found: Finding) -> ResultWarning | None:
    request, item = sampler.request, sampler.request.instruments[k]
    name = f"Instrument {k} ({item.type})"
    if sign := symptom(found):
        too_low = (found.closed_form or 0) > found.value or any(
            s.miss.size < 0 for s in found.stand_ins[:1]
        )
        if (
            too_low
            and _is_untamed(request, item)
            and _tail_is_heavy(sampler.world, item, found.paths)
        ):
            message = f"{name} {sign.seen}. The cause is a heavy tail: use variance_reduction."
            return ResultWarning(
                code="heavy_tail", message=message, fix={"variance_reduction": True}
            )
        advice, fix = _remedy(sampler, item, sign.score)
        message = f"{name} {sign.seen}. {advice}."
        return ResultWarning(code="discretisation_bias", message=message, fix=usable(request, fix))
    if found.rare and found.value != found.closed_form:
        message = (
            f"{name} pays on {found.paying} of {found.paths} paths. Unless that is certain, its "
            f"standard error rests on too few of them, and may be as much as {found.doubt:.2g}: "
            f"{'lower tolerance' if request.tolerance else 'raise paths'} to do better."
        )
        exact = None if found.closed_form is None else {"method": "auto"}
        return ResultWarning(code="rare_event", message=message, fix=exact)
    return None


def _remedy(sampler: Sampler, item: Instrument, score: float) -> tuple[str, dict[str, Any]]:
    mesh = sampler.mesh
    if not mesh.scheme.exact_mean or mesh.soft_zero:
        cause = "the soft zero" if mesh.soft_zero else f"the scheme {mesh.scheme.name}"
        fix = {"scheme": "auto", "mesh": None, "dt_max": None, "refine_step": None}
        return f"The cause is {cause}: set scheme to 'auto'", fix
    at_zero = isinstance(item, RateProduct) and not isinstance(item, ZeroBond)
    if at_zero and mesh.model.excess(1 / 2) <= 0 and mesh.scheme.name != "exact":
        advice = "The cause is the scheme's law near zero: use the scheme exact"
        return advice, {"scheme": "exact", "mesh": None, "dt_max": None, "refine_step": None}
    step = min(sampler.dt_max, mesh.longest_step or math.inf) / 2 ** math.ceil(
        math.log2(2 * score) / 2
    )
    return "The cause is the step: lower dt_max, or ask for an accuracy", {
        "dt_max": step,
        "refine_step": True,
    }


def _accuracy_warnings(
    sampler: Sampler, accuracy: float, findings: dict[int, Finding]
) -> list[ResultWarning]:
    request = sampler.request
    errors = {k: error_of(found, bool(request.dt_max)) for k, found in findings.items()}
    k = max(errors, key=lambda k: errors[k].bound)
    if (error := errors[k]).bound <= accuracy:
        return []
    fix: dict[str, Any] = {"accuracy": float(f"{1.1 * error.bound:.2g}")}
    cause = "The limits on paths and steps leave it out of reach"
    if error.sure_bias > error.sampling and not sampler.mesh.scheme.exact_mean:
        cause = f"The bias of {request.scheme} is too large"
        fix = {"scheme": "auto", "mesh": None, "dt_max": None}
    elif error.sure_bias > error.sampling and request.dt_max:
        cause, fix = "The bias at this dt_max is too large", {"dt_max": None}
    elif request.paths < 2**26 and usable(request, {"paths": None}):
        cause, fix = f"The cap of {request.paths} paths is too low", {"paths": None}
    message = (
        f"Instrument {k} ({request.instruments[k].type}) is good to ±{error.bound:.2g}, not to "
        f"±{accuracy:g}. {cause}."
    )
    return [ResultWarning(code="accuracy_not_met", message=message, fix=usable(request, fix))]

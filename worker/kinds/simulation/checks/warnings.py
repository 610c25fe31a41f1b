"""A simulation's warnings."""

from collections.abc import Iterable, Iterator
from itertools import islice

from service.contract.market.economy import Economy as EconomyTerms
from service.contract.results import ResultWarning
from worker.economy import Economy
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.checks.laws import law_warning
from worker.kinds.simulation.checks.means import bias_warning
from worker.kinds.simulation.checks.near_zero import quantile_warning
from worker.kinds.simulation.checks.tails import compounding_warnings, tail_warnings
from worker.kinds.unit_checks import curve_warnings, model_warnings, rate_warnings
from worker.kinds.warnings import SINGLE_PATH, infinite_variance_warnings, usable

_MOST_OF_A_KIND = 8


def _some(warnings: Iterable[ResultWarning | None]) -> list[ResultWarning]:
    return list(islice(filter(None, warnings), _MOST_OF_A_KIND))


def warnings_for(evidence: Evidence, economy: Economy) -> list[ResultWarning]:
    request, checked = evidence.request, evidence.checked
    found = [*curve_warnings(request.curve, request.asset, request.economy), evidence.scale_warning]
    laws = {}
    if request.paths == 1:
        found.append(SINGLE_PATH)
    else:
        found += _some(bias_warning(evidence, field) for field in checked)
        laws = {field: law_warning(evidence, field) for field in checked}
        found += _some(laws.values()) + _some(tail_warnings(evidence))
    found += _unused_mesh(evidence)
    for asset in economy.assets.values() if request.walks_assets else ():
        found += infinite_variance_warnings(asset, max(request.times))
    found += _unused_parts(evidence)
    unwarned = (field for field, warning in laws.items() if not warning)  # which would say enough
    found.append(next(filter(None, (quantile_warning(evidence, f) for f in unwarned)), None))
    found += rate_warnings(request.curve, request.asset, request.economy)
    if request.economy or request.walks_assets:
        found += model_warnings(request, economy.terms)
    elif request.model and _has_rates(evidence):  # X alone may be any quantity
        found += model_warnings(request, EconomyTerms.of_model(request.model, curve=request.curve))
    found += [*compounding_warnings(evidence), *_some(_revivals(evidence))]
    return [warning for warning in found if warning]


def _has_rates(evidence: Evidence) -> bool:
    return any(not field.owner for field in evidence.request.observables.values())


def _unused_mesh(evidence: Evidence) -> Iterator[ResultWarning]:
    if (request := evidence.request).adaptive and request.mesh != "adaptive":
        message = f"'adaptive' had no effect on the {request.mesh} mesh"
        message += "; set mesh to 'adaptive' to use it." if request.as_economy.is_plain else "."
        yield ResultWarning(code="unused_field", message=message, fix={"adaptive": None})


def _unused_parts(evidence: Evidence) -> Iterator[ResultWarning]:
    if (request := evidence.request).asset and not request.walks_assets:
        message = "'asset' had no effect; add 'spot' to fields to use it."
        fix = usable(request, {"fields": [*request.fields, "spot"]})
        yield ResultWarning(code="unused_field", message=message, fix=fix)
    if request.curve and not _has_rates(evidence):
        message = "'curve' had no effect; add 'short_rate' or 'discount' to fields to use it."
        fix = usable(request, {"fields": [*request.fields, "short_rate"]})
        yield ResultWarning(code="unused_field", message=message, fix=fix)


def _revivals(evidence: Evidence) -> Iterator[ResultWarning]:
    for name, field in evidence.request.observables.items():
        if (
            field.quantity == "survival"
            and (most := evidence.summaries[name].greatest.max()) > 1 + 1e-9
        ):
            message = (
                f"{name} reaches {most:.6g} on some path, so the intensity is at times negative. "
                "Its factor alone implies more defaults than its curve does: lower x0 and θ."
            )
            yield ResultWarning(code="negative_intensity", message=message)

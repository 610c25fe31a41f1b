"""A pricing job's warnings."""

import math
from collections.abc import Iterator
from typing import Any

from service.contract.market.instruments import Terms
from service.contract.results import ResultWarning
from worker.instruments.base import Instrument
from worker.instruments.equity.base import AssetOption
from worker.kinds.price.bias import error_of, symptom, unseen_bias
from worker.kinds.price.estimates import PriceEstimate
from worker.kinds.price.rounds import COARSE, coarseness
from worker.kinds.price.sampler import Sampler
from worker.kinds.warnings import (
    SINGLE_PATH,
    infinite_variance_warnings,
    paths_for,
    usable,
    variance_and_skewness,
)
from worker.numerics.closed_forms.economies.europeans import moment


def warnings_for(sampler: Sampler, estimates: dict[int, PriceEstimate]) -> list[ResultWarning]:
    """`estimates` are by the instrument's place in the request."""
    request, paths = sampler.request, next(iter(estimates.values())).paths
    if paths == 1:
        return [SINGLE_PATH]
    if request.accuracy:  # its bound covers all that the other warnings would, but for a tail
        tails = (_heavy_tail(k, found) for k, found in estimates.items() if found.has_heavy_tail)
        short = _accuracy_warnings(sampler, request.accuracy, estimates)
        return [*short, *_tail_warnings(sampler), *tails, *_near_zero_warnings(sampler, estimates)]
    warnings = []
    if (
        request.tolerance
        and (largest := max(f.safe_std_error for f in estimates.values())) >= request.tolerance
    ):
        needed = paths * (largest / request.tolerance) ** 2
        message = (
            f"The cap on paths is too low: after {paths} the largest standard error is about "
            f"{largest:.3g}, not below {request.tolerance:g}. That may take {needed:.2g} paths."
        )
        fix = usable(request, {"paths": 2 * math.ceil(needed)}) if needed < 1e15 else None
        warnings.append(ResultWarning(code="tolerance_not_met", message=message, fix=fix))
    warnings += filter(None, (_instrument_warning(sampler, *entry) for entry in estimates.items()))
    return [*warnings, *_tail_warnings(sampler), *_near_zero_warnings(sampler, estimates)]


def _near_zero_warnings(
    sampler: Sampler, estimates: dict[int, PriceEstimate]
) -> Iterator[ResultWarning]:
    """A scheme's law there is wrong alike at neighbouring steps, so no check sees it."""
    request, step = sampler.request, min(sampler.dt_max, sampler.mesh.longest_step)
    for k, found in estimates.items() if request.scheme != "exact" else ():
        if name := found.instrument.turns_near_zero(step):
            exact = usable(request, {"scheme": "exact", "mesh": None})
            message = (
                f"Instrument {k} ({found.instrument.terms.type}) turns on values of "
                f"{'X' if request.model else name} that are too near zero for {request.scheme} to "
                f"resolve at this step. {'Use the scheme exact' if exact else 'Lower dt_max'}."
            )
            fix = exact or usable(request, {"dt_max": step / 8})
            yield ResultWarning(code="discretisation_bias", message=message, fix=fix)


def _tail_warnings(sampler: Sampler) -> Iterator[ResultWarning]:
    options = [each for each in sampler.instruments if isinstance(each, AssetOption)]
    for asset in sampler.economy.assets.values():
        exposed = [each for each in options if each.asset is asset and _takes_the_tail(each)]
        until = max((each.last_date for each in exposed), default=0)
        for warning in infinite_variance_warnings(asset, until):
            if all(each.has_parity for each in exposed):
                warning.message += " With variance_reduction, parity takes that tail out of calls."
                warning.fix = {"variance_reduction": True}
            yield warning


def _takes_the_tail(instrument: Instrument[Any]) -> bool:
    """Whether the asset's upper tail reaches the estimate."""
    return instrument.is_unbounded and not (instrument.variance_reduction and instrument.has_parity)


def _lacks_paths_for_the_tail(found: PriceEstimate) -> bool:
    if not (isinstance(option := found.instrument, AssetOption) and _takes_the_tail(option)):
        return False
    moments = (moment(option.asset.heston, option.last_date, power) for power in (2.0, 3.0))
    return found.paths < paths_for(variance_and_skewness(1.0, *moments)[1])


def _instrument_warning(sampler: Sampler, k: int, found: PriceEstimate) -> ResultWarning | None:
    request, item = sampler.request, sampler.request.instruments[k]
    name = f"Instrument {k} ({item.type})"
    if sign := symptom(found):
        too_low = (found.closed_form or 0) > found.value or any(
            gap.size < 0 for _, gap in found.proxy_gaps[:1]
        )
        if too_low and not request.variance_reduction and _lacks_paths_for_the_tail(found):
            message = f"{name} {sign.seen}. The cause is a heavy tail: use variance_reduction."
            return ResultWarning(
                code="heavy_tail", message=message, fix={"variance_reduction": True}
            )
        advice, fix = _remedy(sampler, item, sign.score)
        message = f"{name} {sign.seen}. {advice}."
        return ResultWarning(code="discretisation_bias", message=message, fix=usable(request, fix))
    if (most := unseen_bias(found)) and coarseness(request, sampler.round) > COARSE:
        message = (
            f"{name} has a long step, and a check at a finer one cannot rule out a bias of "
            f"±{most:.2g}. Leave dt_max out, or ask for an accuracy."
        )
        default = usable(request, {"dt_max": None, "refine_step": None})
        return ResultWarning(code="discretisation_bias", message=message, fix=default)
    if found.has_heavy_tail:
        return _heavy_tail(k, found)
    if found.rare and found.value != found.closed_form:
        message = (
            f"{name} pays on {found.paying} of {found.paths} paths. Unless that is certain, its "
            f"standard error rests on too few of them, and may be as much as "
            f"{found.safe_std_error:.2g}: "
            f"{'lower tolerance' if request.tolerance else 'raise paths'} to do better."
        )
        exact = None if found.closed_form is None else {"method": "auto"}
        return ResultWarning(code="rare_event", message=message, fix=exact)
    if found.rests_on_few_paths:
        message = (
            f"{name} does something on few or none of {found.paths} paths that may outweigh the "
            f"rest of its error. Its standard error may be as much as {found.safe_std_error:.2g}: "
            "raise paths to do better."
        )
        return ResultWarning(code="rare_event", message=message)
    return None


def _heavy_tail(k: int, found: PriceEstimate) -> ResultWarning:
    assert found.support
    instrument, advice = found.instrument, "Raise paths, or cap the payoff"
    if instrument.last_date >= instrument.explosion:
        advice = (
            f"The asset's variance is infinite from t = {instrument.explosion:.3g} on: cap the "
            "payoff, or write a call as its put plus the forward's value"
        )
    message = (
        f"The variance of instrument {k} ({instrument.terms.type}) comes from about "
        f"{found.support.paths:.0f} of {found.paths} paths. Rarer ones may be worth more still, so "
        f"its error may be far larger than stated. {advice}."
    )
    return ResultWarning(code="heavy_tail", message=message)


def _remedy(sampler: Sampler, item: Terms, score: float) -> tuple[str, dict[str, Any]]:
    mesh = sampler.mesh
    if not mesh.scheme.has_small_bias or mesh.soft_zero:
        cause = "the soft zero" if mesh.soft_zero else f"the scheme {mesh.scheme.name}"
        fix = {"scheme": "auto", "mesh": None, "dt_max": None, "refine_step": None}
        return f"The cause is {cause}: set scheme to 'auto'", fix
    at_zero = item.is_option and not (sampler.economy.assets or sampler.economy.terms.tie)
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
    sampler: Sampler, accuracy: float, estimates: dict[int, PriceEstimate]
) -> list[ResultWarning]:
    request = sampler.request
    errors = {k: error_of(found, bool(request.dt_max)) for k, found in estimates.items()}
    k = max(errors, key=lambda k: errors[k].bound)
    if (error := errors[k]).bound <= accuracy:
        return []
    fix: dict[str, Any] = {"accuracy": float(f"{1.1 * error.bound:.2g}")}
    cause = "The limits on paths and steps leave it out of reach"
    if error.sure_bias > error.sampling and not sampler.mesh.scheme.has_small_bias:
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

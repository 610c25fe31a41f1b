"""Warnings about instruments that may be ended early."""

from typing import Any

from service.contract.price.exercise.layout import RELIABLE, converges_quickly
from service.contract.price.request import PriceRequest
from service.contract.results import ResultWarning
from worker.instruments.base import Instrument
from worker.kinds.price.exercise.errors import Error, Estimate, plain_std_error
from worker.kinds.price.exercise.sums import Sums
from worker.kinds.warnings import usable

_WIDE_GAP = 4  # standard errors
# Of the price. A payoff is flat if the contract ends today, and any gap would then be wide.
_NARROW_GAP, _FLAT = 1e-3, 1e-7
_LOW_CAP = 2**18  # on paths, which may well be what stopped a job
_PARTS = {
    "sampling": "sampling",
    "step": "the step",
    "rule": "the rule's shortfall",
    "dates": "the finite number of dates",
    "bump": "the size of the bump",
}


def named(request: PriceRequest, place: int) -> str:
    return f"instrument {place} ({request.instruments[place].type})"


def price_warning(
    request: PriceRequest, place: int, found: Estimate, sums: Sums
) -> ResultWarning | None:
    name = named(request, place).capitalize()
    if request.accuracy:
        return shortfall(request, name, found.error, request.accuracy, None)
    if request.tolerance and found.safe_std_error >= request.tolerance:
        message = (
            f"{name} has a standard error of about {found.safe_std_error:.2g}, not below "
            f"{request.tolerance:g}. {_blame(found.error._replace(step=0))}"
        )
        return ResultWarning(code="tolerance_not_met", message=message, fix=_more_paths(request))
    if found.is_biased:
        return _bias_warning(request, name, found)
    if found.rare:
        message = (
            f"{name} pays the same on nearly all of {sums.own_paths} paths. Its standard error "
            "rests on too few others, and its bounds allow for only two more: raise paths."
        )
        return ResultWarning(code="rare_event", message=message)
    gap, plain = 2 * found.error.rule, plain_std_error(sums)
    narrow = _NARROW_GAP * abs(found.value) if plain < _FLAT * abs(found.value) else 0.0
    if gap > max(_WIDE_GAP * max(plain, found.noise), narrow) and not request.tolerance:
        message = (
            f"{name} has a gap of {gap:.3g} between its low and high estimates, where a plain mean "
            f"of its payoffs has a standard error of {plain:.2g}. The fitted rule may fall short "
            "of the best by that much: trust only the bounds, or ask for an accuracy."
        )
        return ResultWarning(code="exercise_gap", message=message, fix=_halved(request, found))
    return None


def _bias_warning(request: PriceRequest, name: str, found: Estimate) -> ResultWarning:
    how, advice, fix = "at four times the step", "ask for an accuracy", _halved(request, found)
    if better := _better_scheme(request):
        how, advice, fix = f"under {RELIABLE.name}", "set scheme to 'auto'", better
    message = (
        f"{name} moves by {found.step_gap.size:+.3g} {how}. Its bounds allow for that, but its "
        f"standard error does not: {advice}."
    )
    return ResultWarning(code="discretisation_bias", message=message, fix=fix)


def _better_scheme(request: PriceRequest) -> dict[str, Any] | None:
    if converges_quickly(request.exercisables.method):
        return None
    return usable(request, {"scheme": "auto", **dict.fromkeys(("mesh", "dt_max", "refine_step"))})


def tail_warning(
    request: PriceRequest, place: int, instrument: Instrument[Any]
) -> ResultWarning | None:
    if not (instrument.is_unbounded and instrument.explosion <= instrument.last_date):
        return None
    message = (
        f"{named(request, place).capitalize()} grows with an asset whose variance is infinite from "
        f"t = {instrument.explosion:.3g} on. The martingale takes out most of that tail, but the "
        "bounds may be too narrow."
    )
    return ResultWarning(code="infinite_variance", message=message)


def shortfall(
    request: PriceRequest, name: str, error: Error, goal: float, greek: str | None
) -> ResultWarning | None:
    """Of a price, or of that Greek."""
    if error.bound <= goal:
        return None
    message = f"{name} is good to ±{error.bound:.2g}, not to ±{goal:g}. {_blame(error)}"
    if not greek and error.step == max(error) and (fix := _better_scheme(request)):
        message += f" The bias of {request.scheme} is too large."
    elif fix := _more_paths(request):
        message += f" The cap of {request.paths} paths is too low."
    else:
        reached = float(f"{1.1 * error.bound:.2g}")
        fix = {"greek_accuracy": {greek: reached}} if greek else {"accuracy": reached}
    return ResultWarning(code="accuracy_not_met", message=message, fix=usable(request, fix))


def _halved(request: PriceRequest, found: Estimate) -> dict[str, Any] | None:
    """The fix that asks for half of the error."""
    defaults = dict.fromkeys(("tolerance", "paths", "dt_max", "refine_step"))
    return usable(request, {"accuracy": float(f"{found.error.bound / 2:.1g}"), **defaults})


def _more_paths(request: PriceRequest) -> dict[str, Any] | None:
    capped = request.has_goal and request.paths < _LOW_CAP
    return usable(request, {"paths": None}) if capped else None


def _blame(error: Error) -> str:
    (worst, most), *others = sorted(error._asdict().items(), key=lambda part: -part[1])
    rest = ", ".join(f"{_PARTS[name]} ±{size:.2g}" for name, size in others if size)
    return f"The cause is {_PARTS[worst]}, at ±{most:.2g}{f', beside {rest}' if rest else ''}."

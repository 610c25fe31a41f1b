"""Error bounds of Greeks, and warnings about them."""

from collections.abc import Iterator
from typing import Any

from service.contract.results import ResultWarning
from worker.kinds.price.bias import error_of
from worker.kinds.price.estimates import Gap, GreekEstimate
from worker.kinds.price.sampler import Sampler
from worker.kinds.warnings import usable

_STANDARD_ERRORS = 4
_BUMP_ERROR = 1e-3  # of a Greek, from taking differences
_CLOSED_FORM_ERROR = 1e-6  # the same, after extrapolation
_ROUNDING = 1e-8  # of the size of a large payoff


def error_bound(found: GreekEstimate) -> float:
    floor = _CLOSED_FORM_ERROR * abs(found.value) + _ROUNDING * found.large_payoff
    return max(error_of(found).bound, floor)


def greek_warnings(
    sampler: Sampler, place: int, greeks: dict[str, GreekEstimate]
) -> Iterator[ResultWarning]:
    """About a simulated instrument's Greeks that have no tolerance."""
    request = sampler.request
    biased, sparse, exact = {}, [], None
    for name, found in greeks.items():
        miss, rounding = found.proxy_gap, _ROUNDING * found.large_payoff
        if found.closed_form is not None:
            miss, exact = Gap(found.value - found.closed_form, found.std_error), {"method": "auto"}
        if name in (request.greek_accuracy or ()):
            continue
        allowed = _BUMP_ERROR * abs(found.value) + rounding
        if found.sparse and abs(found.value) + found.std_error > rounding:
            sparse.append(name)
        elif (
            miss
            and abs(miss.size) > max(_STANDARD_ERRORS * miss.std_error, found.std_error) + allowed
        ):
            biased[name] = miss.size
    if biased:
        whose = "Greeks" if exact else "proxy's Greeks"
        misses = ", ".join(f"{name} by {size:+.3g}" for name, size in biased.items())
        message = (
            f"Instrument {place}'s {whose} miss their closed forms by more than their standard "
            f"errors allow: {misses}. Ask for a greek_accuracy."
        )
        tolerances = {name: float(f"{abs(size) / 2:.1g}") for name, size in biased.items()}
        fix = exact or usable(request, {"greek_accuracy": tolerances})
        yield ResultWarning(code="discretisation_bias", message=message, fix=fix)
    if sparse:
        message = (
            f"A bump moves few paths of instrument {place}, so the standard errors of "
            f"{', '.join(sparse)} may be far too small. Raise paths."
        )
        yield ResultWarning(code="rare_event", message=message, fix=exact)


def accuracy_warnings(
    sampler: Sampler, greeks: dict[int, dict[str, GreekEstimate]]
) -> Iterator[ResultWarning]:
    """`greeks` are by the instrument's place in the request."""
    request = sampler.request
    for name, tolerance in (request.greek_accuracy or {}).items() if greeks else ():
        bound, place = max((error_bound(each[name]), k) for k, each in greeks.items())
        if bound <= tolerance:
            continue
        found = greeks[place][name]
        error = error_of(found)
        fix: dict[str, Any] = {"greek_accuracy": {name: float(f"{1.1 * bound:.2g}")}}
        cause = "The limits on paths and steps leave it out of reach"
        if error.bound < bound:
            cause = "Differences of prices have no more digits than that"
        elif found.closed_form is not None:
            cause, fix = "It has a closed form: set method to 'auto'", {"method": "auto"}
        elif request.has_goal and request.paths < 2**26 and usable(request, {"paths": None}):
            cause, fix = f"The cap of {request.paths} paths is too low", {"paths": None}
        message = (
            f"The {name} of instrument {place} ({request.instruments[place].type}) is good to "
            f"±{bound:.2g}, not to ±{tolerance:g}. {cause}."
        )
        yield ResultWarning(code="accuracy_not_met", message=message, fix=usable(request, fix))

"""Warnings about simulated Greeks."""

from collections.abc import Iterator

from service.contract.price.result import Greek
from service.contract.results import ResultWarning
from worker.kinds.price.estimates import Gap
from worker.kinds.price.greeks.simulated import GreekEstimate
from worker.kinds.price.sampler import Sampler
from worker.kinds.warnings import usable

_STANDARD_ERRORS = 4
_BUMP_ERROR = 1e-3  # of a Greek, from taking differences
_ROUNDING = 1e-8  # of the size of a large payoff


def greek_warnings(
    sampler: Sampler, place: int, greeks: dict[str, Greek], estimates: list[GreekEstimate]
) -> Iterator[ResultWarning]:
    request, rounding, biased, sparse = (
        sampler.request,
        _ROUNDING * sampler.economy.large_payoff,
        [],
        [],
    )
    for (name, greek), found in zip(greeks.items(), estimates, strict=True):
        miss = found.proxy_gap
        if greek.closed_form is not None:
            miss = Gap(greek.value - greek.closed_form, greek.std_error)
        allowed = _BUMP_ERROR * abs(greek.value) + rounding
        if found.sparse and abs(greek.value) + greek.std_error > rounding:
            sparse.append(name)
        elif (
            miss
            and abs(miss.size) > max(_STANDARD_ERRORS * miss.std_error, greek.std_error) + allowed
        ):
            biased.append(f"{name} by {miss.size:+.3g}")
    exact = {"method": "auto"} if next(iter(greeks.values())).closed_form is not None else None
    if biased:
        whose = "Greeks" if exact else "proxy's Greeks"
        message = (
            f"Instrument {place}'s {whose} miss their closed forms by more than their standard "
            f"errors allow: {', '.join(biased)}. Lower dt_max."
        )
        fix = exact or usable(request, {"dt_max": sampler.dt_max / 4})
        yield ResultWarning(code="discretisation_bias", message=message, fix=fix)
    if sparse:
        message = (
            f"A bump moves few paths of instrument {place}, so the standard errors of "
            f"{', '.join(sparse)} may be far too small. Raise paths."
        )
        yield ResultWarning(code="rare_event", message=message, fix=exact)

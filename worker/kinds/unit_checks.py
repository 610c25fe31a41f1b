"""Warnings about values that are implausible for their meaning, and likely in another unit."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from service.contract.fields import tidy
from service.contract.job import JobRequest
from service.contract.market.curve import Curve
from service.contract.market.instruments import AssetOption, BondOption, CapOrFloor, Swaption, Terms
from service.contract.market.model import Asset
from service.contract.results import ResultWarning
from worker.economy import Economy
from worker.kinds.warnings import usable

_RATE = 0.25  # a larger rate was more likely meant as a percentage
_BOND_PRICE = 2.0
_FAR, _FAR_DEVIATIONS = 20, 5  # a level is far from the spot by both that factor and these
_MOST_STRIKE_WARNINGS = 5  # since each fix repeats all the instruments


class _Plausible(NamedTuple):
    """The most that each may be."""

    x0: float
    theta: float
    sigma: float


_SHORT_RATE = _Plausible(0.5, _RATE, 2.5)
_SHIFTED_RATE = _Plausible(1.0, 1.0, 2.5)  # the curve sets the level, and X may lie well above it
_VARIANCE = _Plausible(2.0, 1.0, 10.0)


def _warning(message: str, fix: Any, place: str = "") -> ResultWarning:
    """`place` is where the fix belongs in the request, such as `asset.rate`."""
    for part in reversed(place.split(".") if place else []):
        fix = {part: fix}
    return ResultWarning(code="percent_rates", message=message, fix=fix)


def _hundredth(value: float) -> float:
    return tidy(value / 100)


def _curves(curve: Curve | None, asset: Asset | None) -> dict[str, Curve]:
    named = {f"asset.{name}": found for name, found in (asset.curves if asset else {}).items()}
    return named | ({"curve": curve} if curve else {})


def curve_warnings(curve: Curve | None, asset: Asset | None) -> list[ResultWarning]:
    """About zero rates. They open a result's warnings, and the rest of this module's end them."""
    found = []
    for name, each in _curves(curve, asset).items():
        if each.zero_rates and abs(largest := max(each.zero_rates, key=abs)) > _RATE:
            message = f"{name} has a zero rate of {largest:g}, which is {largest:.0%}."
            fix = {"zero_rates": list(map(_hundredth, each.zero_rates))}
            found.append(_warning(f"{message} Write 5% as 0.05.", fix, name))
    return found


def rate_warnings(curve: Curve | None, asset: Asset | None) -> Iterator[ResultWarning]:
    """About the other ways to give a rate."""
    for name in ("rate", "dividend") if asset else ():
        if abs(value := getattr(asset, name)) > _RATE:
            message = f"asset.{name} is {value:g}, which is {value:.0%}. Write 5% as 0.05."
            yield _warning(message, _hundredth(value), f"asset.{name}")
    for name, each in _curves(curve, asset).items():
        if not (values := each.discounts):
            continue
        t, first = next(pillar for pillar in zip(each.times, values, strict=True) if pillar[0])
        if abs(rate := -math.log(first) / t) <= _RATE and first <= _BOND_PRICE:
            continue
        message = f"{name} has a discount factor of {first:g} at t = {t:g}, a rate of {rate:.0%}."
        if first > 100 * _RATE:
            mended = [_hundredth(v) if t else v for t, v in zip(each.times, values, strict=True)]
            fix: dict[str, Any] = {"discounts": mended}
            yield _warning(f"{message} Give it for a face value of 1, not 100.", fix, name)
        elif max(values) <= _RATE or first > _BOND_PRICE:
            rates = values if max(values) <= _RATE else list(map(_hundredth, values))
            fix = {"discounts": None, "zero_rates": rates}
            yield _warning(f"{message} If these are rates, give them as zero_rates.", fix, name)


def model_warnings(request: JobRequest, economy: Economy) -> list[ResultWarning]:
    """For a request in which X is the asset's variance, or else the short rate."""
    cir, meaning = economy.cir, "variance" if economy.asset else "short rate"
    most = _VARIANCE if economy.asset else _SHIFTED_RATE if economy.curve else _SHORT_RATE
    # A fit that finds no mean reversion may have a huge θ, which a tiny κ makes harmless.
    pulled_up = cir.theta > most.theta and cir.kappa * cir.theta > most.theta / 10
    fix: dict[str, float] = {}
    note = ""
    if pulled_up or cir.x0 > most.x0:
        levels = {name: v for name in ("theta", "x0") if (v := getattr(cir, name)) > _RATE}
        fix = {name: _hundredth(value) for name, value in levels.items()}
        if economy.asset and min(levels.values()) >= 10:
            fix = {name: tidy(value * value) for name, value in fix.items()}
            note = " A volatility of 20% is a variance of 0.04."
        elif cir.sigma > (most.sigma / 4 if economy.asset else _RATE):
            fix["sigma"] = tidy(cir.sigma / 10)
            note = " A model of 100 times X has 10 times its σ."
    if cir.sigma > most.sigma:
        fix["sigma"], note = _hundredth(cir.sigma), note * ("volatility" in note)
    if not fix:
        return []
    given = ", ".join(f"{name} = {getattr(cir, name):g}" for name in fix)
    meant = ", ".join(f"{name} = {value:g}" for name, value in fix.items())
    message = (
        f"The model has {given}, which is implausible for a {meaning}. "
        f"Write 5% as 0.05.{note} You may mean {meant}."
    )
    # The request's scheme may be one that the mended model does not allow.
    patch = usable(request, {"model": fix}) or {"model": fix, "scheme": "auto", "mesh": None}
    return [_warning(message, usable(request, patch))]


def strike_warnings(economy: Economy, items: Sequence[Terms]) -> list[ResultWarning]:
    """Each has the same fix, which mends all the instruments."""
    slips = [(k, *slip) for k, item in enumerate(items) for slip in _slips(economy, item)]
    if not slips:
        return []
    mended = [item.model_dump() for item in items]
    for k, name, meant, _ in slips:
        mended[k][name] = meant
    found = [
        _warning(
            f"Instrument {k} ({items[k].type}) has a {name} of {getattr(items[k], name):g}, "
            f"{reason}. You may mean {meant:g}.",
            mended,
            "instruments",
        )
        for k, name, meant, reason in slips[:_MOST_STRIKE_WARNINGS]
    ]
    if more := len(slips) - len(found):
        found[-1].message += f" The fix mends {more} more like it."
    return found


def _slips(economy: Economy, item: Terms) -> Iterator[tuple[str, float, str]]:
    """The field, what it may have meant, and why."""
    if isinstance(item, BondOption) and item.strike > _BOND_PRICE:
        face = 1000 if item.strike > 100 * _BOND_PRICE else 100
        yield "strike", tidy(item.strike / face), f"but the bond pays 1, not {face}"
    elif isinstance(item, CapOrFloor | Swaption):
        end = item.times[-1]
        rate = economy.curve.accrued(end) if economy.curve else economy.mean_integral_to(end)
        usual = 2 * rate / end if rate / end <= _RATE else 0.0  # or else the rates slipped too
        if abs(item.strike) >= max(_RATE, usual):
            unit = 100 if abs(item.strike) < 100 * _RATE else 10_000  # basis points
            yield "strike", tidy(item.strike / unit), f"which is {item.strike:.0%}"
    elif isinstance(item, AssetOption) and economy.asset:
        spot = economy.asset.spot
        deviation = math.sqrt(min(economy.mean_integral_to(item.dates[-1]), 1))
        for name in ("strike", "barrier"):
            level = getattr(item, name, 0)
            if level and abs(math.log(level / spot)) > max(
                math.log(_FAR), _FAR_DEVIATIONS * deviation
            ):
                for unit, word in ((100, "percentage"), (1, "multiple")):
                    if 0.3 <= level / unit <= 3:
                        reason = f"but the spot is {spot:g}: give a level, not a {word} of the spot"
                        yield name, tidy(spot * level / unit), reason

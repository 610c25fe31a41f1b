"""Warnings about values that are implausible for their meaning, and likely in another unit."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from service.contract.fields import tidy
from service.contract.job import JobRequest, merge_patch
from service.contract.market.curve import Curve
from service.contract.market.economy import Economy as EconomyTerms
from service.contract.market.instruments import (
    AssetOption,
    BermudanSwaption,
    BondOption,
    CapOrFloor,
    CreditDefaultSwap,
    Swap,
    Swaption,
    Terms,
)
from service.contract.market.model import Asset, Cir
from service.contract.results import ResultWarning
from worker.economy import Economy
from worker.kinds.warnings import usable

_RATE = 0.25  # a larger rate was more likely meant as a percentage
_HAZARD = 0.9  # the same for a hazard rate or a spread
_BOND_PRICE = 2.0
_LARGEST_LEVEL = 1e12  # that a request may have
_FAR, _FAR_DEVIATIONS = 20, 5  # a level is far from the spot by both that factor and these
_MOST_WARNINGS = 5  # of a kind, since each fix repeats a whole list


class _Plausible(NamedTuple):
    """The most that each may be."""

    x0: float
    theta: float
    sigma: float
    meaning: str


_SHORT_RATE = _Plausible(0.5, _RATE, 2.5, "a short rate")
# The curve sets the level, and X may lie well above it.
_SHIFTED_RATE = _Plausible(1.0, 1.0, 2.5, "a short rate")
_INTENSITY = _Plausible(_HAZARD, _HAZARD, 2.5, "an intensity")
_VARIANCE = _Plausible(2.0, 1.0, 10.0, "a variance")


def _warning(message: str, fix: dict[str, Any] | None) -> ResultWarning:
    return ResultWarning(code="percent_rates", message=message, fix=fix)


class _Place(NamedTuple):
    """Of a value in the request."""

    pointer: str
    economy: EconomyTerms | None = None

    def __str__(self) -> str:
        return re.sub(r"\.([0-9]+)", r"[\1]", self.pointer[1:].replace("/", "."))

    def patch(self, fix: Any) -> dict[str, Any]:
        """That puts the fix here. A merge patch can only replace a list whole."""
        parts = self.pointer.split("/")[1:]
        while parts:
            if (part := parts.pop()).isdigit():
                assert self.economy
                listed = self.economy.model_dump()[parts[-1]]
                listed[int(part)] = merge_patch(listed[int(part)], fix)
                fix = listed
            else:
                fix = {part: fix}
        return dict(fix)


def _hundredth(value: float) -> float:
    return tidy(value / 100)


def _rates(
    curve: Curve | None, asset: Asset | None, economy: EconomyTerms | None
) -> Iterator[tuple[_Place, Curve | float | None]]:
    for name in ("rate", "dividend", "rate_curve", "dividend_curve") if asset else ():
        yield _Place(f"/asset/{name}"), getattr(asset, name)
    yield _Place("/curve"), curve
    for name in ("shift", "curve") if economy else ():
        yield _Place(f"/economy/rate/{name}"), getattr(economy and economy.short_rate, name)
    for k, each in enumerate(economy.assets if economy else ()):
        for name in ("dividend", "dividend_curve"):
            yield _Place(f"/economy/assets/{k}/{name}", economy), getattr(each, name)


def curve_warnings(
    curve: Curve | None, asset: Asset | None, economy: EconomyTerms | None = None
) -> list[ResultWarning]:
    """About zero rates. They open a result's warnings, and the rest of this module's end them."""
    curves = [(place, each, _RATE) for place, each in _rates(curve, asset, economy)]
    for k, credit in enumerate(economy.credits if economy else ()):
        curves.append((_Place(f"/economy/credits/{k}/curve", economy), credit.curve, _HAZARD))
    found = []
    for place, each, most in curves:
        rates = each.zero_rates if isinstance(each, Curve) else None
        if rates and abs(largest := max(rates, key=abs)) > most:
            message = f"{place} has a zero rate of {largest:g}, which is {largest:.0%}."
            fix = place.patch({"zero_rates": list(map(_hundredth, rates))})
            found.append(_warning(f"{message} Write 5% as 0.05.", fix))
    return found


def rate_warnings(
    curve: Curve | None, asset: Asset | None, economy: EconomyTerms | None = None
) -> Iterator[ResultWarning]:
    """About the other ways to give a rate."""
    for place, each in _rates(curve, asset, economy):
        if isinstance(each, float) and abs(each) > _RATE:
            message = f"{place} is {each:g}, which is {each:.0%}. Write 5% as 0.05."
            yield _warning(message, place.patch(_hundredth(each)))
        elif isinstance(each, Curve) and each.discounts:
            yield from _discount_warnings(place, each.times, each.discounts)


def _discount_warnings(
    place: _Place, times: list[float], values: list[float]
) -> Iterator[ResultWarning]:
    t, first = next(pillar for pillar in zip(times, values, strict=True) if pillar[0])
    if abs(rate := -math.log(first) / t) <= _RATE and first <= _BOND_PRICE:
        return
    message = f"{place} has a discount factor of {first:g} at t = {t:g}, a rate of {rate:.0%}."
    if first > 100 * _RATE:
        mended = [_hundredth(v) if t else v for t, v in zip(times, values, strict=True)]
        fix = place.patch({"discounts": mended})
        yield _warning(f"{message} Give it for a face value of 1, not 100.", fix)
    elif max(values) <= _RATE or first > _BOND_PRICE:
        rates = values if max(values) <= _RATE else list(map(_hundredth, values))
        fix = place.patch({"discounts": None, "zero_rates": rates})
        yield _warning(f"{message} If these are rates, give them as zero_rates.", fix)


def model_warnings(request: JobRequest, economy: EconomyTerms) -> list[ResultWarning]:
    """About the factors that have a meaning. Any other may be any quantity."""
    rate = _SHIFTED_RATE if economy.short_rate.curve else _SHORT_RATE
    meanings = dict.fromkeys(economy.short_rate.factors, rate)
    meanings |= {credit.intensity: _INTENSITY for credit in economy.credits}
    meanings |= {asset.variance: _VARIANCE for asset in economy.assets}
    found = []
    for name, most in meanings.items():
        factor, place = economy.factor(name), _Place(economy.pointer_to(name), economy)
        slips = [(piece, *_slipped(piece, most)) for piece in factor.pieces]
        if not (first := next((slip for slip in slips if slip[1]), None)):
            continue
        cir, fix, note = first
        given = ", ".join(f"{name} = {getattr(cir, name):g}" for name in fix)
        meant = ", ".join(f"{name} = {value:g}" for name, value in fix.items())
        message = (
            f"{'The model' if economy.is_model else f'The factor {name}'} has {given}, which is "
            f"implausible for {most.meaning}. Write 5% as 0.05.{note} You may mean {meant}."
        )
        mended: dict[str, Any] = dict(slips[0][1])
        if factor.changes:
            mended["changes"] = [
                {name: slip[1].get(name, value) for name, value in change.model_dump().items()}
                for change, slip in zip(factor.changes, slips[1:], strict=True)
            ]
        # The request's scheme may be one that the mended model does not allow.
        patch = place.patch(mended)
        patch = usable(request, patch) or patch | {"scheme": "auto", "mesh": None}
        found.append(_warning(message, usable(request, patch)))
        if len(found) == _MOST_WARNINGS:
            break
    return found


def _slipped(cir: Cir, most: _Plausible) -> tuple[dict[str, float], str]:
    """What some parameters may have meant, and a note on that."""
    # A fit that finds no mean reversion may have a huge θ, which a tiny κ makes harmless.
    pulled_up = cir.theta > most.theta and cir.kappa * cir.theta > most.theta / 10
    fix: dict[str, float] = {}
    note = ""
    if pulled_up or cir.x0 > most.x0:
        levels = {name: v for name in ("theta", "x0") if (v := getattr(cir, name)) > _RATE}
        fix = {name: _hundredth(value) for name, value in levels.items()}
        if most is _VARIANCE and min(levels.values()) >= 10:
            fix = {name: tidy(value * value) for name, value in fix.items()}
            note = " A volatility of 20% is a variance of 0.04."
        elif cir.sigma > (most.sigma / 4 if most is _VARIANCE else _RATE):
            fix["sigma"] = tidy(cir.sigma / 10)
            note = " A model of 100 times X has 10 times its σ."
    if cir.sigma > most.sigma:
        fix["sigma"], note = _hundredth(cir.sigma), note * ("volatility" in note)
    return fix, note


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
            {"instruments": mended},
        )
        for k, name, meant, reason in slips[:_MOST_WARNINGS]
    ]
    if more := len(slips) - len(found):
        found[-1].message += f" The fix mends {more} more like it."
    return found


def _slips(economy: Economy, item: Terms) -> Iterator[tuple[str, float, str]]:
    """The field, what it may have meant, and why."""
    if isinstance(item, BondOption) and item.strike > _BOND_PRICE:
        face = 1000 if item.strike > 100 * _BOND_PRICE else 100
        yield "strike", tidy(item.strike / face), f"but the bond pays 1, not {face}"
    elif isinstance(item, CapOrFloor | Swaption | Swap | BermudanSwaption):
        end = item.times[-1]
        accrued, factors = economy.rates.accrued, economy.rate_factors
        rate = accrued(end) if accrued else economy.mean_integral_to(end, factors)
        usual = 2 * rate / end if rate / end <= _RATE else 0.0  # or else the rates slipped too
        if abs(item.strike) >= max(_RATE, usual):
            unit = 100 if abs(item.strike) < 100 * _RATE else 10_000  # basis points
            yield "strike", tidy(item.strike / unit), f"which is {item.strike:.0%}"
    elif isinstance(item, CreditDefaultSwap) and item.spread > _HAZARD:
        unit = 100 if item.spread < 10 else 10_000  # basis points
        yield "spread", tidy(item.spread / unit), f"which is {item.spread:.0%}"
    elif isinstance(item, AssetOption):
        asset = economy.asset(item.asset)
        spot, deviation = asset.terms.spot, math.sqrt(min(asset.variance_to(item.dates[-1]), 1))
        for name in ("strike", "barrier"):
            level = getattr(item, name, 0)
            if level and abs(math.log(level / spot)) > max(
                math.log(_FAR), _FAR_DEVIATIONS * deviation
            ):
                for unit, word in ((100, "percentage"), (1, "multiple")):
                    if 0.3 <= level / unit <= 3 and spot * level / unit <= _LARGEST_LEVEL:
                        reason = f"but the spot is {spot:g}: give a level, not a {word} of the spot"
                        yield name, tidy(spot * level / unit), reason

"""Instruments' implied volatilities."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from service.contract.instruments import CapOrFloor, European, Instrument, Swaption
from worker.kinds.valuation.closed_forms import closed_forms
from worker.kinds.valuation.world import World
from worker.numerics.closed_forms.short_rate import ShortRate
from worker.numerics.closed_forms.volatilities import black_deviations, normal_volatility

Quoted = European | CapOrFloor | Swaption
_OTHER_SIDE = {
    "call": "put",
    "put": "call",
    "cap": "floor",
    "floor": "cap",
    "payer": "receiver",
    "receiver": "payer",
}
_DEEP = 1e-3  # a time value below this share of the price is better had from the other side
_ROUNDING = 1e-12


class Forwards(NamedTuple):
    """A rate option, as options on forward rates. For each:"""

    annuities: list[float]
    gaps: list[float]  # how far in the money it is
    fixings: list[float]

    @property
    def intrinsic(self) -> float:
        return sum(a * max(gap, 0) for a, gap in zip(self.annuities, self.gaps, strict=True))


def forwards_of(short_rate: ShortRate, item: CapOrFloor | Swaption) -> Forwards:
    discounts = [short_rate.discount(t) for t in item.times]
    annuities = [(b - a) * d for (a, b), d in zip(pairwise(item.times), discounts[1:], strict=True)]
    floating = [earlier - later for earlier, later in pairwise(discounts)]
    if isinstance(item, Swaption):
        annuities, floating = [sum(annuities)], [discounts[0] - discounts[-1]]
    side = 1 if getattr(item, "side", item.type) in ("payer", "cap") else -1
    gaps = [
        side * (f / a - item.strike) if a else 0.0 for f, a in zip(floating, annuities, strict=True)
    ]
    return Forwards(annuities, gaps, item.observed_at)


def _intrinsic(world: World, item: Quoted) -> float:
    if not isinstance(item, European):
        return forwards_of(world.rates, item).intrinsic
    assert world.asset
    gap = world.asset.prepaid(item.expiry) - item.strike * world.asset.discount(item.expiry)
    return max(gap if item.option == "call" else -gap, 0)


def _other_side(item: Quoted) -> Quoted:
    field = {"european": "option", "swaption": "side"}.get(item.type, "type")
    return item.model_copy(update={field: _OTHER_SIDE[getattr(item, field)]})


def implied_volatility(world: World, item: Instrument, value: float, exact: bool) -> float | None:
    """`exact` says that the value is the closed form."""
    if not isinstance(item, Quoted) or not item.observed_at[-1]:
        return None
    time_value = value - _intrinsic(world, item)
    if exact and time_value < _DEEP * value:
        other = _other_side(item)
        value = closed_forms(world, [other])[0] or 0.0
        time_value = value - _intrinsic(world, other)
    if time_value <= _ROUNDING * value:
        return None
    if isinstance(item, European):
        assert world.asset
        strike = item.strike / world.asset.forward(item.expiry)
        unit = world.asset.prepaid(item.expiry)
        found = black_deviations(np.array([strike]), np.array([time_value / unit]))[0] / math.sqrt(
            item.expiry
        )
    else:
        found = normal_volatility(*forwards_of(world.rates, item), time_value)
    return float(found) if math.isfinite(found) else None

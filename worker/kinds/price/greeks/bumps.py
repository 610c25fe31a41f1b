"""Small changes of the economy, from which Greeks are taken."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from service.contract.market import economy as terms
from service.contract.market.economy_parts import CorrelatedPair, Credit, Factor, NamedAsset
from service.contract.market.model import Change, CorrelationChange
from service.contract.price.greeks import PARAMETERS, Sensitivity, correlation_rooms
from worker.economy import Economy
from worker.instruments.base import Instrument

_Part = TypeVar("_Part", Factor, NamedAsset, Credit, Change, CorrelationChange)


class Axis(NamedTuple):
    """The input that a Greek is taken along."""

    by: Sensitivity
    scale: float  # over which a price changes markedly
    room_below: float = math.inf
    room_above: float = math.inf

    def direction(self, reach: float) -> int:
        """0 if the input can move this far both ways, and otherwise the way that it can."""
        return 1 if self.room_below < reach else -1 if self.room_above < reach else 0

    def moved(self, economy: Economy, by: float) -> Economy:
        return Economy(economy.terms.changed(**_changes(economy.terms, self.by, by)), economy)


def _plus(part: _Part, name: str, by: float) -> _Part:
    """A parameter that changes in time moves in parallel."""
    update: dict[str, Any] = {}
    if (value := getattr(part, name, None)) is not None:
        update[name] = value + by
    if changes := getattr(part, "changes", None):
        update["changes"] = [_plus(change, name, by) for change in changes]
    return part.model_copy(update=update)


def _changes(economy: terms.Economy, along: Sensitivity, by: float) -> dict[str, Any]:
    name, owner, _ = along
    if name == "rate":
        rate = economy.short_rate
        update = {"curve": rate.curve.shifted(by)} if rate.curve else {"shift": rate.shift + by}
        return {"rate": rate.model_copy(update=update)}
    if name == "hazard":
        credit = economy.credit(owner)
        assert credit.curve
        shifted = credit.model_copy(update={"curve": credit.curve.shifted(by)})
        return {"credits": [shifted if each is credit else each for each in economy.credits]}
    if name in PARAMETERS:
        return {"factors": [_plus(f, name, by) if f.name == owner else f for f in economy.factors]}
    changes: dict[str, Any] = {
        "assets": [_plus(a, name, by) if a.name == owner else a for a in economy.assets]
    }
    if name == "correlation":
        asset = economy.asset(owner)
        pair, value = [asset.name, asset.variance], economy.own_correlation(asset) + by
        others = [each for each in economy.correlations if set(each.between) != set(pair)]
        changes["correlations"] = [
            *others,
            CorrelatedPair.model_construct(between=pair, value=value),
        ]
    return changes


def axis_for(by: Sensitivity, instruments: Sequence[Instrument[Any]]) -> Axis:
    """For instruments in one economy."""
    economy, (name, owner, _) = instruments[0].economy, by
    horizon = max(each.terms.dates[-1] for each in instruments) or 1.0
    if name in PARAMETERS:
        assert owner
        level = economy.mean_integral_to(horizon, [owner]) / horizon or 1e-4
        floors = {"kappa": 1 / horizon, "sigma": math.sqrt(level / horizon)}
        least = min(getattr(piece, name) for piece in economy.terms.factor(owner).pieces)
        return Axis(by, max(least, floors.get(name, level)), least)
    if name == "correlation":
        rooms = correlation_rooms(economy.terms)[str(owner)]
        return Axis(by, min(max(rooms), 1.0), *rooms)
    width = min(each.kink_width for each in instruments)
    return Axis(by, width * economy.asset(owner).terms.spot if name == "spot" else width / horizon)

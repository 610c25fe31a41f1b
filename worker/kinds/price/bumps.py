"""Small changes of the world, from which Greeks are taken."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.contract.instruments import (
    AssetOption,
    Barrier,
    CapOrFloor,
    Instrument,
    ZeroBond,
    dates_of,
)
from service.contract.model import Cir
from worker.kinds.valuation.world import World


class Axis(NamedTuple):
    """The input that a Greek is taken along."""

    name: str
    scale: float  # over which a price changes markedly
    room_below: float
    room_above: float

    def direction(self, reach: float) -> int:
        """0 if the input can move this far both ways, and otherwise the way that it can."""
        return 1 if self.room_below < reach else -1 if self.room_above < reach else 0

    def moved(self, world: World, by: float) -> World:
        cir, asset, curve = world.cir, world.asset, world.curve
        if self.name in Cir.model_fields:
            cir = cir.model_copy(update={self.name: getattr(cir, self.name) + by})
        elif asset and self.name == "rate" and asset.rate_curve:
            asset = asset.model_copy(update={"rate_curve": asset.rate_curve.shifted(by)})
        elif asset:
            asset = asset.model_copy(update={self.name: getattr(asset, self.name) + by})
        elif curve:
            curve = curve.shifted(by)
        return World(cir, asset, curve, origin=world)


def axis_for(greek: str, world: World, items: Sequence[Instrument]) -> Axis:
    cir, name = world.cir, "spot" if greek in ("delta", "gamma") else greek.removeprefix("d_")
    horizon = max(dates_of(item)[-1] for item in items) or 1.0
    level = float(world.means(np.array([horizon]))[0, 1]) / horizon or 1e-4
    if name in Cir.model_fields:
        floors = {"kappa": 1 / horizon, "sigma": math.sqrt(level / horizon)}
        return Axis(
            name, max(getattr(cir, name), floors.get(name, level)), getattr(cir, name), math.inf
        )
    if name == "correlation":
        assert world.asset
        return Axis(name, 1.0, 1 + world.asset.correlation, 1 - world.asset.correlation)
    width = min(_width(world, item) for item in items)
    if name == "rate":
        return Axis(name, width / horizon, math.inf, math.inf)
    assert world.asset
    return Axis(name, width * world.asset.spot, math.inf, math.inf)


def _width(world: World, item: Instrument) -> float:
    """The change in the log of the underlying that takes it across the payoff's bend."""
    dates = [t for t in item.observed_at if t]
    if not dates and world.asset and isinstance(item, AssetOption) and item.strike:
        return min(abs(math.log(item.strike / world.asset.spot)) or 1, 0.01)  # short of the kink
    if not dates or isinstance(item, ZeroBond):
        return 0.01
    t = dates[0] if isinstance(item, Barrier | CapOrFloor) else dates[-1]
    width = math.sqrt(world.means(np.array([t]))[0, 1])
    if not world.asset:
        width *= world.cir.sigma * dates_of(item)[-1] / (1 + world.cir.kappa * dates_of(item)[-1])
    return min(max(width, 1e-4), 1.0)

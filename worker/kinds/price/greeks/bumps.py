"""Small changes of the economy, from which Greeks are taken."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from service.contract.market.model import Cir
from worker.economy import Economy
from worker.instruments.base import Instrument


class Axis(NamedTuple):
    """The input that a Greek is taken along."""

    name: str
    scale: float  # over which a price changes markedly
    room_below: float
    room_above: float

    def direction(self, reach: float) -> int:
        """0 if the input can move this far both ways, and otherwise the way that it can."""
        return 1 if self.room_below < reach else -1 if self.room_above < reach else 0

    def moved(self, economy: Economy, by: float) -> Economy:
        cir, asset, curve = economy.cir, economy.asset, economy.curve
        if self.name in Cir.model_fields:
            cir = cir.model_copy(update={self.name: getattr(cir, self.name) + by})
        elif asset and self.name == "rate" and asset.rate_curve:
            asset = asset.model_copy(update={"rate_curve": asset.rate_curve.shifted(by)})
        elif asset:
            asset = asset.model_copy(update={self.name: getattr(asset, self.name) + by})
        elif curve:
            curve = curve.shifted(by)
        return Economy(cir, asset, curve, unbumped=economy)


def axis_for(greek: str, instruments: Sequence[Instrument[Any]]) -> Axis:
    """For instruments in one economy."""
    economy = instruments[0].economy
    cir, name = economy.cir, "spot" if greek in ("delta", "gamma") else greek.removeprefix("d_")
    horizon = max(each.terms.dates[-1] for each in instruments) or 1.0
    level = economy.mean_integral_to(horizon) / horizon or 1e-4
    if name in Cir.model_fields:
        floors = {"kappa": 1 / horizon, "sigma": math.sqrt(level / horizon)}
        return Axis(
            name, max(getattr(cir, name), floors.get(name, level)), getattr(cir, name), math.inf
        )
    if name == "correlation":
        assert economy.asset
        return Axis(name, 1.0, 1 + economy.asset.correlation, 1 - economy.asset.correlation)
    width = min(each.kink_width for each in instruments)
    if name == "rate":
        return Axis(name, width / horizon, math.inf, math.inf)
    assert economy.asset
    return Axis(name, width * economy.asset.spot, math.inf, math.inf)

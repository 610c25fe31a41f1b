"""What the paths say about one instrument, however they were drawn."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from service.contract.instruments import Barrier, Instrument, PathDependent, RateProduct, ZeroBond
from worker.kinds.valuation.world import World
from worker.numerics.payoffs.stand_ins import Known

FEW_PATHS = 30


class Gap(NamedTuple):
    """An estimate less something that it should equal."""

    size: float
    std_error: float


class StandIn(NamedTuple):
    name: str
    miss: Gap  # from its closed form
    stake: float  # about what a unit of it is worth to the instrument


@dataclass
class Finding:
    value: float
    std_error: float | None
    paths: int
    paying: int  # paths, or what the paths' weights add up to
    rare: bool  # the standard error rests on a handful of paths, or on none
    scale: float  # the size of a large payoff
    closed_form: float | None = None
    stand_ins: list[StandIn] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)  # from each mesh of the round to the next

    @property
    def doubt(self) -> float:
        """The standard error; for a rare event, at least what one more paying path could add."""
        if self.std_error is None:
            return float("inf")
        return max(self.std_error, self.scale / self.paths) if self.rare else self.std_error


class GreekFinding(NamedTuple):
    value: float
    std_error: float
    stand_in: Gap | None = None  # the same Greek of the first stand-in, less its closed form
    sparse: bool = False  # it rests on a handful of paths


def is_certain(world: World, item: Instrument) -> bool:
    """Whether too few paying paths would be no reason for doubt."""
    no_noise = isinstance(item, RateProduct) and not world.cir.sigma
    return isinstance(item, ZeroBond) or no_noise or not item.observed_at[-1]


def stand_ins_for(
    world: World, item: Instrument, known: Known, fits: list[Gap], paths: int
) -> list[StandIn]:
    """`fits` are the estimates. One that rests on few paths, or has no sure value, says nothing."""
    if not isinstance(item, PathDependent):
        return []
    option = world.option(item)
    deviation = math.sqrt(min(world.means(np.array(item.observed_at[-1:]))[0, 1], 1))
    swing = 0.4 * deviation * option.forwards[-1] * option.discount  # an option at the money
    names, stakes = ["the same option on the geometric average"], [1.0]
    if isinstance(item, Barrier):
        names = ["the same option watched only at expiry"]
        names += [f"a digital at its barrier at t = {item.times[k]:g}" for k in option.watched]
        stakes += [max(abs(item.barrier - item.strike) * option.discount, swing)] * len(
            option.watched
        )
    found = []
    for k, (fit, value, error) in enumerate(zip(fits, known.values, known.errors, strict=True)):
        events = paths * (min(value, 1 - value) if k else value / (swing or math.inf))
        if events >= FEW_PATHS:
            miss = Gap(fit.size - value, fit.std_error + error)
            found.append(StandIn(names[k], miss, stakes[k]))
    return found

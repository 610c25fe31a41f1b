"""From a request's instruments to their payoffs and closed forms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from service.contract.instruments import (
    Asian,
    Barrier,
    BondOption,
    CapOrFloor,
    European,
    Instrument,
    PathDependent,
    ZeroBond,
)
from service.contract.model import Asset, Cir
from worker.kinds.base import model_of
from worker.numerics.closed_forms import heston, law, rates
from worker.numerics.closed_forms.strips import Underlying
from worker.numerics.closed_forms.transform import explosion_time
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model
from worker.numerics.payoffs import options, stand_ins
from worker.numerics.payoffs import rates as rate_payoffs
from worker.numerics.payoffs.market import Payoff
from worker.numerics.payoffs.stand_ins import Known
from worker.numerics.payoffs.terms import Knock, Option

AssetOption = European | Asian | Barrier


@dataclass(frozen=True)
class World:
    """All that a price depends on, besides its instrument."""

    cir: Cir
    asset: Asset | None

    @cached_property
    def model(self) -> Model:
        return model_of(self.cir)

    @cached_property
    def explosion(self) -> float:
        """When the asset's variance becomes infinite."""
        return explosion_time(self.model, self.asset.correlation, 2.0) if self.asset else math.inf

    def means(self, stops: Floats) -> Floats:
        """[stop, (X, its integral)]."""
        return np.transpose(
            [f(self.model, self.cir.x0, stops) for f in (law.mean, law.integral_mean)]
        )

    def underlying(self, item: AssetOption) -> Underlying:
        assert self.asset
        return Underlying(
            self.model, self.cir.x0, self.asset.correlation, np.array(item.observed_at)
        )

    def option(self, item: AssetOption, tamed: bool = True) -> Option:
        """`tamed` lets parity take a heavy tail out of a call."""
        assert self.asset
        expiry, knock = item.observed_at[-1], None
        if isinstance(item, Barrier):
            knock = Knock(item.barrier, item.knock.startswith("up"), item.knock.endswith("in"))
        forwards = np.array([self.asset.forward(t) for t in item.observed_at])
        heavy = tamed and expiry >= self.explosion
        discount = math.exp(-self.asset.rate * expiry)
        return Option(item.option == "call", item.strike, forwards, discount, knock, heavy)

    def payoff(self, item: Instrument, tamed: bool = True) -> Callable[[], Payoff]:
        model = self.model
        match item:
            case ZeroBond():
                return rate_payoffs.zero_bond
            case BondOption():
                term = item.maturity - item.expiry
                return partial(
                    rate_payoffs.bond_option, model, item.option == "call", term, item.strike
                )
            case CapOrFloor():
                return partial(
                    rate_payoffs.cap_or_floor, model, item.type == "cap", item.times, item.strike
                )
            case European():
                return partial(options.european, self.option(item, tamed))
            case Asian():
                return partial(options.asian, self.option(item, tamed))
            case Barrier():
                return partial(options.barrier, self.option(item, tamed))

    def closed_form(self, item: Instrument) -> float | None:
        model, x0 = self.model, self.cir.x0
        match item:
            case ZeroBond():
                return rates.zero_bond(model, x0, item.maturity)
            case BondOption():
                call = item.option == "call"
                return rates.bond_option(model, x0, call, item.expiry, item.maturity, item.strike)
            case CapOrFloor():
                periods = pairwise(item.times)
                return sum(
                    rates.caplet(model, x0, item.type == "cap", *p, item.strike) for p in periods
                )
            case European():
                return self.vanilla(item)
            case Asian() | Barrier():
                return None

    def vanilla(self, item: AssetOption) -> float:
        """The European with the same strike and expiry."""
        assert self.asset
        expiry, call = item.observed_at[-1], item.option == "call"
        received = self.asset.spot * math.exp(-self.asset.dividend * expiry)
        paid = item.strike * math.exp(-self.asset.rate * expiry)
        return heston.european(
            self.model, self.cir.x0, self.asset.correlation, call, expiry, received, paid
        )

    def stand_ins(self, item: Instrument, tamed: bool = True) -> Known:
        if not isinstance(item, PathDependent):
            return Known(np.empty(0), np.empty(0))
        value = stand_ins.of_asian if isinstance(item, Asian) else stand_ins.of_barrier
        return value(self.option(item, tamed), self.underlying(item))

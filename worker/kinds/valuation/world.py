"""The market of a request, and the payoffs of instruments in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from service.contract.curve import Curve
from service.contract.instruments import (
    Asian,
    AssetOption,
    Barrier,
    BondOption,
    CapOrFloor,
    European,
    Instrument,
    PathDependent,
    Swaption,
    ZeroBond,
)
from service.contract.model import Asset, Cir
from worker.kinds.base import model_of
from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.short_rate import ShortRate, coupons
from worker.numerics.closed_forms.strips import Underlying
from worker.numerics.closed_forms.transform import explosion_time
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model
from worker.numerics.payoffs import options, stand_ins
from worker.numerics.payoffs import rates as rate_payoffs
from worker.numerics.payoffs.market import Payoff
from worker.numerics.payoffs.stand_ins import Known
from worker.numerics.payoffs.terms import Knock, Option


@dataclass(frozen=True)
class World:
    """All that a price depends on, besides its instrument."""

    cir: Cir
    asset: Asset | None
    curve: Curve | None = None
    origin: "World | None" = None  # that this one is a small change of

    @cached_property
    def model(self) -> Model:
        return model_of(self.cir)

    @cached_property
    def rates(self) -> ShortRate:
        return ShortRate(self.model, self.cir.x0, self.curve.accrued if self.curve else None)

    @cached_property
    def explosion(self) -> float:
        """When the asset's variance becomes infinite. A change keeps it, and so its controls."""
        if self.origin:
            return self.origin.explosion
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
        if knock and self.origin and self.origin.asset and not item.observed_at[0]:
            forwards[0] = self.origin.asset.spot  # a bump must not undo today's look at the barrier
        heavy = tamed and expiry >= self.explosion
        discount = self.asset.discount(expiry)
        return Option(item.option == "call", item.strike, forwards, discount, knock, heavy)

    def payoff(self, item: Instrument, tamed: bool = True) -> Callable[[], Payoff]:
        bond = self.rates.bond
        match item:
            case ZeroBond():
                return rate_payoffs.zero_bond
            case BondOption():
                underlying = bond(item.expiry, item.maturity)
                return partial(
                    rate_payoffs.bond_option, underlying, item.option == "call", item.strike
                )
            case CapOrFloor():
                periods = list(pairwise(item.times))
                repayments = [1 + item.strike * (end - start) for start, end in periods]
                bonds = [bond(*period) for period in periods]
                return partial(rate_payoffs.cap_or_floor, bonds, repayments, item.type == "cap")
            case Swaption():
                bonds = [bond(item.times[0], date) for date in item.times[1:]]
                amounts = coupons(item.times, item.strike)
                return partial(rate_payoffs.swaption, bonds, amounts, item.side == "payer")
            case European():
                return partial(options.european, self.option(item, tamed))
            case Asian():
                return partial(options.asian, self.option(item, tamed))
            case Barrier():
                return partial(options.barrier, self.option(item, tamed))

    def stand_ins(self, item: Instrument, tamed: bool = True) -> Known:
        if not isinstance(item, PathDependent):
            return Known(np.empty(0), np.empty(0))
        value = stand_ins.of_asian if isinstance(item, Asian) else stand_ins.of_barrier
        return value(self.option(item, tamed), self.underlying(item))

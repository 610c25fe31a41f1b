"""Options on one unit of an asset."""

import math
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Literal

from service.contract.fields import (
    ANY_CASE,
    Amount,
    Level,
    Time,
    later_field,
)
from service.contract.market.economy import Economy
from service.contract.market.instruments.base import Dates, Right, Terms, on_what
from service.contract.market.names import Name
from service.contract.problems import invalid

_MOST_EARLY_STOPS = 60
_INSTANT = 0.002  # in which a rebate earns no interest to speak of


class AssetOption(Terms):
    asset: Name | None = later_field(None)
    """Its name in the `economy`, which may be left out if there is only one."""

    if TYPE_CHECKING:  # each option declares these in its own place, with its own words
        option: Right
        strike: Level

    @property
    def label(self) -> str:
        terms = f"K={self.strike:g} T={self.observed_at[-1]:g}"
        return f"{self.type} {self.option} {terms}{on_what(self.asset)}"

    def check(self, economy: Economy, k: int) -> None:
        if not economy.assets:
            at = "/asset" if economy.is_model else "/economy/assets"
            raise invalid(at, f"is required for instrument {k}, which is {self.type}")
        asset = economy.asset(self.asset, f"/instruments/{k}/asset")
        economy.check_reach(self.dates[-1], f"instrument {k}'s last date", [asset.name])

    def rests_on(self, economy: Economy) -> set[str]:
        return {economy.asset(self.asset).name}


class European(AssetOption):
    """A European option on the asset."""

    type: Literal["european"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    expiry: Time
    """When it is exercised."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    def has_closed_form(self, economy: Economy) -> bool:
        asset = economy.asset(self.asset)
        alone = economy.is_independent_of_the_rate([asset.name, asset.variance])
        return alone and economy.has_bonds


class Asian(AssetOption):
    """An option on the arithmetic mean of the asset."""

    type: Literal["asian"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """The fixings, increasing. It pays at the last."""
    strike: Level
    """What the mean is compared with."""

    @property
    def observed_at(self) -> list[float]:
        return self.times

    def has_proxies(self, economy: Economy) -> bool:
        return economy.is_plain_heston(economy.asset(self.asset))


class Barrier(AssetOption):
    """A European option that starts or ends when the asset is seen at or beyond a barrier."""

    type: Literal["barrier"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """When the asset is monitored, increasing. It pays at the last."""
    strike: Level
    """The price at exercise."""
    barrier: Amount
    """The level of the asset."""
    knock: Annotated[Literal["up_out", "up_in", "down_out", "down_in"], ANY_CASE]
    """Which way the barrier is crossed, and whether that ends or starts the option."""
    monitoring: Annotated[Literal["discrete", "continuous"], ANY_CASE] = later_field("discrete")
    """`continuous` watches the asset at every instant from 0 to the last of `times`."""
    rebate: Level = later_field(0.0)
    """Paid at the moment of a knock-out, or at expiry if the option is never knocked in."""

    @property
    def reads_every_step(self) -> bool:
        return self.monitoring == "continuous"

    @property
    def observed_at(self) -> list[float]:
        return self.times[-1:] if self.reads_every_step else self.times

    @property
    def label(self) -> str:
        kind = "continuous " * self.reads_every_step + f"{self.knock} {self.barrier:g}"
        return super().label.replace(self.type, kind, 1) + f" R={self.rebate:g}" * bool(self.rebate)

    def further_stops(self, economy: Economy) -> list[float]:
        """A bridge between a step's ends takes the drift for constant."""
        if not self.reads_every_step:
            return []
        return [*self._early_stops(economy), *economy.jumps_in_carry(self.asset, self.times[-1])]

    def _early_stops(self, economy: Economy) -> list[float]:
        """Close to a barrier, all is decided in the short time that it takes to reach it.

        Shorter steps add noise, so they go no further than the variance and the rebate call for.
        """
        asset = economy.asset(self.asset)
        variance, distance = economy.factor(asset.variance), math.log(self.barrier / asset.spot)
        level, latest = max(variance.x0, variance.theta), self.times[-1] / 8
        if not (level and distance):
            return []
        steady = variance.x0 / (64 * variance.sigma**2) if variance.sigma else math.inf
        shortest = min(steady, _INSTANT if self.rebate else math.inf)
        shortest = max(shortest, distance**2 / (8 * level))
        stops = (latest / 2 ** (k / 2) for k in range(_MOST_EARLY_STOPS))
        return list(takewhile(lambda t: t > shortest, stops))

    def has_proxies(self, economy: Economy) -> bool:
        is_plain = not (self.reads_every_step or self.rebate)
        return is_plain and economy.is_plain_heston(economy.asset(self.asset))


class American(AssetOption):
    """An option on the asset that may be exercised at any time from today to its expiry."""

    type: Literal["american"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    expiry: Time
    """The last time to exercise."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    @property
    def may_end_early(self) -> bool:
        return True


class Bermudan(AssetOption):
    """An option on the asset that may be exercised on one of several dates."""

    type: Literal["bermudan"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """When it may be exercised, increasing."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def may_end_early(self) -> bool:
        return True

    @property
    def exercise_dates(self) -> list[float]:
        return self.times

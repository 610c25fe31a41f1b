"""What an instrument offers. A `RateProduct` or an `AssetOption` needs only its `payoff`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from service.contract.market.instruments import Terms
from worker.economy import Economy
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats

OwnTerms = TypeVar("OwnTerms", bound=Terms)


class Samples(NamedTuple):
    """What an instrument is worth today on each path of a batch, and what helps to average that."""

    value: Floats
    controls: Sequence[Floats] = ()  # control variates, whose means are zero
    proxies: Sequence[Floats] = ()  # in the order of the instrument's `proxies`
    # Of a smoothed payoff: what parity sets against it. If that is rare, so is what controls leave.
    other_side: Floats | None = None
    # Of a plain payoff with a heavy tail: a part of zero mean that leaves the rest bounded
    unbounded: Floats | None = None
    sums: Floats | None = None  # of anything else, over the paths; `details` is given their means


class Summed(NamedTuple):
    """The `sums` of samples, over so many paths."""

    paths: int
    sums: Floats

    @property
    def means(self) -> Floats:
        return self.sums / self.paths

    def plus(self, later: "Summed") -> "Summed":
        return Summed(self.paths + later.paths, self.sums + later.sums)


class Support(NamedTuple):
    """On how many paths a payoff's variance rests, in effect."""

    paths: float
    paths_left: float  # the same for what the controls leave of it
    size: float  # how far each of those lies from the mean
    jump: float = 0.0  # the most that the payoff may jump by, whether or not a path showed it


class Proxy(NamedTuple):
    """A like payoff with a closed form. Its bias on the same paths hints at the instrument's."""

    name: str
    weight: float  # about what a unit of it is worth to the instrument
    typical: float | None  # what it pays when it does; None for a digital


class ProxyPrices(NamedTuple):
    values: Floats = np.empty(0)
    errors: Floats = np.empty(0)  # the most that each is off


@dataclass(frozen=True)
class Instrument(ABC, Generic[OwnTerms]):
    """A contract's terms, in one economy."""

    terms: OwnTerms
    economy: Economy
    variance_reduction: bool = True

    # Whether its smoothed payoff needs the part of the asset's noise that is independent of X
    needs_asset_noise: ClassVar[bool] = True

    @abstractmethod
    def payoff(self, market: Market) -> Samples:
        """As the contract states it, discounted."""

    def smoothed_payoff(self, market: Market) -> Samples:
        """With the same mean, but continuous in the noise, as Sobol points and Greeks like it."""
        return self.payoff(market)

    def closed_form(self) -> float:
        """Needed if the terms say `has_closed_form`."""
        raise NotImplementedError

    @classmethod
    def closed_forms(cls, instruments: Sequence[Self]) -> list[float]:
        """In place of `closed_form`, if many in one economy are quicker to value together."""
        return [instrument.closed_form() for instrument in instruments]

    @property
    def proxies(self) -> list[Proxy]:
        return []

    def proxy_prices(self) -> ProxyPrices:
        return ProxyPrices()

    @property
    def proxy_is_control(self) -> bool:
        """Whether the first proxy follows the payoff closely enough to be a control variate."""
        return False

    def implied_volatility(self, value: float, is_closed_form: bool) -> float | None:
        return None

    def details(
        self, value: float, std_error: float | None, summed: Summed | None
    ) -> dict[str, Any]:
        """Further fields of its `Price`. `summed` is None for a closed form."""
        return {}

    def support(self, summed: Summed) -> Support | None:
        """For a payoff of which the count of paying paths says too little."""
        return None

    @property
    def large_payoff(self) -> float:
        """Roughly what one path could pay."""
        return 1.0

    @property
    def explosion(self) -> float:
        """When the variance of what it rests on becomes infinite."""
        return math.inf

    @property
    @abstractmethod
    def kink_width(self) -> float:
        """The change in the log of the underlying that takes it across the payoff's kink.

        The bumps of Greeks are scaled to it.
        """

    @property
    def last_date(self) -> float:
        return self.terms.observed_at[-1]

    @property
    def first_kink(self) -> float:
        """The first date after today on which the payoff bends, or 0 if there is none."""
        return self.last_date

    @property
    def jumps(self) -> bool:
        """Whether even its smoothed payoff jumps, so that a small bump would move few paths."""
        return False

    def may_move_with(self, name: str | None) -> bool:
        """Whether its price may depend on that factor, asset or credit, or else on the rate."""
        return True

    @property
    def asset_only_dates(self) -> list[float]:
        """Those on which `payoff` reads nothing but the asset, so that less need be recorded."""
        return []

    @property
    def is_certain(self) -> bool:
        """Whether too few paying paths would be no reason for doubt."""
        return not (self.terms.is_option and self.last_date)

    @property
    def is_unbounded(self) -> bool:
        """Whether the payoff grows with the asset, and so shares its upper tail."""
        return False

    @property
    def has_parity(self) -> bool:
        """Whether `variance_reduction` can take that tail out."""
        return False

    @property
    def largest_jump(self) -> float:
        """A fixed amount that it pays on a condition, which no path may have shown."""
        return 0.0

    def is_smooth_up_to(self, bumped: Economy) -> bool:
        """Whether a difference of its prices here and there can stand for a derivative."""
        return True

    def turns_near_zero(self, step: float) -> str | None:
        """A factor on which its payoff bends or jumps too near zero for steps of that length."""
        return None

    def under(self, economy: Economy) -> Self:
        return replace(self, economy=economy)

"""What all instruments share."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

from pydantic import (
    AfterValidator,
    Field,
)

from service.contract.fields import (
    ANY_CASE,
    REAL,
    Input,
    Time,
    increasing,
)
from service.contract.market.economy import Economy

Right = Annotated[Literal["call", "put"], ANY_CASE]
RateStrike = Annotated[float, Field(ge=-1e12, le=1e12), *REAL]
Dates = Annotated[list[Time], Field(min_length=1, fail_fast=True), AfterValidator(increasing)]
Periods = Annotated[list[Time], Field(min_length=2, fail_fast=True), AfterValidator(increasing)]


class Terms(Input):
    """What the service must know of an instrument to check it, plan its job and show it."""

    type: str
    is_option: ClassVar[bool] = True  # or else its payoff has no kink
    may_be_negative: ClassVar[bool] = False

    @property
    @abstractmethod
    def observed_at(self) -> list[float]:
        """The dates on which its payoff reads the market, increasing."""

    @property
    @abstractmethod
    def label(self) -> str:
        """For tables and plots."""

    @property
    def dates(self) -> list[float]:
        """Every date that its value depends on, increasing."""
        return self.observed_at

    @property
    def reads_every_step(self) -> bool:
        """Whether its payoff reads the market after each step of the mesh too."""
        return False

    def further_stops(self, economy: Economy) -> list[float]:
        """Times that it does not observe, on which a step must end all the same."""
        return []

    @property
    def bends_on_a_factor(self) -> bool:
        """Whether it has a kink or a jump in a factor's value, and no closed form to check it."""
        return False

    @property
    def may_end_early(self) -> bool:
        """Whether the holder or the issuer has a right of early exercise."""
        return False

    @property
    def exercise_dates(self) -> list[float]:
        """Of such a right; empty if it holds at any time."""
        return []

    @property
    def kept_values(self) -> int:
        """How many such a right needs in hand for each path, beside the market."""
        return 2 * len(self.exercise_dates)

    def rests_on(self, economy: Economy) -> set[str]:
        """The factors, assets and credits that it reads, beside the short rate."""
        return set()

    @abstractmethod
    def check(self, economy: Economy, k: int) -> None:
        """Refuse what the economy cannot value. `k` is its place among the instruments."""

    def has_closed_form(self, economy: Economy) -> bool:
        return False

    def has_proxies(self, economy: Economy) -> bool:
        """Whether like payoffs have closed forms, which then check its bias."""
        return False

    @property
    def reported_dates(self) -> int:
        """For how many dates its price has a value of its own."""
        return 0

    # The next two decide how a job is sliced, and so its last bits.

    @property
    def readings(self) -> int:
        """How many values of the market its payoff takes from each path."""
        return len(self.observed_at)

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        return 2e5 * closed_form_effort(economy) if self.has_closed_form(economy) else 1


def closed_form_effort(economy: Economy) -> float:
    """Of a closed form, beside that for one constant factor."""
    pieces = len(economy.short_rate.factors) + economy.change_count
    return 1 if economy.is_plain else 8 + 2 * pieces


def on_what(name: str | None) -> str:
    """The end of a label."""
    return f" on {name}" if name else ""

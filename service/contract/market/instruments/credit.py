"""Protection against a credit's default."""

from typing import Annotated, Literal

from service.contract.fields import (
    ANY_CASE,
    Level,
)
from service.contract.market.economy import Economy
from service.contract.market.instruments.base import Periods, Terms, closed_form_effort, on_what
from service.contract.market.names import Name
from service.contract.problems import invalid


class CreditDefaultSwap(Terms):
    """Protection against a credit's default, for a running premium."""

    type: Literal["cds"]
    """The kind of instrument."""
    side: Annotated[Literal["buyer", "seller"], ANY_CASE]
    """Of the protection, which pays 1 less the recovery at default."""
    times: Periods
    """The start of the protection, and then the premiums' dates, increasing. What has accrued is
    paid at default. A default before the start ends the contract with no payment."""
    spread: Level
    """The premium for a year: 0.01 is 100 basis points."""
    credit: Name | None = None
    """Its name in the `economy`, which may be left out if there is only one."""

    is_option = False
    may_be_negative = True

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def reads_every_step(self) -> bool:
        return True

    @property
    def label(self) -> str:
        span = f"T={self.times[0]:g} to {self.times[-1]:g}"
        return f"cds {self.side} S={self.spread:g} {span}{on_what(self.credit)}"

    def check(self, economy: Economy, k: int) -> None:
        if not economy.credits:
            at = "/economy" if economy.is_model else "/economy/credits"
            raise invalid(at, f"is required for instrument {k}, which is a cds and needs a credit")
        credit = economy.credit(self.credit, f"/instruments/{k}/credit")
        economy.check_reach(self.times[-1], f"instrument {k}'s last date", [credit.name])

    def has_closed_form(self, economy: Economy) -> bool:
        intensity = economy.credit(self.credit).intensity
        return economy.has_bonds and economy.is_independent_of_the_rate([intensity])

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        curves = filter(None, (economy.short_rate.curve, economy.credit(self.credit).curve))
        stretches = len(self.times) + economy.change_count + sum(len(c.times) for c in curves)
        return 5e4 * stretches * closed_form_effort(economy)

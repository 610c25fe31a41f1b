"""Products on the short rate. They have a face value of 1."""

from typing import Annotated, Literal

from pydantic import (
    ValidationInfo,
    field_validator,
)

from service.contract.fields import (
    ANY_CASE,
    Level,
    Time,
    not_past,
)
from service.contract.market.economy import Economy
from service.contract.market.instruments.base import (
    Periods,
    RateStrike,
    Right,
    Terms,
    closed_form_effort,
)
from service.contract.problems import invalid


class RateProduct(Terms):
    def check(self, economy: Economy, k: int) -> None:
        if economy.is_model and economy.assets:
            detail = f"{self.type} takes X as the short rate, so it cannot go with 'asset'"
            raise invalid(f"/instruments/{k}/type", f"{detail}; an 'economy' can have both")
        if not economy.rate:
            raise invalid("/economy/rate", f"is required for instrument {k}, which is {self.type}")
        if self.is_option:
            economy.require_bonds(f"/instruments/{k}/type", f"A {self.type}")
        economy.check_reach(self.dates[-1], f"instrument {k}'s last date")

    def has_closed_form(self, economy: Economy) -> bool:
        return economy.has_bonds

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        return 1e5 + 1.5e4 * len(self.dates) * closed_form_effort(economy) * (
            1 if economy.is_plain else 10
        )


class ZeroBond(RateProduct):
    """Pays 1 at maturity."""

    type: Literal["zero_bond"]
    """The kind of instrument."""
    maturity: Time
    """When it pays."""

    is_option = False

    @property
    def observed_at(self) -> list[float]:
        return [self.maturity]

    @property
    def label(self) -> str:
        return f"zero bond T={self.maturity:g}"


class BondOption(RateProduct):
    """A European option on a zero bond."""

    type: Literal["bond_option"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    maturity: Time
    """When the bond pays."""
    expiry: Time
    """When the option is exercised, no later than the maturity."""
    strike: Level
    """The price of the bond at exercise."""

    @field_validator("expiry")
    @classmethod
    def _not_after_maturity(cls, expiry: float, info: ValidationInfo) -> float:
        maturity = info.data.get("maturity", expiry)
        if (expiry := not_past(expiry, maturity)) > maturity:
            raise ValueError(f"must not be after the bond's maturity, {maturity!r}")
        return expiry

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    @property
    def dates(self) -> list[float]:
        return [self.expiry, self.maturity]

    @property
    def label(self) -> str:
        return f"bond {self.option} K={self.strike:g} T={self.expiry:g}"


class CapOrFloor(RateProduct):
    """Options on the simple rate of each period, fixed at its start and paid at its end."""

    type: Literal["cap", "floor"]
    """The kind of instrument."""
    times: Periods
    """The boundaries of the periods, increasing: n + 1 times make n periods."""
    strike: RateStrike
    """A simple rate: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:-1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def label(self) -> str:
        return f"{self.type} K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"


class Swaption(RateProduct):
    """The right to enter a swap of fixed against floating payments, on one curve."""

    type: Literal["swaption"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The exercise, and then the fixed payments, increasing."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def readings(self) -> int:
        return len(self.times)  # a bond for each payment

    @property
    def label(self) -> str:
        return f"{self.side} swaption K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"

    def has_closed_form(self, economy: Economy) -> bool:
        return len(economy.short_rate.factors) <= 1  # Jamshidian's


class Swap(RateProduct):
    """Fixed against floating payments, on one curve: what a swaption enters."""

    type: Literal["swap"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The start, and then the payments, increasing."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    is_option = False
    may_be_negative = True

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def label(self) -> str:
        return f"{self.side} swap K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"


class BermudanSwaption(RateProduct):
    """The right to enter what is left of a swap, at the start of any one of its periods."""

    type: Literal["bermudan_swaption"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The boundaries of the swap's periods, increasing. It may be exercised at any but the last."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:-1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def readings(self) -> int:
        return 2 * len(self.times) ** 2  # on each date, a bond for each later payment

    @property
    def label(self) -> str:
        span = f"T={self.times[0]:g} to {self.times[-1]:g}"
        return f"bermudan {self.side} swaption K={self.strike:g} {span}"

    @property
    def may_end_early(self) -> bool:
        return True

    @property
    def exercise_dates(self) -> list[float]:
        return self.observed_at

    @property
    def bends_on_a_factor(self) -> bool:
        return True

    def has_closed_form(self, economy: Economy) -> bool:
        return False

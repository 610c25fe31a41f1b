"""What can be priced. Rate products have unit face value; options on the asset are for one unit."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from service.contract.fields import (
    ANY_CASE,
    REAL,
    Amount,
    Input,
    Level,
    Time,
    fold_case,
    increasing,
    not_past,
)

Right = Annotated[Literal["call", "put"], ANY_CASE]
RateStrike = Annotated[float, Field(ge=-1e12, le=1e12), *REAL]
Dates = Annotated[list[Time], Field(min_length=1, fail_fast=True), AfterValidator(increasing)]
Periods = Annotated[list[Time], Field(min_length=2, fail_fast=True), AfterValidator(increasing)]


class Terms(Input):
    """What the service must know of an instrument to check it, plan its job and show it."""

    type: str
    has_closed_form: ClassVar[bool] = False
    is_option: ClassVar[bool] = True  # or else its payoff has no kink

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

    # The next two decide how a job is sliced, and so its last bits.

    @property
    def readings(self) -> int:
        """How many values of the market its payoff takes from each path."""
        return len(self.observed_at)

    @property
    def closed_form_nanoseconds(self) -> float:
        return 2e5 if self.has_closed_form else 1


class RateProduct(Terms):
    has_closed_form = True

    @property
    def closed_form_nanoseconds(self) -> float:
        return 1e5 + 1.5e4 * len(self.dates)


class AssetOption(Terms):
    if TYPE_CHECKING:  # each option declares these in its own place, with its own words
        option: Right
        strike: Level

    @property
    def label(self) -> str:
        return f"{self.type} {self.option} K={self.strike:g} T={self.observed_at[-1]:g}"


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

    has_closed_form = True

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]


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

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def label(self) -> str:
        return super().label.replace(self.type, f"{self.knock} {self.barrier:g}")


def fold_type(item: Any) -> Any:
    typed = isinstance(item, dict) and "type" in item
    return item | {"type": fold_case(item["type"])} if typed else item


Instrument = Annotated[
    ZeroBond | BondOption | CapOrFloor | Swaption | European | Asian | Barrier,
    Field(discriminator="type"),
    BeforeValidator(fold_type),
]

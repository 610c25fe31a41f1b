"""What can be priced. Rate products have unit face value; options on the asset are for one unit."""

from typing import Annotated, Any, Literal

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


class ZeroBond(Input):
    """Pays 1 at maturity."""

    type: Literal["zero_bond"]
    """The kind of instrument."""
    maturity: Time
    """When it pays."""

    @property
    def observed_at(self) -> list[float]:
        return [self.maturity]


class BondOption(Input):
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


class CapOrFloor(Input):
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


class Swaption(Input):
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


class European(Input):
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


class Asian(Input):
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


class Barrier(Input):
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


def fold_type(item: Any) -> Any:
    typed = isinstance(item, dict) and "type" in item
    return item | {"type": fold_case(item["type"])} if typed else item


RateProduct = ZeroBond | BondOption | CapOrFloor | Swaption
AssetOption = European | Asian | Barrier
PathDependent = Asian | Barrier
Instrument = Annotated[
    RateProduct | European | PathDependent, Field(discriminator="type"), BeforeValidator(fold_type)
]


def dates_of(item: Instrument) -> list[float]:
    """Every date that its value depends on, increasing."""
    if isinstance(item, CapOrFloor | Swaption):
        return item.times
    return [item.expiry, item.maturity] if isinstance(item, BondOption) else item.observed_at

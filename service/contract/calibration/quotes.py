"""A quote is an instrument with its market value."""

import math
from abc import abstractmethod
from collections.abc import Hashable
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from service.contract.fields import ANY_CASE, REAL, Amount, Input, Level
from service.contract.market.curve import Curve
from service.contract.market.instruments import Periods, Right, fold_type
from service.contract.market.model import Asset
from service.contract.problems import invalid

SHORTEST, _LONGEST = 1e-5, 100  # years
MOST_MONEYNESS, MOST_DEVIATIONS = 1e3, 35
MOST_BLACK, _MOST_NORMAL = 5, 0.1
_ROUNDING = 1e-12

Amounts = NDArray[np.float64]
QuotedRate = Annotated[float, Field(ge=-1e3, le=1e3), *REAL]


class _Quote(Input):
    implied_volatility: Annotated[float, Field(ge=1e-6, le=1e12), *REAL] | None = None
    """Black's for a European, where 0.2 is 20%. Otherwise the normal one, where 0.008 is 80 bp."""
    price: Level | None = None
    """Today's price, in place of `implied_volatility`."""
    weight: Level = 1.0
    """Of its squared error in volatility. With 0 it is reported, but not fitted."""

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        if (self.implied_volatility is None) == (self.price is None):
            raise ValueError("needs either implied_volatility or price, and not both")
        return self

    def _check_price(self, at: str, received: Amounts, paid: Amounts) -> None:
        """For options to swap what is worth `paid` today for what is worth `received`."""
        low, high = np.maximum(received - paid, 0).sum(), (received - np.minimum(paid, 0)).sum()
        if self.price is not None and not low * (1 + _ROUNDING) < self.price < high * (1 - 1e-9):
            raise invalid(
                f"{at}/price",
                f"{self.price:g} is outside the no-arbitrage bounds: it must lie strictly "
                f"between {low:.8g} and {high:.8g}",
            )


class EuropeanQuote(_Quote):
    """A European option on the asset."""

    type: Literal["european"]
    """The kind of instrument."""
    option: Right | None = None
    """Needed with a price."""
    expiry: Annotated[float, Field(ge=SHORTEST, le=_LONGEST), *REAL]
    """In years."""
    strike: Amount
    """The price at exercise."""

    @property
    def smile(self) -> Hashable:
        """What the quotes of one smile have in common."""
        return self.expiry

    def check(self, at: str, asset: Asset) -> None:
        forward = asset.forward(self.expiry)
        if not 1 / MOST_MONEYNESS < self.strike / forward < MOST_MONEYNESS:
            detail = f"is too far from the forward, {forward:.6g}: give it in the spot's unit"
            raise invalid(f"{at}/strike", detail)
        if (volatility := self.implied_volatility or 0) > MOST_BLACK:
            detail = f"looks like a percentage: write {volatility:g}% as {volatility / 100:g}"
            raise invalid(f"{at}/implied_volatility", detail)
        if self.price is None:
            distance = abs(math.log(self.strike / forward)) / (volatility * self.expiry**0.5)
            if distance > MOST_DEVIATIONS:
                detail = f"is {distance:.3g} standard deviations from the forward, so has no price"
                raise invalid(f"{at}/strike", f"{detail} that a double can hold: leave it out")
            return
        if not self.option:
            raise invalid(f"{at}/option", "is required with a price: call or put")
        legs = np.array([asset.prepaid(self.expiry), self.strike * asset.discount(self.expiry)])
        self._check_price(at, *(legs if self.option == "call" else legs[::-1]))


class _RateQuote(_Quote):
    times: Periods
    """As in prices: the start, and then the end of each period."""
    strike: QuotedRate
    """A simple rate: 0.04 is 4%. It may be negative."""

    @property
    def smile(self) -> Hashable:
        return isinstance(self, SwaptionQuote), *self.times

    @property
    @abstractmethod
    def pays_fixed(self) -> bool: ...

    @property
    @abstractmethod
    def last_fixing(self) -> float: ...

    @abstractmethod
    def _legs(self, discounts: Amounts, coupons: Amounts) -> tuple[Amounts, Amounts]:
        """The floating and the fixed side of each option, both with the face value at the end."""

    def check(self, at: str, curve: Curve) -> None:
        if self.last_fixing < 1e-5 or self.times[-1] > _LONGEST or min(np.diff(self.times)) < 1e-5:
            detail = f"must be years up to {_LONGEST}, 1e-5 or more apart, with a fixing after 0"
            raise invalid(f"{at}/times", detail)
        curve.check("/curve", self.times[-1], f"the last date of {at}", largest=30)
        if abs(self.strike) > 0.5:
            detail = f"looks like a percentage: write {self.strike:g}% as {self.strike / 100:g}"
            raise invalid(f"{at}/strike", detail)
        if (volatility := self.implied_volatility or 0) > _MOST_NORMAL:
            raise invalid(
                f"{at}/implied_volatility",
                f"{volatility:g} looks like a percentage, basis points or Black's volatility: "
                "give the normal one, and write 80 bp as 0.008",
            )
        discounts = np.exp(-curve.accrued(self.times))
        legs = self._legs(discounts, self.strike * np.diff(self.times) * discounts[1:])
        self._check_price(at, *(legs if self.pays_fixed else legs[::-1]))


class CapOrFloorQuote(_RateQuote):
    """A cap or a floor, with one volatility for all its periods."""

    type: Literal["cap", "floor"]
    """The kind of instrument."""

    @property
    def pays_fixed(self) -> bool:
        return self.type == "cap"

    @property
    def last_fixing(self) -> float:
        return self.times[-2]

    def _legs(self, discounts: Amounts, coupons: Amounts) -> tuple[Amounts, Amounts]:
        return discounts[:-1], discounts[1:] + coupons


class SwaptionQuote(_RateQuote):
    """A European swaption."""

    type: Literal["swaption"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE] | None = None
    """Of the fixed rate. Needed with a price."""

    @property
    def pays_fixed(self) -> bool:
        return self.side != "receiver"

    @property
    def last_fixing(self) -> float:
        return self.times[0]

    def _legs(self, discounts: Amounts, coupons: Amounts) -> tuple[Amounts, Amounts]:
        return discounts[:1], discounts[-1:] + coupons.sum()

    def check(self, at: str, curve: Curve) -> None:
        if self.price is not None and not self.side:
            raise invalid(f"{at}/side", "is required with a price: payer or receiver")
        super().check(at, curve)


RateQuote = CapOrFloorQuote | SwaptionQuote
Quote = Annotated[
    EuropeanQuote | RateQuote, Field(discriminator="type"), BeforeValidator(fold_type)
]

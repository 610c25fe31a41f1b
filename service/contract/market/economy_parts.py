"""What an economy is made of."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from service.contract.fields import REAL, Amount, Input
from service.contract.market.curve import Curve, Rate, in_place_of
from service.contract.market.model import Cir, Correlation, CorrelationChanges
from service.contract.market.names import Name

MOST_MOTIONS = 64  # factors and assets together


class Factor(Cir):
    """A CIR process with a name."""

    name: Name
    """Unique in the economy, of letters, digits and underscores."""


class ShortRate(Input):
    """The sum of some factors, plus a constant or the φ(t) that fits a curve."""

    factors: list[Name] = Field([], max_length=MOST_MOTIONS, fail_fast=True)
    """Their names. With none, the rate is certain."""
    shift: Rate = 0.0
    """The constant."""
    curve: Curve | None = None
    """In place of `shift`: today's bonds match this curve."""

    _one_of_the_two = field_validator("curve")(in_place_of("shift"))


class NamedAsset(Input):
    """A Heston asset that grows at the short rate, less its dividend."""

    name: Name
    """Unique in the economy, of letters, digits and underscores."""
    spot: Amount
    """Its price at time 0."""
    variance: Name
    """The factor that is its variance."""
    dividend: Rate = 0.0
    """The continuous dividend yield."""
    dividend_curve: Curve | None = None
    """In place of `dividend`."""
    changes: CorrelationChanges = Field([])
    """Later values of its correlation with its variance, in order of time."""

    _one_of_the_two = field_validator("dividend_curve")(in_place_of("dividend"))


class Credit(Input):
    """A borrower that defaults at the rate of its intensity."""

    name: Name
    """Unique in the economy, of letters, digits and underscores."""
    intensity: Name
    """The factor that is its intensity."""
    recovery: Annotated[float, Field(ge=0, le=1), *REAL] = 0.4
    """The share of the face value that is recovered at default."""
    curve: Curve | None = None
    """CIR++: the intensity is shifted to match today's survival probabilities, given as
    `discounts`, or average hazard rates, given as `zero_rates`."""

    @field_validator("curve")
    @classmethod
    def _never_revives(cls, curve: Curve) -> Curve:
        hazards = zip(curve.times, pairwise([0.0, *curve.accrued(curve.times)]), strict=True)
        for t, (before, after) in hazards:
            if after < before * (1 - 1e-12):
                raise ValueError(
                    f"has a chance of survival that rises towards t = {t:g}. It must start at 1 "
                    "or less, and never rise"
                )
        return curve


class CorrelatedPair(Input):
    """The correlation of two Brownian motions."""

    between: list[Name] = Field(min_length=2, max_length=2)
    """Two names of factors or assets."""
    value: Correlation
    """From −1 to 1."""

"""A yield curve."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from service.contract.fields import REAL, Amount, Input, Time, increasing, not_past
from service.contract.problems import invalid

MOST_PILLARS = 10_000

Rate = Annotated[float, Field(ge=-1e6, le=1e6), *REAL]
_Listed = Field(min_length=1, max_length=MOST_PILLARS, fail_fast=True)


class Curve(Input):
    """Give `zero_rates` or `discounts`. The log discount starts at 0, and is linear in between."""

    times: Annotated[list[Time], _Listed, AfterValidator(increasing)]
    """The pillars, increasing. No date may lie beyond the last."""
    zero_rates: Annotated[list[Rate], _Listed] | None = None
    """Continuously compounded, one for each time: 0.03 is 3%."""
    discounts: Annotated[list[Amount], _Listed] | None = None
    """Discount factors, one for each time."""

    @field_validator("zero_rates", "discounts")
    @classmethod
    def _one_for_each_time(cls, values: list[float], info: ValidationInfo) -> list[float]:
        times = info.data.get("times")
        if times and len(values) != len(times):
            raise ValueError(f"has {len(values)} values, but times has {len(times)}")
        if times and info.field_name == "discounts" and times[0] == 0 and values[0] != 1:
            raise ValueError("must be 1 at time 0")
        return values

    @model_validator(mode="after")
    def _one_kind_of_value(self) -> Self:
        if (self.zero_rates is None) == (self.discounts is None):
            raise ValueError("needs either zero_rates or discounts, and not both")
        if self.times[-1] == 0:
            raise ValueError("needs a pillar after time 0")
        return self

    @cached_property
    def _pillars(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """From time 0 on, with minus the log discount."""
        if self.discounts:
            yields = [-math.log(discount) for discount in self.discounts]
        else:
            yields = [rate * t for rate, t in zip(self.zero_rates or (), self.times, strict=True)]
        skip = int(self.times[0] == 0)
        return np.array([0.0, *self.times[skip:]]), np.array([0.0, *yields[skip:]])

    def accrued(self, t: Any) -> Any:
        """The forward rate's integral up to t, which is minus the log discount."""
        return np.interp(t, *self._pillars)

    def forward_rate(self, t: Any) -> Any:
        """On a pillar it is that of the stretch that follows, if there is one."""
        times, accrued = self._pillars
        stretch = np.minimum(times.searchsorted(t, side="right"), len(times) - 1) - 1
        return (np.diff(accrued) / np.diff(times))[stretch]

    def shifted(self, by: float) -> "Curve":
        times, accrued = (column[1:] for column in self._pillars)
        return Curve.model_construct(
            times=times.tolist(), zero_rates=(accrued / times + by).tolist()
        )

    def check(self, pointer: str, until: float, what: str, largest: float = 300) -> None:
        """Refuse a curve that ends before `until`, or compounds beyond e^largest by then."""
        if not_past(until, self.times[-1]) > self.times[-1]:
            detail = f"end at {self.times[-1]:g}, but {what} is at {until:.15g}: add a pillar"
            raise invalid(f"{pointer}/times", detail)
        times, accrued = self._pillars
        if max(abs(accrued[times < until]).max(initial=0), abs(self.accrued(until))) > largest:
            raise invalid(pointer, f"compounds beyond e^{largest:g}; write 5% as 0.05")


def in_place_of(number: str) -> Callable[[Curve, ValidationInfo], Curve]:
    """Validates a curve that may not stand beside that earlier field."""

    def check(curve: Curve, info: ValidationInfo) -> Curve:
        if info.data.get(number):
            raise ValueError(f"takes the place of '{number}': keep one of them")
        return curve

    return check

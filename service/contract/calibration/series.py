"""A time series of X."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from service.contract.fields import REAL, Input
from service.contract.problems import ProblemError, invalid

LARGEST_VALUE = 1e6
_SMALLEST_VALUE = 1e-100
DAYS_A_YEAR = 365.25
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?=$|[T ]00:00)")


def _iso_date(value: Any) -> Any:
    """Pydantic would take a number for seconds since 1970."""
    if isinstance(value, date):
        return value
    if not (found := isinstance(value, str) and _ISO_DATE.match(value.strip())):
        raise ValueError("must be a date, written as 2024-01-31")
    return found[0]


def plain_text(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


Value = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE), *REAL]
Gap = Annotated[float, Field(ge=1e-8, le=1e3), *REAL]
Day = Annotated[date, BeforeValidator(_iso_date)]


class Observed(NamedTuple):
    """The values that are there, oldest first."""

    places: NDArray[np.intp]  # in the request's list
    values: NDArray[np.float64]  # with the shift
    gaps: NDArray[np.float64]  # in years

    @property
    def times(self) -> NDArray[np.float64]:
        return np.append(0.0, self.gaps.cumsum())


class Series(Input):
    """Observations of X. Give `dt`, `dates` or both."""

    values: list[Value | None] = Field(min_length=1, fail_fast=True)
    """Decimals, with null for a missing one. Oldest first, unless there are dates."""
    dates: Annotated[list[Day], Field(fail_fast=True)] | None = None
    """One for each value, in any order. A gap is its days over 365.25."""
    dt: Gap | None = None
    """Years from one value to the next. With daily `dates`, a gap of up to a week is one step."""
    shift: Value = 0.0
    """Added to every value, to make all positive. The model is then that of the sum."""
    name: Annotated[str, Field(max_length=200), AfterValidator(plain_text)] | None = None
    """For the report."""

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.dates is None and self.dt is None:
            raise invalid("/series/dt", "is required without dates: 0.004 for trading days")
        if self.dates is not None and len(self.dates) != len(self.values):
            detail = f"has {len(self.dates)} dates, but values has {len(self.values)}"
            raise invalid("/series/dates", detail)
        check_observations(self.values, self.dates, self.shift, _in_json, "entry {}".format)
        return self

    @cached_property
    def observed(self) -> Observed:
        values = np.array(self.values, np.float64)
        places = np.flatnonzero(~np.isnan(values))
        if self.dates is None:
            steps = np.diff(places)
        else:
            days = np.array([day.toordinal() for day in self.dates]) - date(1970, 1, 1).toordinal()
            places = places[days[places].argsort()]
            steps = _periods(days[places]) if self.dt else np.diff(days[places])
        gaps = steps * self.dt if self.dt else steps / DAYS_A_YEAR
        return Observed(places, values[places] + self.shift, gaps)


def _periods(days: NDArray[np.int64]) -> NDArray[np.float64]:
    """How many steps each gap is. A weekend or a holiday is none, but a longer hole counts."""
    gaps, dates = np.diff(days), days.astype("datetime64[D]")
    if (usual := float(np.median(gaps))) >= 7:
        return np.asarray(np.where(2 * gaps > usual, np.rint(gaps / usual), gaps / usual))
    working_days = np.busday_count(dates[:-1], dates[1:])
    return np.asarray(np.where(gaps > 7, working_days / max(usual * 5 / 7, 1), 1.0))


def _in_json(pointer: str, detail: str) -> ProblemError:
    return invalid(f"/series/{pointer}", detail)


def check_observations(
    values: Sequence[float | None],
    dates: Sequence[date] | None,
    shift: float,
    refusal: Callable[[str, str], ProblemError],
    place: Callable[[int], str],
) -> None:
    """`place` names an entry as its sender knows it."""
    seen: dict[date, int] = {}
    for k, day in enumerate(dates or ()):
        if (first := seen.setdefault(day, k)) != k:
            detail = f"the date {day} is repeated, in {place(first)} and {place(k)}: keep one"
            raise refusal(f"dates/{k}", detail)
    present = {k: value for k, value in enumerate(values) if value is not None}
    if len(present) < 2:
        raise refusal("values", f"has {len(present)} values, which make no transition")
    lowest, highest = min(present.values()), max(present.values())
    if wrong := [k for k, value in present.items() if value + shift < _SMALLEST_VALUE]:
        first, more = wrong[0], f" (and {len(wrong) - 1} more)" * (len(wrong) > 1)
        raise refusal(
            f"values/{first}",
            f"{place(first)}{more} is zero or negative: {present[first] + shift:.6g} as a decimal"
            f"{' after the shift' * bool(shift)}. CIR is positive, so add a shift to every value: "
            f"shift={shift_for(lowest, highest):g} would do. That keeps the lowest value half the "
            "series' range above zero, because CIR's moves shrink near zero, and values that all "
            f"but touch it would decide the fit. The least is any shift above {0.0 - lowest:.12g}",
        )
    if highest - lowest <= 1e-9 * (highest + shift):
        raise refusal("values", f"is constant at {lowest:g}, which says nothing about κ or σ")


def shift_for(lowest: float, highest: float) -> float:
    """A round one that leaves room: values that all but touch zero would decide the fit."""
    needed = max(highest - lowest, 1e-3) / 2 - lowest
    unit = 10.0 ** math.floor(math.log10(max(needed, 1e-3)))
    return max(math.ceil(needed / unit), 0) * unit

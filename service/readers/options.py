"""Defines the options that tell what a file cannot say for itself, such as its unit."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from service.contract.calibration.series import Day, Gap, Value
from service.contract.fields import ANY_CASE, REAL, WHOLE, Amount

DateOrder = Literal["dmy", "mdy", "ymd"]
CurveRates = Literal["zero", "annual", "par", "discount"]
QuoteValues = Literal["bid_ask", "price", "volatility"]

_Column = Annotated[
    str | None,
    Field(max_length=200, description="A file's column of values: its name, or from 1."),
]
_ValuationDate = Annotated[
    Day | None,
    Field(description="Dates become years of 365 days from it. Default: the file's own."),
]
_Yield = Annotated[float, Field(ge=-1, le=1), *REAL]


@dataclass(kw_only=True)
class FileOptions:
    unit: Annotated[
        Annotated[Literal["percent", "decimal"], ANY_CASE] | None,
        Field(description="Whether a file writes 5% as 5 or as 0.05. Required without % signs."),
    ] = None
    date_order: Annotated[
        Annotated[DateOrder, ANY_CASE] | None,
        Field(description="For a file whose dates, like 01/02/2024, can be read in two ways."),
    ] = None
    sheet: Annotated[
        str | None,
        Field(max_length=200, description="A workbook's sheet: its name, or from 1."),
    ] = None
    where: Annotated[
        str | None,
        Field(
            max_length=400,
            description="`COLUMN:VALUE` takes only a file's rows with that value. `*` is any text.",
        ),
    ] = None
    decimal_mark: Annotated[
        Annotated[Literal["point", "comma"], ANY_CASE] | None,
        Field(description="For a file whose numbers, like 1,234, can be read in two ways."),
    ] = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]


@dataclass(kw_only=True)
class SeriesOptions(FileOptions):
    column: _Column = None
    dt: Annotated[
        Gap | None,
        Field(description="A file's `series.dt`. Without it, the dates give the gaps."),
    ] = None
    shift: Annotated[
        Value | None,
        Field(description="A file's `series.shift`: a decimal, whatever the unit."),
    ] = None


@dataclass(kw_only=True)
class CurveOptions(FileOptions):
    rates: Annotated[
        Annotated[CurveRates, ANY_CASE],
        Field(
            description="What the file holds: continuous or annual zero rates, semi-annual par "
            "yields, or discount factors."
        ),
    ]
    date: Annotated[
        Day | None,
        Field(description="The day to take from a history of curves. Default: the latest."),
    ] = None
    column: _Column = None
    valuation_date: _ValuationDate = None


@dataclass(kw_only=True)
class QuotesOptions(FileOptions):
    valuation_date: _ValuationDate = None
    spot: Annotated[
        Amount | None, Field(description="The asset's price. Required unless the file has it.")
    ] = None
    rate: Annotated[
        _Yield | None,
        Field(description="A continuous interest rate, as a decimal, in place of the file's."),
    ] = None
    dividend: Annotated[
        _Yield | None,
        Field(description="A continuous dividend yield, as a decimal, in place of the forwards."),
    ] = None
    values: Annotated[
        Annotated[QuoteValues, ANY_CASE] | None,
        Field(description="The columns to read. Default: the first of these that the file has."),
    ] = None
    weights: Annotated[
        Annotated[Literal["spread", "equal"], ANY_CASE] | None,
        Field(description="Default: the file's own weights, or else by the spread if it has one."),
    ] = None
    max_quotes: Annotated[
        Annotated[int, Field(ge=1, le=10**9), WHOLE] | None,
        Field(description="More are thinned out evenly. Default: the most that a fit takes."),
    ] = None

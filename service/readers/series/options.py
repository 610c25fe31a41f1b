"""Defines the options that tell what a file cannot say for itself, such as its unit."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from service.contract.calibration.series import Gap, Value
from service.contract.fields import ANY_CASE
from service.readers.dates import DateOrder


@dataclass
class FileOptions:
    unit: Annotated[
        Annotated[Literal["percent", "decimal"], ANY_CASE] | None,
        Field(description="Required with a CSV file: whether 5% is written as 5 or as 0.05."),
    ] = None
    column: Annotated[
        str | None,
        Field(max_length=200, description="A CSV file's column of values: its name, or from 1."),
    ] = None
    dt: Annotated[
        Gap | None,
        Field(description="A CSV file's `series.dt`. Without it, the dates give the gaps."),
    ] = None
    shift: Annotated[
        Value | None,
        Field(description="A CSV file's `series.shift`: a decimal, whatever the unit."),
    ] = None
    date_order: Annotated[
        Annotated[DateOrder, ANY_CASE] | None,
        Field(description="For a CSV file whose dates, like 01/02/2024, can be read in two ways."),
    ] = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]

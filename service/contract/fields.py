"""Field types that read what people mean, and refuse what could mean two things."""

import math
import re
import secrets
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from service.contract import describes_fields
from service.contract.problems import printable
from service.contract.suggestions import advice_for

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LONGEST_NUMBER = 64
_SMALLEST = 1e-100  # products of three parameters must not underflow
_MOST_UNKNOWN_FIELDS = 20


def _read_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    if isinstance(value, str):
        text = value.strip()
        if "," in text:
            raise ValueError("has a comma: use a decimal point, and no thousands separators")
        if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
            raise ValueError("must be a number")
        value = int(text) if text.lstrip("+-").isdigit() else float(text)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    return value


def read_integer(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,3}(\.[0-9]{3})+", value.strip()):
        raise ValueError("has a point that may separate thousands: write digits only")
    value = _read_number(value)
    if isinstance(value, float) and value.is_integer():
        if abs(value) > 2**53:
            raise ValueError(
                "is too large to be exact with a point or an exponent: use digits only"
            )
        return int(value)
    return value


def _not_tiny(value: float) -> float:
    if 0 < abs(value) < _SMALLEST:
        raise ValueError(f"must be 0 or at least {_SMALLEST:g} in size")
    return value + 0.0  # turns −0.0 into 0.0


def fold_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


# Bounds go first in Annotated, or they are lost from the JSON schema.
REAL = (BeforeValidator(_read_number), AfterValidator(_not_tiny))
WHOLE = BeforeValidator(read_integer)
ANY_CASE = BeforeValidator(fold_case)

Duration = Annotated[float, Field(ge=1e-12, le=1e6), *REAL]
StepSize = Annotated[float, Field(ge=1e-20, le=1e12), *REAL]
Time = Annotated[float, Field(ge=0, le=1e6), *REAL]
Speed = Annotated[float, Field(ge=0, le=1e6), *REAL]
Level = Annotated[float, Field(ge=0, le=1e12), *REAL]
Amount = Annotated[float, Field(gt=0, le=1e12), *REAL]
Count = Annotated[int, Field(ge=0, le=2**53), WHOLE]
Paths = Annotated[int, Field(ge=1, le=2**53), WHOLE]
Seed = Annotated[int, Field(ge=0, lt=2**64), WHOLE]


def later_field(default: Any, **options: Any) -> Any:
    """A field that a release lacked. Left at its default it is not echoed, so what that release
    knew reads as it did, and its idempotency keys still fit."""
    return Field(default, exclude_if=lambda value: value == default, **options)


def seed_field() -> Any:
    return Field(
        default_factory=lambda: secrets.randbelow(2**53),
        description="The same request with the same seed gives the same bits. Default: random.",
    )


def tidy(value: float) -> float:
    """A computed default without its rounding noise: 0.03, not 0.030000000000000006."""
    return float(f"{value:.15g}")


def increasing(times: list[float]) -> list[float]:
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise ValueError(f"must be sorted and distinct, but {later!r} follows {earlier!r}")
    return times


def not_past(time: float, end: float) -> float:
    """A time that passes the end only by rounding, as 0.1 + 0.2 passes 0.3, is the end."""
    return end if end < time <= end * (1 + 1e-12) else time


class Unknown(NamedTuple):
    """Takes the place of an unknown field's value, to bring advice to its error."""

    advice: str


class Input(BaseModel):
    """A part of a request: unknown fields are refused, and null means the default."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=describes_fields)

    @model_validator(mode="before")
    @classmethod
    def _sort_out_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        names = cls.model_fields
        known = {name: data[name] for name in names if data.get(name) is not None}
        for name in [name for name in data if name not in names][:_MOST_UNKNOWN_FIELDS]:
            known[printable(name)] = Unknown(advice_for(name, names))
        return known


class Output(BaseModel):
    """A part of a result. It refuses NaN and infinity, which JSON would turn into null."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=describes_fields)

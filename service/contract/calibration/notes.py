"""A note on how a file was read."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from service.contract.calibration.series import plain_text
from service.contract.fields import Count, Input, later_field
from service.contract.results import ResultWarning

LONGEST_NOTE = 1000

LeftOut = Literal[
    "missing", "expired", "no_bid", "crossed", "outside_bounds", "in_the_money", "thinned"
]


class Note(Input):
    """How a file was read, or what was left out of it."""

    code: Literal["read", "guess", "not_positive", LeftOut]
    """`guess` marks what could be read otherwise. From `missing` on, why things were left out."""
    message: Annotated[str, Field(max_length=LONGEST_NOTE), AfterValidator(plain_text)]
    """For people."""
    count: Count | None = later_field(None)
    """How many values or options were left out, or are not positive."""


def guess_warnings(notes: list[Note]) -> list[ResultWarning]:
    guesses = (note.message for note in notes if note.code == "guess")
    return [ResultWarning(code="guessed_reading", message=message) for message in guesses]

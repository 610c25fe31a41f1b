"""A payoff that the caller writes."""

import keyword
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
)

from service.contract.fields import (
    REAL,
)
from service.contract.market.economy import Economy
from service.contract.market.instruments.base import (
    Terms,
)
from service.contract.problems import printable
from service.contract.script.errors import ScriptError
from service.contract.script.market import check_readings
from service.contract.script.operations import Quantity
from service.contract.script.program import Program
from service.contract.script.translator import Translator

_Number = Annotated[float, *REAL]
_Numbers = Annotated[list[_Number], Field(max_length=100_000, fail_fast=True)]
_OPERATIONS_PER_READING = 6  # that take as long


class Script(Terms):
    """A payoff written in a small part of Python's syntax. It is never run as Python."""

    type: Literal["script"]
    """The kind of instrument."""
    name: Annotated[str, Field(max_length=60)] | None = None
    """What tables and plots call it."""
    script: str
    """Statements that read the market, as `spot(t)` does, and `pay(amount, t)`."""
    constants: dict[str, _Number] = Field({}, max_length=10_000)
    """Numbers that the script knows by name."""
    lists: dict[str, _Numbers] = Field({}, max_length=10_000)
    """Lists of numbers that it knows by name, such as dates."""
    _program: Program = PrivateAttr()
    _pointer: str = PrivateAttr()

    may_be_negative = True

    @field_validator("constants", "lists", mode="before")
    @classmethod
    def _have_names(cls, given: Any, info: ValidationInfo) -> Any:
        for name in given if isinstance(given, dict) else ():
            if not str(name).isidentifier() or keyword.iskeyword(name):
                rule = "a name is of letters, digits and underscores, and no word of Python's own"
                raise ValueError(f"has '{printable(str(name))}', which a script cannot use: {rule}")
            if name in info.data.get("constants", ()):
                raise ValueError(f"has '{printable(name)}', which is also one of the constants")
        return given

    def translate(self, translator: Translator, k: int) -> None:
        self._pointer = f"/instruments/{k}/script"
        try:
            self._program = translator.program(self.script, self.constants, self.lists)
        except ScriptError as error:
            raise error.as_problem(self.pointer) from None

    @property
    def program(self) -> Program:
        return self._program

    @property
    def pointer(self) -> str:
        return self._pointer

    @property
    def observed_at(self) -> list[float]:
        return self.program.observed_at

    @property
    def dates(self) -> list[float]:
        return self.program.dates

    @property
    def reported_dates(self) -> int:
        return len(self.program.payment_dates)

    @property
    def readings(self) -> int:
        return len(self.program.readings) + len(self.program.operations) // _OPERATIONS_PER_READING

    @property
    def label(self) -> str:
        name = f" {printable(self.name)}" if self.name else ""
        return f"script{name} T={self.observed_at[-1]:g}"

    @property
    def bends_on_a_factor(self) -> bool:
        read = {each.quantity for each in self.program.readings if each.time}
        if self.may_end_early and Quantity.SPOT not in read:
            return True
        bends = self.program.first_kink or self.may_end_early
        return bool(bends and read & {Quantity.X, Quantity.BOND, Quantity.SHORT_RATE})

    @property
    def may_end_early(self) -> bool:
        return bool(self.program.decisions)

    @property
    def exercise_dates(self) -> list[float]:
        return sorted({self.program.known_at[k] for k in self.program.decisions})

    @property
    def kept_values(self) -> int:
        program = self.program
        return len(program.events) + 4 * len(program.decisions) + program.carried_values

    def rests_on(self, economy: Economy) -> set[str]:
        parts: dict[Quantity, Callable[[str | None], Any]] = {
            Quantity.SPOT: economy.asset,
            Quantity.X: economy.factor,
            Quantity.INTEGRAL: economy.factor,
            Quantity.SURVIVAL: economy.credit,
        }
        read = {(each.quantity, each.name) for each in self.program.readings}
        return {parts[quantity](name).name for quantity, name in read if quantity in parts}

    def check(self, economy: Economy, k: int) -> None:
        try:
            check_readings(self.program, economy)
        except ScriptError as error:
            raise error.as_problem(self.pointer) from None

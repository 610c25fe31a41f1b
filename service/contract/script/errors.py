"""Mistakes in a script, with where they stand."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from service.contract.problems import FieldError, ProblemError, invalid_fields, printable


class Place(NamedTuple):
    """In the text as it was posted. Both count from 1, and a column is a character."""

    line: int
    column: int


START = Place(1, 1)


class ScriptError(Exception):
    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(f"line {place.line}, column {place.column}: {cause}")
        self.place = place

    def as_problem(self, pointer: str) -> ProblemError:
        line, column = self.place
        error = FieldError(pointer=pointer, detail=str(self), line=line, column=column)
        return invalid_fields([error])


def quoted(name: str) -> str:
    return f"'{printable(name)}'"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name, or nothing if no known one is like it."""
    by_case = {each[:64].lower(): each for each in sorted(known)[:2000]}
    guesses = difflib.get_close_matches(name[:64].lower(), by_case, n=1)
    return f"; did you mean {quoted(by_case[guesses[0]])}?" if guesses else ""

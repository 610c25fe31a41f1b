"""Collects the notes on how a file was read, and words what they and refusals have in common."""

from collections.abc import Iterable

from service.contract.calibration.notes import LONGEST_NOTE, LeftOut, Note
from service.contract.problems import printable

_MOST_LISTED = 30


class Notes(list[Note]):
    def read(self, message: str) -> None:
        self._add(Note(code="read", message=message[:LONGEST_NOTE]))

    def sum_up(self, message: str) -> None:
        self.insert(0, Note(code="read", message=message[:LONGEST_NOTE]))

    def guess(self, message: str) -> None:
        """For what could be read otherwise. The message says how to settle it."""
        self._add(Note(code="guess", message=message[:LONGEST_NOTE]))

    def left_out(self, code: LeftOut, count: int, thing: str, why: str) -> None:
        if count:
            message = f"Left out {counted(count, thing)} {why}."
            self._add(Note(code=code, message=message[:LONGEST_NOTE], count=count))

    def _add(self, note: Note) -> None:
        if note not in self:
            self.append(note)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    return f"'{printable(text)}'"


def listed(choices: Iterable[str], most: int = _MOST_LISTED) -> str:
    every = list(choices)
    return ", ".join(every[:most]) + ", …" * (len(every) > most)


def column_name(heading: str, index: int) -> str:
    return f"column {index + 1}" + f" ({quoted(heading)})" * bool(heading)

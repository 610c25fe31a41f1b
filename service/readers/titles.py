"""Finds the valuation date and the spot in the rows above a table."""

import re
from collections.abc import Iterable, Sequence
from datetime import date

from service.contract.problems import ProblemError, invalid
from service.readers.dates import dates_within, read_days
from service.readers.notes import Notes, listed, quoted
from service.readers.options import DateOrder
from service.readers.tables.table import Cells

Titles = Iterable[Sequence[str]]

_SPOT = re.compile(
    r"(?<![a-z])(?:spot|last|close|underlying|index|stock)(?:[ _]?(?:price|level|value))?"
    r"\s*[:=\t ]\s*[$€£¥]?(\d+(?:[.,'’ ]\d+)*)(?=\s*(?:\t|$|[a-z]+:|[(;]|, ))",
    re.IGNORECASE,
)
_NAMES_THE_DAY = re.compile(r"valuation|as[ _]?of|(trade|quote|pricing|curve)[ _]date", re.I)
_NAMES_ANOTHER = re.compile(r"expir|matur|download|export|print|creat|generat|updat", re.I)


def title_date(titles: Titles, asked: DateOrder | None, notes: Notes) -> date:
    lines = [line for row in titles if dates_within(line := ", ".join(filter(None, row)))]
    named = [line for line in lines if _NAMES_THE_DAY.search(line)]
    lines = named or [line for line in lines if not _NAMES_ANOTHER.search(line)]
    found = list(dict.fromkeys(text for line in lines for text in dates_within(line)))
    if len(found) != 1:
        cause = f"titles have {listed(map(quoted, found), 5)}" if found else "file does not give it"
        raise missing_valuation_date(cause)
    [day] = read_days(Cells(found, lambda _: "the title"), asked, notes)
    return day


def missing_valuation_date(cause: str) -> ProblemError:
    detail = f"is required to turn dates into years, since the {cause}: write 2024-01-31"
    return invalid("/query/valuation_date", detail)


def note_valuation_date(day: date, notes: Notes) -> None:
    """For one that the file gave."""
    if day.weekday() < 5:
        notes.read(f"The valuation date is the file's, {day}.")
    else:
        friday = date.fromordinal(day.toordinal() - day.weekday() + 4)
        notes.guess(
            f"The valuation date is the file's, {day}, which is a {day:%A}. If the prices are "
            f"Friday's, give valuation_date={friday}."
        )


def title_spots(titles: Titles) -> list[str]:
    found = (_SPOT.findall("\t".join(filter(None, row))[:2000]) for row in titles)
    return list(dict.fromkeys(text for texts in found for text in texts))

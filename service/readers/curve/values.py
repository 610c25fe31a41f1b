"""Chooses the cells of one curve: its day in a history, and its column of values."""

import re
from datetime import date
from typing import NamedTuple

from service.contract.calibration.series import plain_text
from service.contract.problems import invalid
from service.readers.cells import has_digit, is_missing, looks_numeric
from service.readers.curve.tenor_column import TENOR_HEADING, Tenors
from service.readers.dates import possible_dates, read_dates, serial_date
from service.readers.notes import Notes, counted, listed, quoted
from service.readers.options import CurveOptions, CurveRates
from service.readers.tables.table import TITLE_ROWS, Cells

_RATE = r"([ _-]coupon)?([ _](rate|yield)s?)?( ?\(%\)| %)?"
_HEADINGS: dict[CurveRates, str] = {
    "zero": rf"obs_value|(zero|spot){_RATE}",
    "annual": rf"obs_value|(zero|spot|annual){_RATE}",
    "par": rf"obs_value|par{_RATE}",
    "discount": r"obs_value|df|discounts?([ _]factors?)?",
}
# Words in a heading that speak against each kind of rates
_OTHER_KINDS: dict[CurveRates, str] = {
    "zero": "par|swap|discount|df|price|annual(ly)?",
    "annual": "par|swap|discount|df|price|continuous(ly)?",
    "par": "zero|spot|discount|df|price",
    "discount": "par|swap|rates?|yields?",
}


class Choice(NamedTuple):
    rows: list[int]
    column: int
    day: date | None  # if the file dates its curves


def choose_values(tenors: Tenors, options: CurveOptions, notes: Notes) -> Choice:
    grid, rows = tenors.grid, tenors.rows
    columns = [
        k
        for k in range(grid.width)
        if k != tenors.column and any(looks_numeric(grid.rows[i][k]) for i in rows)
    ]
    if not columns:
        raise invalid("", "has tenors, but no numbers beside them")
    choice = _from_dated_columns(tenors, columns, options, notes)
    if choice is None:
        choice = _from_dated_rows(tenors, _only_column(tenors, columns, options), options, notes)
    if options.date and choice.day is None:
        raise invalid("/query/date", "is for a history of curves, but the file has one, undated")
    return choice


def note_other_kind(heading: str, rates: CurveRates, notes: Notes) -> None:
    words = f"{_OTHER_KINDS[rates]}|forward|fwd|spread"
    if re.search(f"(?<![a-z])({words})(?![a-z])", heading.lower()):
        notes.guess(
            f"{quoted(heading)} was read as rates={rates}, though it seems to say otherwise."
        )


def _is_date(cell: str) -> bool:
    return bool(possible_dates(cell) or serial_date(cell))


def _dates(cells: Cells, options: CurveOptions, notes: Notes) -> list[date]:
    distinct = cells.distinct()
    days = list(filter(None, map(serial_date, distinct.texts)))
    if len(days) < len(distinct.texts):
        days = read_dates(distinct, options.date_order, notes)
    meaning = dict(zip(distinct.texts, days, strict=True))
    return [meaning[text] for text in cells.texts]


def _from_dated_columns(
    tenors: Tenors, columns: list[int], options: CurveOptions, notes: Notes
) -> Choice | None:
    """A curve in each column, under its date. A turned history is such a table."""
    grid, taken = tenors.grid, set(tenors.rows)
    others = [i for i in range(len(grid.rows)) if i not in taken][:TITLE_ROWS]
    sample = columns[-TITLE_ROWS:]
    counts = {i: sum(_is_date(grid.rows[i][k]) for k in sample) for i in others}
    top = max(counts, key=counts.__getitem__, default=None)
    if top is None or 2 * counts[top] < len(sample):
        return None
    header = grid.rows[top]
    first = next(k for k in columns if _is_date(header[k]))
    dated = [k for k in columns if has_digit(header[k]) or (k > first and not header[k])]
    cells = Cells([header[k] for k in dated], lambda n: grid.place(top, dated[n]))
    days = _dates(cells, options, notes)
    day = _choose_day(days, options, notes)
    found = [k for k, each in zip(dated, days, strict=True) if each == day]
    if len(found) > 1:
        detail = f"the date {day} is repeated, in {listed(map(grid.name_of, found), 3)}"
        raise invalid("", f"{detail}: keep one, or choose with where=COLUMN:VALUE")
    return Choice(tenors.rows, found[0], day)


def _from_dated_rows(tenors: Tenors, column: int, options: CurveOptions, notes: Notes) -> Choice:
    """A row for each day and tenor. Dates that all differ are rather those of the maturities."""
    grid = tenors.grid
    rows = [i for i in tenors.rows if not is_missing(grid.rows[i][column])]
    for k in range(grid.width):
        if k in (tenors.column, column) or not _is_date(grid.rows[rows[0]][k]):
            continue
        cells = grid.cells(rows, k)
        if len(set(cells.texts)) < max(len(rows), 2) and not _names_a_tenor(tenors, k):
            days = _dates(cells, options, notes)
            day = _choose_day(days, options, notes)
            text = cells.texts[days.index(day)]
            chosen = {i for i, each in zip(rows, days, strict=True) if each == day}
            return Choice(
                [i for i in tenors.rows if i in chosen or grid.rows[i][k] == text], column, day
            )
    return Choice(tenors.rows, column, None)


def _names_a_tenor(tenors: Tenors, column: int) -> bool:
    return bool(TENOR_HEADING.fullmatch(tenors.heading(column)))


def _choose_day(days: list[date], options: CurveOptions, notes: Notes) -> date:
    known = sorted(set(days))
    if (day := options.date or known[-1]) not in known:
        nearest = sorted(sorted(known, key=lambda each: abs(each - day))[:3])
        detail = f"the file has no curve of {day}; the nearest are {listed(map(str, nearest))}"
        raise invalid("/query/date", detail)
    of = f", {'one' if options.date else 'the latest'} of {counted(len(known), 'day')} with values"
    notes.read(f"Took the curve of {day}{of * (len(known) > 1)}.")
    return day


def _only_column(tenors: Tenors, columns: list[int], options: CurveOptions) -> int:
    grid = tenors.grid
    names = {k: plain_text(tenors.heading(k)).casefold() for k in columns}
    if options.column:
        wanted = plain_text(options.column).casefold()
        numbers = {k: grid.lines[k] if grid.is_turned else k + 1 for k in columns}
        found = [k for k in columns if names[k] == wanted]
        found = found or [k for k in columns if str(numbers[k]) == wanted]
        cause = f"{quoted(options.column)} names {len(found) or 'no'} columns of numbers"
    else:
        headed = [k for k in columns if re.fullmatch(_HEADINGS[options.rates], names[k])]
        found = headed or [
            k
            for k in columns
            if not _names_a_tenor(tenors, k)
            and not all(_is_date(grid.rows[i][k]) for i in tenors.rows)
        ]
        cause = f"is required, since the file has {len(columns)} sets of numbers"
    if len(found) != 1:
        choices = (quoted(tenors.heading(k)) if names[k] else grid.name_of(k) for k in columns)
        raise invalid("/query/column", f"{cause}: choose from {listed(choices)}")
    return found[0]

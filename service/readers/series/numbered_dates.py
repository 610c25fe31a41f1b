"""Finds dates that are written as numbers: 45322, 202401, or a year with columns for its parts."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date

from service.contract.problems import invalid
from service.readers.cells import number_in
from service.readers.dates import MONTHS, gap_ratio, serial_date
from service.readers.notes import Notes
from service.readers.series.undated import TIME_HEADING
from service.readers.tables.table import Row, Table

YEAR = re.compile(r"((?:18|19|20)[0-9]{2})(?: \[YR\d{4}\]|年)?")
_YEAR_AND_MONTH = re.compile(r"((?:18|19|20)[0-9]{2})(0[1-9]|1[0-2])")
_YEAR_AND_QUARTER = re.compile(r"(19|20)[0-9]{2}[1-4]")
_HEADING = re.compile(rf"{TIME_HEADING.pattern}|dates|y+(m+)?|yr|年|年月|日付", re.IGNORECASE)
_MONTH = re.compile(r"months?|mon|mo|mm?|monat|period|月", re.IGNORECASE)
_QUARTER = re.compile(r"quarter|qtr|q|quartal", re.IGNORECASE)
_DAY = re.compile(r"day|dd?|tag|日", re.IGNORECASE)
_PERIOD = re.compile(r"([mq]?)([0-9]{1,2})月?")
_SEARCHED_COLUMNS = 20


def month_in(cell: str, heading: str = "") -> int | None:
    """Jan, M01 or Q1, or a number under a heading that says what it counts."""
    text = cell.lower().removesuffix(".")
    if not (found := _PERIOD.fullmatch(text)):
        return MONTHS.get(text)
    is_quarter = found[1] == "q" or _QUARTER.fullmatch(heading)
    if not (is_quarter or found[1] or text.endswith("月") or _MONTH.fullmatch(heading)):
        return None
    month = 3 * int(found[2]) - 2 if is_quarter else int(found[2])
    return month if 1 <= month <= 12 else None


def _month_number(cell: str) -> date | None:
    found = _YEAR_AND_MONTH.fullmatch(cell)
    return date(int(found[1]), int(found[2]), 1) if found else None


def with_numbered_dates(table: Table, notes: Notes) -> Table | None:
    """The table with those dates written out, if it has any."""
    rows = table.filled
    for k in range(min(max((len(row.cells) for row in rows), default=0), _SEARCHED_COLUMNS)):
        for read in (serial_date, _month_number):
            if (start := _start_of_dates(rows, k, read)) is not None:
                first = rows[start].cell(k)
                message = f"Column {k + 1} was read as dates, with {first} for {read(first)}."
                if read is serial_date and not _heading(rows, start, k):
                    notes.guess(f"{message} Head it Date if that is right.")
                elif other := _other_reading([row.cell(k) for row in rows[start:]], read):
                    notes.guess(f"{message} It may be {other}: write 2024-01-31 to be sure.")
                else:
                    notes.read(message)
                dated = [
                    _with_cells(row, {k: str(read(row.cell(k)) or row.cell(k))})
                    for row in rows[start:]
                ]
                return replace(table, rows=rows[:start] + dated)
        if (start := _start_of_dates(rows, k, YEAR.fullmatch)) is not None:
            return replace(table, rows=rows[:start] + _join_parts(rows, start, k, notes))
    return None


def _other_reading(cells: list[str], read: Callable[[str], date | None]) -> str | None:
    dated = [cell for cell in cells if read(cell)]
    if all(_YEAR_AND_QUARTER.fullmatch(cell) for cell in dated):
        return "a year and its quarter"
    uneven = gap_ratio(list(filter(None, map(read, dated)))) > 1.5
    as_days = all(len(cell) == 6 and 1 <= int(cell[2:4]) <= 12 for cell in dated if cell.isdigit())
    return "a year, a month and a day" if read is _month_number and uneven and as_days else None


def _heading(rows: list[Row], start: int, column: int) -> str:
    return rows[start - 1].cell(column) if start else ""


def _start_of_dates(rows: list[Row], column: int, read: Callable[[str], object]) -> int | None:
    """The first row, if most numbers in the column can be read so, and its heading agrees."""
    dated = [i for i, row in enumerate(rows) if len(row.cells) > 1 and read(row.cell(column))]
    if len(dated) < 2:
        return None
    start = dated[0]
    while start and number_in(rows[start - 1].cell(column)) is not None:  # mistyped
        start -= 1
    numbers = sum(number_in(row.cell(column)) is not None for row in rows[start:])
    heading = _heading(rows, start, column)
    agrees = _HEADING.fullmatch(heading) if heading else column == 0
    return start if agrees and len(dated) >= 0.9 * numbers - 1 else None


def _with_cells(row: Row, changed: dict[int, str]) -> Row:
    return row._replace(cells=[changed.get(k, cell) for k, cell in enumerate(row.cells)])


def _join_parts(rows: list[Row], start: int, years: int, notes: Notes) -> list[Row]:
    """A year that is written once holds for the rows below it."""
    headings = rows[start - 1].cells if start else _supposed_headings(rows, notes)
    months = next(
        (k for k, text in enumerate(headings) if k != years and month_in("1", text)), None
    )
    days = next(
        (k for k, text in enumerate(headings) if months is not None and _DAY.fullmatch(text)), None
    )
    parts = [k for k in (months, days) if k is not None]
    named = ", ".join(str(k + 1) for k in (years, *parts))
    notes.read(f"Dates were put together from column{'s' * bool(parts)} {named}.")
    joined, year, filled_in = [], "", False
    for row in rows[start:]:
        is_continued = bool(parts) and not row.cell(years) and bool(row.cell(parts[0]))
        year, filled_in = year if is_continued else row.cell(years), filled_in or is_continued
        text = " & ".join(filter(None, [year, *map(row.cell, parts)]))  # refused as no date
        month = 1 if months is None else month_in(row.cell(months), headings[months])
        if (whole := YEAR.fullmatch(year)) and month:
            with suppress(ValueError):
                text = str(date(int(whole[1]), month, 1 if days is None else int(row.cell(days))))
        joined.append(_with_cells(row, {years: text} | dict.fromkeys(parts, "")))
    if filled_in:
        _refuse_disorder(joined, years)
    return joined


def _supposed_headings(rows: list[Row], notes: Notes) -> list[str]:
    """With no headings, years that repeat are followed by their months, and those by days."""
    headings = ["year"]
    for part in ("month", "day"):
        keys = [tuple(row.cells[: len(headings)]) for row in rows]
        if len(set(keys)) < len(keys) and len(rows[0].cells) > len(headings) + 1:
            is_quarter = part == "month" and {row.cell(1) for row in rows} == set("1234")
            headings.append("quarter" if is_quarter else part)
    if len(headings) > 1:
        notes.guess(f"The first columns were read as {', '.join(headings)}. Head them to be sure.")
    return headings


def _refuse_disorder(rows: list[Row], column: int) -> None:
    days = [cell for row in rows if re.fullmatch(r"\d{4}-\d\d-\d\d", cell := row.cell(column))]
    if sorted(days) not in (days, days[::-1]):
        raise invalid("", f"has rows without a year in column {column + 1}: fill it in")

"""Tells where a series' dates, though they can be read, may mean something else."""

import re
from datetime import date

from service.readers.dates import possible_dates
from service.readers.notes import Notes, column_name, quoted
from service.readers.series.headings import header_of
from service.readers.series.sheet import Sheet
from service.readers.tables.table import Row

_TWO_YEARS = re.compile(r"\d\d(\d\d)[-/](\d\d)")


def note_doubtful_dates(
    sheet: Sheet, rows: list[Row], column: int, dates: list[date], notes: Notes
) -> None:
    spans = [_TWO_YEARS.fullmatch(row.cell(column)) for row in rows]
    if all(span and int(span[2]) == int(span[1]) + 1 for span in spans):
        notes.guess(
            f"{quoted(rows[0].cell(column))} was read as a month, but it may be a fiscal year. If "
            "so, write the day on which that ends."
        )
    firsts = {(day.month, day.day) for day in dates} == {(month, 1) for month in (1, 2, 3, 4)}
    if firsts and len({day.year for day in dates}) > 1:
        notes.guess("All dates were read as January to April. If they are quarters, write 2024-Q1.")
    for k in {column - 1, column + 1} & set(sheet.date_columns):
        pairs = zip(rows, dates, strict=True)
        if any(day not in possible_dates(row.cell(k)).values() for row, day in pairs):
            taken, other = (column_name(header_of(sheet, [n]).cell(n), n) for n in (column, k))
            notes.guess(f"The dates are those of {taken}, not of {other}. Remove one to be sure.")

"""Finds the row that heads the columns, and matches its headings to them."""

import re
from dataclasses import replace

from service.contract.problems import invalid
from service.readers.cells import is_whole, looks_numeric
from service.readers.dates import possible_dates
from service.readers.notes import Notes
from service.readers.series.sheet import Sheet
from service.readers.tables.table import Row

_DATE_HEADING = re.compile(r"(observation.?)?date|datum|(time.?)?period|day|month|", re.IGNORECASE)


def header_of(sheet: Sheet, columns: list[int]) -> Row:
    """Of the title rows that name every column, the one that heads the dates, or else the last."""
    full = [
        row
        for row in sheet.titles
        if all(row.cell(k) and not possible_dates(row.cell(k)) for k in columns)
    ]
    headed = [row for row in full if _DATE_HEADING.fullmatch(row.cell(sheet.date_column or 0))]
    filled = [row for row in sheet.titles if len(row.cells) > max(columns, default=0)]
    return next(iter([*headed, *full[::-1], *filled[::-1]]), Row(0, []))


def align_header(sheet: Sheet, notes: Notes) -> Sheet:
    """A header that is one cell short may lack its first, as R's does, or its last."""
    *above, header = sheet.titles or [Row(0, [])]
    width, dated = len(header.cells), sheet.date_column
    longer = [row for row in sheet.data if len(row.cells) == width + 1]
    last = [row.cell(width) for row in longer]
    if not (width and any(last)) or 2 * len(longer) <= len(sheet.data):
        return sheet
    heads_dates = [k for k, cell in enumerate(header.cells) if _DATE_HEADING.fullmatch(cell)]
    if dated in heads_dates or not header.cell(0):
        return sheet
    if dated and dated - 1 in heads_dates:
        lacks_first = True
    else:  # a column of rates would have a heading, which flags and split numbers might not
        has_rates = any(looks_numeric(cell) and not is_whole(cell) for cell in last)
        if (lacks_first := has_rates and 0 not in heads_dates) and width > 1:
            notes.guess(
                f"{header.place.capitalize()} has {width} headings for {width + 1} cells, and the "
                "first column was taken to lack one, as in R. Add the missing one to be sure."
            )
    if lacks_first:
        return replace(sheet, titles=[*above, Row(header.line, ["", *header.cells])])
    if width > 1:
        raise invalid(
            "",
            f"{header.place} has {width} headings for {width + 1} cells, so they cannot be "
            "matched: add the missing one, or put numbers with a decimal comma in quotes",
        )
    return sheet

"""Finds the data rows and their order in a file that has no dates."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from service.contract.problems import invalid, printable
from service.readers.cells import is_missing, number_in, sums_up
from service.readers.dates import MONTHS
from service.readers.notes import Notes
from service.readers.series.headings import header_of
from service.readers.series.sheet import Sheet
from service.readers.tables.table import Row

TIME_HEADING = re.compile(
    r"(\w+[ _])?(date|time|period|year|quarter|month|week|day)|datum|zeit|jahr|quartal|monat|tag|t",
    re.IGNORECASE,
)
_EARLIEST_YEAR, _LATEST_YEAR = 1800, 2100  # a spreadsheet's day numbers, and 202401, are larger
_CLEAR_SHARE = 0.7  # of a column's steps; quarters go one way in three of four

Direction = Literal["up", "down"]


def oldest_first(sheet: Sheet, column: int, notes: Notes) -> list[Row]:
    rows, header = sheet.data, header_of(sheet, [column])
    time_columns: dict[int, Direction | None] = {}
    countdowns = []
    for k in (k for k in range(len(rows[0].cells)) if k != column):
        numbers = _numbers(rows, k)
        if len(set(numbers)) < 2:
            continue
        if _is_time_column(header.cell(k), numbers):
            time_columns[k] = _direction(numbers)
        elif numbers[-1] >= _EARLIEST_YEAR and numbers == sorted(numbers, reverse=True):
            countdowns.append(k)
    _refuse_summaries(rows, column)
    _refuse_rows_without_time(rows, column, list(time_columns))
    if not sheet.titles:
        _refuse_numbers_as_headings(rows, column)
    if countdowns and not time_columns:
        detail = f"column {countdowns[0] + 1} counts down, so the newest row may be first"
        raise invalid("", f"{detail}: head it 'Date' if so, and remove it if not")
    directions = set(time_columns.values()) - {None}
    if time_columns and len(directions) != 1:
        where = " and ".join(f"column {k + 1}" for k in list(time_columns)[:3])
        raise invalid("", f"is not in order of time, by {where}: sort it, or give whole dates")
    if time_columns:
        first = "newest" if "down" in directions else "oldest"
        notes.read(
            f"Each row is one step dt. Column {min(time_columns) + 1} has the {first} first."
        )
    else:
        notes.read("Each row is one step dt. With no dates, the first is taken as the oldest.")
    return rows[::-1] if "down" in directions else rows


def _numbers(rows: list[Row], column: int) -> list[Decimal | int]:
    found = (MONTHS.get(cell.lower()) or number_in(cell) for cell in (r.cell(column) for r in rows))
    return [number for number in found if number is not None]


def _is_time_column(heading: str, numbers: list[Decimal | int]) -> bool:
    like_years = min(numbers) >= _EARLIEST_YEAR and (max(numbers) <= _LATEST_YEAR or not heading)
    return bool(TIME_HEADING.fullmatch(heading)) or (
        like_years and sorted(numbers) in (numbers, numbers[::-1])
    )


def _direction(numbers: list[Decimal | int]) -> Direction | None:
    """By most of the steps, since months and quarters go round."""
    steps: Counter[Direction] = Counter(
        "down" if b < a else "up" for a, b in pairwise(numbers) if a != b
    )
    [(direction, count)] = steps.most_common(1)
    return direction if count >= _CLEAR_SHARE * steps.total() else None


def _is_label(cell: str) -> bool:
    return not is_missing(cell) and number_in(cell) is None and cell.lower() not in MONTHS


def _refuse_summaries(rows: list[Row], column: int) -> None:
    """A word that sums up, or any word where the first row has a number or a month."""
    for row in rows:
        for k, cell in enumerate(row.cells):
            if k == column or not _is_label(cell):
                continue
            first = rows[0].cell(k)
            out_of_place = k < column and not (is_missing(first) or _is_label(first))
            names_the_series = all(top.cell(k) == cell for top in rows[:2])
            if out_of_place or (sums_up(cell) and not names_the_series):
                detail = f"'{printable(cell)}' does not look like an observation: remove the row"
                raise invalid("", f"{row.place}: {detail}")


def _refuse_rows_without_time(rows: list[Row], column: int, time_columns: list[int]) -> None:
    """Such as an average without a label."""
    valued = [row for row in rows if not is_missing(row.cell(column))]
    timeless = [row for row in valued if all(is_missing(row.cell(k)) for k in time_columns)]
    if 0 < 2 * len(timeless) < len(valued):
        detail = f"{timeless[0].place} has a value but no time in column {time_columns[0] + 1}"
        raise invalid("", f"{detail}: fill it in, or remove the row")


def _refuse_numbers_as_headings(rows: list[Row], column: int) -> None:
    """Such as tenors, or the 0 that pandas writes."""

    def are_whole(cells: Iterable[str]) -> bool:
        return all(cell.isdigit() for cell in cells if cell)

    whole = sum(are_whole([row.cell(column)]) for row in rows)
    if are_whole(rows[0].cells) and 2 * whole < len(rows):
        raise invalid(
            "",
            f"{rows[0].place} has whole numbers only, so it may be headings or data: make it "
            "words, or put a line of words above it",
        )

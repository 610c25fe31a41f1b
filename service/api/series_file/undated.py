"""Without dates, nothing marks a row as data or shows the order. These look for other signs."""

import re
from collections.abc import Iterable

from service.api.series_file.cells import is_missing, number_in
from service.api.series_file.sheet import Row, Sheet
from service.contract.problems import invalid, printable

_SUMMARY = re.compile(
    r"(average|avg|mean|median|total|sum|min|max|std|mittel)(imum|me|wert)?\b", re.I
)
_EARLIEST_YEAR = 1800  # a spreadsheet's day numbers, and 202401, are larger


def oldest_first(sheet: Sheet, column: int) -> list[Row]:
    rows = sheet.data
    _refuse_summaries(rows, column)
    if not sheet.titles:
        _refuse_numbers_as_headings(rows, column)
    for k in set(range(len(rows[0].cells))) - {column}:
        numbers = [number_in(row.cell(k)) or 0 for row in rows]
        if numbers[0] > numbers[-1] >= _EARLIEST_YEAR and numbers == sorted(numbers, reverse=True):
            return rows[::-1]
    return rows


def _refuse_summaries(rows: list[Row], column: int) -> None:
    for row in rows:
        for k, cell in enumerate(row.cells):
            if k == column or is_missing(cell) or number_in(cell) is not None:
                continue
            if _SUMMARY.match(cell) or (k < column and number_in(rows[0].cell(k)) is not None):
                detail = f"'{printable(cell)}' does not look like an observation: remove the row"
                raise invalid("", f"line {row.line}: {detail}")


def _refuse_numbers_as_headings(rows: list[Row], column: int) -> None:
    """Such as tenors, or the 0 that pandas writes."""

    def are_whole(cells: Iterable[str]) -> bool:
        return all(cell.isdigit() for cell in cells if cell)

    whole = sum(are_whole([row.cell(column)]) for row in rows)
    if are_whole(rows[0].cells) and 2 * whole < len(rows):
        raise invalid(
            "",
            f"line {rows[0].line} has whole numbers only, so it may be headings or data: make it "
            "words, or put a line of words above it",
        )

"""Splits a file's bytes into cells, and finds the rows and columns that hold the data."""

import csv
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from service.contract.limits import Limits
from service.contract.problems import invalid, printable
from service.readers.cells import has_digit, is_missing, number_in
from service.readers.dates import possible_dates

_DELIMITERS = ";\t|,"  # the comma last, since it may be a decimal one
_SAMPLE = 200  # rows, from which the layout is told
_MOST_COLUMNS = 1000
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # to ASCII
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        return not any(self.cells)


@dataclass(frozen=True)
class Sheet:
    titles: list[Row]  # all above the data
    data: list[Row]
    date_columns: list[int]
    between_commas: bool = False

    @property
    def date_column(self) -> int | None:
        return self.date_columns[0] if self.date_columns else None


def read_sheet(body: bytes, limits: Limits) -> Sheet:
    text = re.sub(r"\r++\n?", "\n", _decode(body))
    lines = text.count("\n")
    limits.check("max_points", lines, "", "lines", times=3)
    if "\n" not in text.strip():
        detail = "has no second line, so no series. (curl -d joins lines: use --data-binary @FILE)"
        raise invalid("", detail)
    delimiter = max(_DELIMITERS, key=lambda mark: _delimiter_score(_sample(text, mark)))
    limits.check("max_body_values", lines + text.count(delimiter), "", "cells")
    rows = list(_rows(text, delimiter))
    columns = _date_columns(rows)
    sheet = _with_dates(rows, columns) if columns else _without_dates(rows)
    return replace(sheet, between_commas=delimiter == ",")


def _decode(body: bytes) -> str:
    if body.startswith(_NOT_TEXT):
        raise invalid("", "is a workbook or an archive, not text: save the sheet as CSV")
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:  # code pages differ in letters only, so just a name could suffer
        text = body.decode("cp1252", "replace")
    if "\0" in text:
        raise invalid("", "is not text: save the sheet as CSV")
    return re.sub("[\ufeff\u200b\x1a]", "", text).translate(_FULL_WIDTH)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_data(cells, delimiter):
                raise csv.Error
            yield Row(line, [cell.strip() for cell in cells[:_MOST_COLUMNS]])
            line = reader.line_num + 1
    except csv.Error:
        raise invalid("", f"line {line} has an endless cell: is a quote left open?") from None


def _swallows_data(cells: list[str], delimiter: str) -> bool:
    later = (line for cell in cells for line in cell.split("\n")[1:] if delimiter in line)
    return any(possible_dates(part) for line in later for part in line.split(delimiter))


def _sample(text: str, delimiter: str) -> list[Row]:
    filled = (row for row in _rows(text[: 2**17], delimiter) if not row.is_blank)
    return list(islice(filled, _SAMPLE))


def _first_cells(rows: list[Row]) -> dict[int, list[str]]:
    """Each column's first cells, however far down it starts."""
    tops: dict[int, list[str]] = defaultdict(list)
    for row in rows:
        for k, cell in enumerate(row.cells):
            if len(tops[k]) < _SAMPLE and not is_missing(cell):
                tops[k].append(cell)
    return tops


def _date_columns(rows: list[Row]) -> list[int]:
    """One date is that of a title, and a few that are repeated may be those of revisions."""
    tops = _first_cells(rows)
    dates = [(k, cell) for k, cells in tops.items() for cell in cells if possible_dates(cell)]
    counts = Counter(k for k, _ in set(dates))
    if max(counts.values(), default=0) < 2:
        return [k for k, count in Counter(k for k, _ in dates).most_common(1) if count > 1]
    best = max(counts.values())
    return sorted(k for k, n in counts.items() if n == best or (n > 1 and 2 * n > len(tops[k])))


def _has_number(row: Row, but: Container[int] = ()) -> bool:
    return any(number_in(cell) is not None for k, cell in enumerate(row.cells) if k not in but)


def _delimiter_score(rows: list[Row]) -> tuple[int, int]:
    dated = sum(any(map(possible_dates, row.cells)) and len(row.cells) > 1 for row in rows)
    return dated * (dated > 1), sum(map(_has_number, rows))


def _with_dates(rows: list[Row], columns: list[int]) -> Sheet:
    """A row that may be mistyped data is kept, so that it is refused and not skipped."""

    def has_value(row: Row) -> bool:
        return _has_number(row, columns)

    def is_dated(row: Row) -> bool:
        return any(
            (sum(map(str.isdigit, cell)) > 3 and has_value(row)) or possible_dates(cell)
            for cell in map(row.cell, columns)
        )

    rows = [row for row in rows if not row.is_blank]
    dated = [k for k, row in enumerate(rows) if is_dated(row)]
    if (first := next((k for k in dated if has_value(rows[k])), None)) is None:
        raise invalid("", "has dates, but no column of numbers")
    while first and is_dated(rows[first - 1]):
        first -= 1
    data = [row for row in rows[first : dated[-1] + 1] if has_value(row) or is_dated(row)]
    return Sheet([row for row in rows[:first] if not is_dated(row)], data, columns)


def _is_header_of(row: Row, below: Row) -> bool:
    """A word above a number shows headings, though some are numbers, as tenors are."""
    return any(
        number_in(cell) is None and not is_missing(cell) and number_in(below.cell(k)) is not None
        for k, cell in enumerate(row.cells)
    )


def _without_dates(rows: list[Row]) -> Sheet:
    filled = [k for k, row in enumerate(rows) if _has_number(row)]
    if not filled:
        raise invalid("", "has no column of numbers, between commas, semicolons or tabs")
    if len(filled) > 1 and _is_header_of(rows[filled[0]], rows[filled[1]]):
        del filled[0]
    data = rows[filled[0] : filled[-1] + 1]
    for row in data:  # unknown dates must not pass for labels: the newest might be first
        for cell in row.cells:
            if has_digit(cell) and number_in(cell) is None and not is_missing(cell):
                detail = f"'{printable(cell)}' is neither a number nor a date such as 2024-01-31"
                raise invalid("", f"line {row.line}: {detail}")
    single = all(len(row.cells) < 2 for row in data)  # then a blank line is an empty cell
    return Sheet(rows[: filled[0]], [row for row in data if single or not row.is_blank], [])

"""Splits a text file's bytes into cells."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice

from service.contract.limits import Limits
from service.contract.problems import invalid
from service.readers.cells import has_digit, has_number, is_missing, number_in, respelled
from service.readers.dates import possible_dates
from service.readers.tables.spaces import refuse_short_rows, rows_between_spaces
from service.readers.tables.table import MOST_COLUMNS, Row, Table
from service.readers.tenors import is_tenor

_DELIMITERS = ";\t|,"  # the comma last, since it may be a decimal one
_SAMPLE = 200  # rows, from which the delimiter is told
_NOT_TEXT = (b"\x1f\x8b", b"%PDF")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_text(body: bytes, limits: Limits, may_be_one_column: bool) -> Table:
    text = re.sub(r"\r++\n?", "\n", _decode(body))
    lines = text.count("\n")
    limits.check("max_points", lines, "", "lines", times=3)
    if not text.strip():
        raise invalid("", "is empty; send the file itself, as with curl --data-binary @FILE")
    if "\n" not in text.strip():
        detail = "has no second line, so no table. (curl -d joins lines: use --data-binary @FILE)"
        raise invalid("", detail)
    delimiter = _delimiter(text, may_be_one_column)
    marks = re.subn(r"\s+", "", text)[1] if delimiter == " " else lines + text.count(delimiter)
    limits.check("max_body_values", marks, "", "cells")
    rows = list(_rows(text, delimiter))
    if delimiter == " ":
        refuse_short_rows(rows)
    return Table(rows, delimiter)


def _decode(body: bytes) -> str:
    if body.startswith(_NOT_TEXT):
        raise invalid("", "is an archive or a PDF, not a table: save the sheet as CSV or .xlsx")
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:  # code pages differ in letters only, so just a name could suffer
        text = _east_asian(body) or body.decode("cp1252", "replace")
    if "\0" in text:
        raise invalid("", "is not text: save the sheet as CSV")
    return respelled(text)


def _east_asian(body: bytes) -> str | None:
    """These code pages matter where they spell dates."""
    for encoding, year in (("cp932", "年"), ("gbk", "年"), ("cp950", "年"), ("cp949", "년")):
        if re.search(rb"\d{4}" + re.escape(year.encode(encoding)) + rb" ?\d", body):
            return body.decode(encoding, "replace")
    return None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        yield from rows_between_spaces(text)
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_data(cells, delimiter):
                raise csv.Error
            yield Row(line, [cell.strip() for cell in cells[:MOST_COLUMNS]])
            line = reader.line_num + 1
    except csv.Error:
        raise invalid("", f"line {line} has an endless cell: is a quote left open?") from None


def _swallows_data(cells: list[str], delimiter: str) -> bool:
    later = (line for cell in cells for line in cell.split("\n")[1:] if delimiter in line)
    return any(
        any(map(possible_dates, parts))
        or (is_tenor(parts[0]) and has_number(parts))
        or sum(number_in(part) is not None for part in parts) > 2
        for parts in (line.split(delimiter) for line in later)
    )


def _delimiter(text: str, may_be_one_column: bool) -> str:
    """The one that sets dates apart, or else numbers. If that garbles most rows, the one that
    gives the most cells that can be read."""
    samples = {mark: _sample(text, mark) for mark in _DELIMITERS}
    scores = {mark: _score(rows) for mark, rows in samples.items()}
    best = max(scores, key=scores.__getitem__)
    if not may_be_one_column and all(len(row.cells) == 1 for row in samples[best]):
        best = ","  # so 1,5 is two numbers
    numbered = [k for k, row in enumerate(samples[best]) if has_number(row.cells)]
    data = samples[best][numbered[0] : numbered[-1] + 1] if len(numbered) > 1 else samples[best]
    with_digits = [row for row in data if any(map(has_digit, row.cells))]
    garbled = [row for row in with_digits if any(map(_is_garbled, row.cells))]
    if _MARKUP.match(text) and scores[best][1] < 2:
        raise invalid("", "is a web page or XML, whatever its name: save the sheet as CSV or .xlsx")
    if scores[best][0] or 2 * len(garbled) <= len(with_digits):
        return best
    samples[" "] = _sample(text, " ")
    return max(
        [best, *samples],
        key=lambda mark: sum(_can_be_read(cell) for row in samples[mark] for cell in row.cells),
    )


def _sample(text: str, delimiter: str) -> list[Row]:
    filled = (row for row in _rows(text[: 2**17], delimiter) if not row.is_blank)
    return list(islice(filled, _SAMPLE))


def _score(rows: list[Row]) -> tuple[int, int]:
    dated = sum(len(row.cells) > 1 and any(map(possible_dates, row.cells)) for row in rows)
    return dated * (dated > 1), sum(has_number(row.cells) for row in rows)


def _can_be_read(cell: str) -> bool:
    return number_in(cell) is not None or is_tenor(cell) or bool(possible_dates(cell))


def _is_garbled(cell: str) -> bool:
    return has_digit(cell) and not (is_missing(cell) or _can_be_read(cell))

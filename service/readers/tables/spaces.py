"""Splits text whose columns are parted by spaces, which some of its cells hold too."""

import re
from collections import Counter
from collections.abc import Iterator

from service.contract.problems import invalid
from service.readers.cells import has_number
from service.readers.dates import MONTHS, possible_dates
from service.readers.tables.table import MOST_COLUMNS, Row
from service.readers.tenors import UNIT

_MONTH = rf"(?:{'|'.join(MONTHS)})\.?"
_WHOLE_DAY = rf"(?:\d\d?\.? {_MONTH},? \d{{4}}|{_MONTH} \d\d?,? \d{{4}}|\d{{4}} {_MONTH} \d\d)"
_CELL = re.compile(
    rf"""
    "([^"]*)"
    | ( (?:(?-x:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_WHOLE_DAY})(?=\s+\S)
          | (?-x:{_MONTH} \d{{4}}(?=\s+\S)) | \#N/A\ N/A | [\d.,]+\ (?:{UNIT})(?!\S) | \S+)
        (?:\ \d\d?:\d\d\S*(?:\ [ap]m)? | \ %(?!\S) | \ \([^()\s\d]{{1,20}}\))? )
    """,
    re.IGNORECASE | re.VERBOSE,
)


def rows_between_spaces(text: str) -> Iterator[Row]:
    lines = text.split("\n")
    width = _usual_width([_split(line) for line in lines[:200]])
    for number, line in enumerate(lines, 1):
        cells = _split(line)
        if len(cells) > width:  # headings or labels of several words may stand further apart
            wide = re.split(r"\s{2,}", line.strip())
            if len(wide) == width or (len(wide) == width - 1 and not has_number(cells)):
                cells = wide
        yield Row(number, cells[:MOST_COLUMNS])


def _split(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELL.findall(line)]


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(cells) for cells in rows if has_number(cells))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def refuse_short_rows(rows: list[Row]) -> None:
    """Nothing shows which of a row's cells is the empty one. Titles and footers may be short."""
    numbered = [row for row in rows if has_number(row.cells)]
    width = _usual_width([row.cells for row in numbered])
    data = [
        row
        for row in numbered
        if len(row.cells) == width or has_number(row.cells[:1]) or possible_dates(row.cells[0])
    ]
    widest = max(data, key=lambda row: len(row.cells), default=None)
    for row in data:
        may_be_headings = row is data[0] and len(row.cells) == width - 1
        if widest and len(row.cells) < len(widest.cells):
            if may_be_headings and not possible_dates(row.cells[0]):
                row.cells.insert(0, "")  # years or strikes, with nothing above the labels
                continue
            raise invalid(
                "",
                f"{row.place} has {len(row.cells)} cells between spaces, but {widest.place} has "
                f"{len(widest.cells)}: write NA for a missing value, or separate cells with commas",
            )

"""Finds the rows and columns of a table that hold a series and its dates."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass, replace

from service.contract.problems import invalid, printable
from service.readers.cells import has_digit, is_missing, number_in
from service.readers.dates import possible_dates
from service.readers.tables.table import Row, Table

_SAMPLE = 200  # cells of each column, from which the layout is told


@dataclass(frozen=True)
class Sheet:
    titles: list[Row]  # all above the data
    data: list[Row]
    date_columns: list[int]
    between_commas: bool = False

    @property
    def date_column(self) -> int | None:
        return self.date_columns[0] if self.date_columns else None


def find_data(table: Table, dated: list[int]) -> Sheet:
    sheet = _with_dates(table.rows, dated) if dated else _without_dates(table.rows)
    return replace(sheet, between_commas=table.delimiter == ",")


def _first_cells(rows: list[Row]) -> dict[int, list[str]]:
    """Each column's first cells, however far down it starts."""
    tops: dict[int, list[str]] = defaultdict(list)
    for row in rows:
        for k, cell in enumerate(row.cells):
            if len(tops[k]) < _SAMPLE and not is_missing(cell):
                tops[k].append(cell)
    return tops


def date_columns(rows: list[Row]) -> list[int]:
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
        raise invalid("", "has no column of numbers, between commas, semicolons, tabs or spaces")
    if len(filled) > 1 and _is_header_of(rows[filled[0]], rows[filled[1]]):
        del filled[0]
    data = rows[filled[0] : filled[-1] + 1]
    for row in data:  # unknown dates must not pass for labels: the newest might be first
        for cell in row.cells:
            if has_digit(cell) and number_in(cell) is None and not is_missing(cell):
                detail = f"'{printable(cell)}' is neither a number nor a date such as 2024-01-31"
                raise invalid("", f"{row.place}: {detail}")
    single = all(len(row.cells) < 2 for row in data)  # then a blank line is an empty cell
    return Sheet(rows[: filled[0]], [row for row in data if single or not row.is_blank], [])

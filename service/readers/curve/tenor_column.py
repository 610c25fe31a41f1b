"""Finds a curve's tenors, and turns the table so that they run down a column."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from service.contract.problems import invalid
from service.readers.cells import has_digit, has_number, number_in, sums_up
from service.readers.dates import possible_dates
from service.readers.notes import Notes, listed, quoted
from service.readers.tables.table import TITLE_ROWS, Cells, Grid
from service.readers.tenors import is_tenor, is_unit, tenor_in

TENOR_HEADING = re.compile(
    r"(maturity|maturities|tenors?|term|expiry|pillar|laufzeit|end)\b.*|maturity_.*|tenor_.*"
    r"|(years?|months?|weeks?|days?|times?|t|ttm|time to maturity|year ?fraction"
    r"|jahre|monate)\W*(\(.*)?",
    re.IGNORECASE,
)
_CODE = re.compile(r"[A-Z/]{2,3}")  # of the money market, such as SW
_FOOTER = re.compile(r"source|note|quelle|©", re.IGNORECASE)
_SAMPLE = 500  # different cells of a column


class Tenors(NamedTuple):
    grid: Grid
    column: int
    rows: list[int]

    def heading(self, column: int) -> str:
        """The nearest text above the tenors' rows."""
        above = self.grid.rows[: self.rows[0]]
        return next((row[column] for row in reversed(above) if row[column]), "")


def find_tenors(grid: Grid, notes: Notes) -> Tenors:
    turned = grid.turned()
    found = (
        _with_units(grid)
        or _with_units(turned)
        or _years_across(turned)
        or _headed(grid)
        or _headed(turned)
        or _first_column(grid, notes)
    )
    if not found:
        detail = "has no tenors such as 3M, 10 Yr, 0.25 or 2034-01-31, with numbers beside them"
        raise invalid("", f"{detail}: put one in each row, or one in each column")
    return _with_mistyped(found, notes)


def tenor_cells(tenors: Tenors, rows: list[int]) -> Cells:
    """With their units, if those have the next column, as in "3, MO"."""
    cells, following = tenors.grid.cells(rows, tenors.column), tenors.column + 1
    units = tenors.grid.cells(rows, following).texts if following < tenors.grid.width else ()
    if not any(map(is_unit, units)):
        return cells
    return Cells([" ".join(pair) for pair in zip(cells.texts, units, strict=True)], cells.place)


def own_tenors(tenors: Tenors, values: int) -> Tenors:
    """Curves that stand side by side each have their tenors on their left."""
    grid, first = tenors.grid, tenors.rows[0]

    def holds_tenors(k: int) -> bool:
        return bool(TENOR_HEADING.fullmatch(tenors.heading(k))) or is_tenor(grid.rows[first][k])

    own = next((k for k in reversed(range(values)) if holds_tenors(k)), tenors.column)
    between = range(min(own, tenors.column) + 1, max(own, tenors.column))
    if grid.is_turned or not has_number(grid.rows[first][k] for k in between):
        return tenors
    rows = [i for i, row in enumerate(grid.rows) if i >= first and (row[own] or row[values])]
    return Tenors(grid, own, rows) if rows else tenors


def _has_value(row: Sequence[str], column: int) -> bool:
    return has_number(row[column + 1 :]) or has_number(row[:column])


def _rows_where(grid: Grid, column: int, fits: Callable[[str], object]) -> list[int]:
    cells = grid.column(column)
    fitting = set(filter(fits, set(cells)))
    return [i for i, cell in enumerate(cells) if cell in fitting]


def _is_time(cell: str) -> bool:
    return number_in(cell) is not None or bool(possible_dates(cell))


def _with_units(grid: Grid) -> Tenors | None:
    """Of several such columns, the one with the most tenors, and then the shortest."""
    ranks: dict[int, tuple[int, int]] = {}
    for k in range(min(grid.width, TITLE_ROWS)):
        samples = islice({row[k]: row for row in grid.rows}.items(), _SAMPLE)
        tenors = {cell: t for cell, row in samples if (t := tenor_in(cell)) and _has_value(row, k)}
        if len(set(tenors.values())) > 1:
            ranks[k] = len(set(tenors.values())), -max(map(len, tenors))
    if not ranks:
        return None
    best = max(ranks, key=ranks.__getitem__)
    rows = _rows_where(grid, best, lambda cell: tenor_in(cell) is not None)
    if not _has_value(grid.rows[rows[0]], best) and len(grid.rows[rows[0]][best].split()) > 2:
        del rows[0]  # a title, such as "Swaps against 6M Euribor"
    return Tenors(grid, best, rows)


def _years_across(turned: Grid) -> Tenors | None:
    """The file's first row of numbers, if it has no date, and dates or one more row follow it."""
    columns = range(min(turned.width, TITLE_ROWS))
    numbers = {k: _rows_where(turned, k, lambda cell: number_in(cell) is not None) for k in columns}
    lines = [k for k in columns if len(numbers[k]) > 1]
    if len(lines) < 2 or any(map(possible_dates, turned.column(lines[0]))):
        return None
    is_history = any(map(possible_dates, turned.column(lines[1])))
    is_one_curve = len(lines) == 2 and len(numbers[lines[0]]) > 2
    return Tenors(turned, lines[0], numbers[lines[0]]) if is_history or is_one_curve else None


def _headed(grid: Grid) -> Tenors | None:
    tried: set[int] = set()
    for top, header in enumerate(grid.rows[:TITLE_ROWS]):
        for k, cell in enumerate(header[:TITLE_ROWS]):
            if k not in tried and TENOR_HEADING.fullmatch(cell):
                tried.add(k)
                rows = [i for i in _rows_where(grid, k, _is_time) if i > top]
                if rows and _has_value(grid.rows[rows[0]], k):
                    return Tenors(grid, k, rows)
    return None


def _first_column(grid: Grid, notes: Notes) -> Tenors | None:
    timed = [(k, _rows_where(grid, k, _is_time)) for k in range(min(grid.width, TITLE_ROWS))]
    columns = [Tenors(grid, k, rows) for k, rows in timed if len(rows) > 1]
    if len(columns) > 2:
        notes.guess(f"Column {columns[0].column + 1} was taken for the tenors. Head it Maturity.")
    return columns[0] if len(columns) > 1 else None


def _with_mistyped(tenors: Tenors, notes: Notes) -> Tenors:
    """A row that may be mistyped data is kept, so that it is refused and not skipped."""
    grid, k, rows = tenors
    kept, skipped = set(rows), []
    for i, row in enumerate(grid.rows):
        if i in kept or not _has_value(row, k):
            continue
        is_short = has_digit(row[k]) and len(row[k]) <= 10
        if rows[0] < i < rows[-1] or (is_short and i in (rows[0] - 1, rows[-1] + 1)):
            kept.add(i)
        elif row[k] and (i > rows[-1] or (i == rows[0] - 1 and _CODE.fullmatch(row[k]))):
            skipped.append(row[k])
    if skipped:
        message = f"Left out {listed(map(quoted, skipped), 5)}, as no tenor."
        if all(sums_up(label) or _FOOTER.match(label) for label in skipped):
            notes.read(message)
        else:
            notes.guess(f"{message} Write a tenor like 3M, with no other beside it.")
    return Tenors(grid, k, sorted(kept))

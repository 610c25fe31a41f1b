"""Turns a table whose time runs across the top into one whose dates run down a column."""

from dataclasses import replace
from datetime import date

from service.contract.limits import Limits
from service.readers.cells import has_digit, has_number, number_in
from service.readers.dates import possible_dates
from service.readers.notes import Notes, listed, quoted
from service.readers.series.numbered_dates import YEAR, month_in
from service.readers.tables.table import TITLE_ROWS, Grid, Row, Table

_LABEL_COLUMNS = 5


def with_dates_down(table: Table, limits: Limits, notes: Notes) -> Table | None:
    grid = Grid.of(table, limits)
    rows = _calendar(grid, notes) or _calendar(grid.turned(), notes) or _turned(grid, notes)
    return replace(table, rows=rows) if rows else None


def _years_in(row: list[str]) -> dict[int, int]:
    """By column, if the row has no other number."""
    years = {k: int(found[1]) for k, cell in enumerate(row) if (found := YEAR.fullmatch(cell))}
    return {} if has_number(cell for k, cell in enumerate(row) if k not in years) else years


def _calendar(grid: Grid, notes: Notes) -> list[Row]:
    """Years along one side, and months or quarters along the other."""
    for top, header in enumerate(grid.rows[:TITLE_ROWS]):
        years = _years_in(list(header))
        if len(set(years.values())) < max(len(years), 2):
            continue
        below = range(top + 1, len(grid.rows))
        for side in range(min(*years, _LABEL_COLUMNS)):
            found = {i: month_in(grid.rows[i][side], header[side]) for i in below}
            months = {i: month for i, month in found.items() if month}
            if len(set(months.values())) < max(len(months), 2):
                continue
            notes.read("Read a table of years by months or quarters as one series.")
            others = [
                grid.rows[i][side] for i in below if not found[i] and has_number(grid.rows[i])
            ]
            if others:
                notes.read(f"Left out {listed(map(quoted, others), 5)}, as no month or quarter.")
            return [
                grid.row_at(i, k, [str(date(year, month, 1)), grid.rows[i][k]])
                for k, year in years.items()
                for i, month in months.items()
            ]
    return []


def _turned(grid: Grid, notes: Notes) -> list[Row]:
    """A series in each row, under years or dates."""
    for top, header in enumerate(grid.rows[:TITLE_ROWS]):
        years = {k: f"{year}-01-01" for k, year in _years_in(list(header)).items()}
        dates = years or {k: cell for k, cell in enumerate(header) if possible_dates(cell)}
        if len(set(dates.values())) < 3:
            continue
        first, last = min(dates), max(dates)
        series = [row for row in grid.rows[top + 1 :] if has_number(row[first : last + 1])]
        if not series:
            return []
        notes.read(f"Time runs across line {grid.lines[top]}, with a series in each row below.")
        labels = [k for k in range(first) if all(number_in(row[k]) is None for row in series)]
        titles = [Row(0, ["Date", *(row[k] for row in series)], k + 1) for k in labels]
        return titles + [
            Row(0, [dates.get(k, header[k]), *(row[k] for row in series)], k + 1)
            for k in range(first, grid.width)
            if k <= last or has_digit(header[k])
        ]
    return []

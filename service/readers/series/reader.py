"""Reads a file into the `series` of a calibration request."""

from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import Any

from service.contract.calibration.notes import Note
from service.contract.calibration.series import check_observations, shift_for
from service.contract.limits import Limits
from service.contract.problems import ProblemError, invalid
from service.readers.cells import is_missing
from service.readers.dates import gap_ratio, possible_dates, read_dates
from service.readers.notes import Notes, column_name, counted
from service.readers.numbers import missing_unit, note_headed_unit, read_rates
from service.readers.options import SeriesOptions
from service.readers.series.across import with_dates_down
from service.readers.series.columns import choose_column, date_column_for
from service.readers.series.doubts import note_doubtful_dates
from service.readers.series.headings import align_header, header_of
from service.readers.series.numbered_dates import with_numbered_dates
from service.readers.series.sheet import Sheet, date_columns, find_data
from service.readers.series.undated import oldest_first
from service.readers.tables.selection import ask_for_rows, label_column
from service.readers.tables.table import Cells, Table


def read_series(
    table: Table, options: SeriesOptions, limits: Limits, notes: Notes, to_fit: bool = False
) -> dict[str, Any]:
    """Values that need a shift are refused in a series `to_fit`, and otherwise noted."""
    if not (options.unit or any(cell.endswith("%") for row in table.rows for cell in row.cells)):
        raise missing_unit()
    sheet = _find_sheet(table, options, limits, notes)
    if sheet.date_column is None and options.dt is None:
        raise invalid("/query/dt", "is required, since the file has no dates such as 2024-01-31")
    _refuse_stacked_series(sheet)
    column, name = choose_column(sheet, options.column)
    limits.check("max_points", len(sheet.data), "", "rows")
    dated = date_column_for(sheet, column) if sheet.date_columns else None
    if dated is None:
        rows = oldest_first(sheet, column, notes)
    else:
        rows = [row for row in sheet.data if row.cell(dated) or not is_missing(row.cell(column))]
    cells = Cells.down(rows, column)
    values, dates = read_rates(cells, table, options, notes), None
    if dated is not None:
        dates = read_dates(Cells.down(rows, dated), options.date_order, notes)
        note_doubtful_dates(sheet, rows, dated, dates, notes)
    note_headed_unit(name, cells, options, notes)
    shift = (options.shift or 0.0) if to_fit else _shift_needed(values, options, notes)
    check_observations(values, dates, shift, _about_the_file, cells.place)

    present = [k for k, value in enumerate(values) if value is not None]
    summary = f"Read {len(present)} values from {column_name(name, column)}"
    series: dict[str, Any] = {"values": values}
    if dates:
        present.sort(key=dates.__getitem__)
        series = {"dates": [dates[k] for k in present], "values": [values[k] for k in present]}
        summary += f", dated {series['dates'][0]} to {series['dates'][-1]}"
    notes.sum_up(f"{summary}. The last is {values[present[-1]]:.6g} as a decimal.")
    if dated is not None and len(sheet.date_columns) > 1:
        notes.read(f"Of the columns of dates, column {dated + 1} goes with these values.")
    notes.left_out("missing", len(values) - len(present), "row", "without a value")
    given = {"dt": options.dt, "shift": options.shift, "name": name or None}
    return {"series": series | {key: value for key, value in given.items() if value is not None}}


def _find_sheet(table: Table, options: SeriesOptions, limits: Limits, notes: Notes) -> Sheet:
    """With `dt`, a table without written dates is read row by row if its column is clear."""
    if dated := date_columns(table.rows):
        return align_header(find_data(table, dated), notes)
    if options.dt is not None:
        with suppress(ProblemError):
            sheet = align_header(find_data(table, []), notes)
            choose_column(sheet, options.column)
            _note_holes(table, notes)
            return sheet
    table = with_dates_down(table, limits, notes) or with_numbered_dates(table, notes) or table
    return align_header(find_data(table, date_columns(table.rows)), notes)


def _note_holes(table: Table, notes: Notes) -> None:
    with suppress(ProblemError):
        if (dated := with_numbered_dates(table, Notes())) and (found := date_columns(dated.rows)):
            meanings = (possible_dates(row.cell(found[0])) for row in dated.rows)
            days: list[date] = sorted({each["ymd"] for each in meanings if "ymd" in each})
            longest = max(((b - a).days for a, b in pairwise(days)), default=0)
            if longest > 7 and gap_ratio(days) > 1.5:
                notes.guess(
                    f"Each row was read as one step dt, but column {found[0] + 1} seems to hold "
                    f"dates with a gap of {longest} days. Leave dt out to go by them."
                )


def _refuse_stacked_series(sheet: Sheet) -> None:
    """They repeat their dates, and a column of labels tells them apart."""
    if len(sheet.date_columns) != 1:
        return
    rows = [row for row in sheet.data if row.cell(sheet.date_columns[0])]
    days = [row.cell(sheet.date_columns[0]) for row in rows]
    if (
        len(set(days)) < len(days) - 1
        and (k := label_column([r.cells for r in rows], days)) is not None
    ):
        raise ask_for_rows("series", header_of(sheet, [k]).cell(k), k, [r.cell(k) for r in rows])


def _shift_needed(values: list[float | None], options: SeriesOptions, notes: Notes) -> float:
    present, shift = [value for value in values if value is not None], options.shift or 0.0
    if count := sum(value + shift <= 0 for value in present):
        shift = shift_for(min(present), max(present))
        message = (
            f"CIR is positive, and the series has {counted(count, 'value')} at or below zero. "
            f"A fit needs a shift: shift={shift:g} would do."
        )
        notes.append(Note(code="not_positive", message=message, count=count))
    return shift


def _about_the_file(pointer: str, detail: str) -> ProblemError:
    return invalid("", detail)

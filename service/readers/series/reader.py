"""Reads a file into the `series` of a calibration request."""

from decimal import Decimal
from typing import Any

from service.contract.calibration.series import LARGEST_VALUE, check_observations
from service.contract.limits import Limits
from service.contract.problems import ProblemError, invalid, printable
from service.readers.cells import is_missing, number_in
from service.readers.dates import read_dates
from service.readers.headings import align_header
from service.readers.series.columns import choose_column, date_column_for
from service.readers.series.options import FileOptions
from service.readers.series.undated import oldest_first
from service.readers.sheet import Row, read_sheet


def read_series(body: bytes, options: FileOptions, limits: Limits) -> dict[str, Any]:
    if not options.unit:
        detail = "is required with a CSV file: percent if 5% is written as 5, or decimal if as 0.05"
        raise invalid("/query/unit", detail)
    sheet = align_header(read_sheet(body, limits))
    if sheet.date_column is None and options.dt is None:
        raise invalid("/query/dt", "is required, since the file has no dates such as 2024-01-31")
    column, name = choose_column(sheet, options.column)
    limits.check("max_points", len(sheet.data), "", "rows")
    dates, dated = None, date_column_for(sheet, column) if sheet.date_columns else None
    if dated is None:
        rows = oldest_first(sheet, column)
    else:
        rows = [row for row in sheet.data if row.cell(dated) or not is_missing(row.cell(column))]
    _refuse_mixed_marks(rows, column)
    values = [_value(row, column, options.unit == "percent") for row in rows]

    def place(k: int) -> str:
        return f"line {rows[k].line}"

    if dated is not None:
        dates = read_dates([row.cell(dated) for row in rows], options.date_order, place)
    check_observations(values, dates, options.shift or 0.0, _about_the_file, place)
    series: dict[str, Any] = {
        "values": values,
        "dt": options.dt,
        "shift": options.shift,
        "name": name or None,
    }
    if dates:
        present = sorted((k for k, v in enumerate(values) if v is not None), key=dates.__getitem__)
        return series | {
            "dates": [dates[k] for k in present],
            "values": [values[k] for k in present],
        }
    return series


def _about_the_file(pointer: str, detail: str) -> ProblemError:
    return invalid("", detail)


def _value(row: Row, column: int, percent: bool) -> float | None:
    if is_missing(cell := row.cell(column)):
        return None
    where = f"line {row.line}: '{printable(cell)}'"
    if (number := number_in(cell)) is None:
        raise invalid("", f"{where} is not a number; leave a missing value empty, or write NA")
    if cell.endswith("%") and not percent:
        raise invalid("/query/unit", f"is decimal, but {where} is a percentage")
    # Scaled as a decimal, so that 5.07 is the very double that 0.0507 is.
    value = float(number / Decimal(100 if percent else 1))
    if abs(value) > LARGEST_VALUE:
        raise invalid("", f"{where} is too large; the limit is {LARGEST_VALUE:g}")
    return value


def _refuse_mixed_marks(rows: list[Row], column: int) -> None:
    """Of a point and a comma, one would separate thousands."""
    numbers = [row for row in rows if not is_missing(row.cell(column))]
    point, comma = (next((r for r in numbers if mark in r.cell(column)), None) for mark in ".,")
    signed = [row for row in numbers if row.cell(column).endswith("%")]
    if 0 < len(signed) < len(numbers):
        bare = next(row for row in numbers if not row.cell(column).endswith("%"))
        detail = f"has a % sign in line {signed[0].line} but none in line {bare.line}: use one unit"
        raise invalid("", detail)
    if point and comma and point is not comma:
        shown = (f"'{printable(row.cell(column))}' in line {row.line}" for row in (point, comma))
        raise invalid("", f"mixes points and commas, as in {' and '.join(shown)}: use one")

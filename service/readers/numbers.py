"""Reads columns of numbers. The whole column decides on its unit and its decimal mark."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from service.contract.calibration.series import LARGEST_VALUE
from service.contract.problems import ProblemError, invalid
from service.readers.cells import is_missing, number_in
from service.readers.notes import Notes, quoted
from service.readers.options import FileOptions
from service.readers.tables.table import Cells, Table

Floats = NDArray[np.float64]

_SMALLEST, _LARGEST_AMOUNT = 1e-100, 1e12  # as in a request
_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_BASIS_POINTS = re.compile(r"(?<![a-z])(bps?|basis ?points?)(?![a-z])", re.IGNORECASE)
_PERCENT = re.compile(r"%|percent(?!ile)", re.IGNORECASE)
_PLAIN = re.compile(r"[0-9.\n]*")
_CURRENCY = re.compile(r"^[$€£¥] ?|\s?[$€£¥]$")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}'’\s]\d{{3}})+([{mark}]\d*)?")
    for mark, other in _OTHER.items()
}
# Where a mark cannot separate thousands
_IS_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:\d\d?(?!\d)|\d{{4}})|^\W{{0,3}}0?[{mark}]\d|\d{{4}}[{mark}]\d"
        rf"|[{other}]\d{{3}}[{mark}]\d"
    )
    for mark, other in _OTHER.items()
}


def missing_unit() -> ProblemError:
    detail = "is required: percent if the file writes 5% as 5, or decimal if as 0.05"
    return invalid("/query/unit", detail)


def read_rates(
    cells: Cells, table: Table, options: FileOptions, notes: Notes
) -> list[float | None]:
    """Rates or volatilities, as decimals. These have no thousands to separate."""
    present = [k for k, text in enumerate(cells.texts) if not is_missing(text)]
    signed = [k for k in present if cells.texts[k].endswith("%")]
    # A workbook's 5% is 0.05, so there decimals agree with it.
    if signed and not (table.is_workbook and options.unit == "decimal"):
        _refuse_mixed_units(cells, present, signed, options)
    elif present and not options.unit:
        raise missing_unit()
    if not options.decimal_mark:
        _check_marks(cells, present, table, options, notes)
    rates: list[float | None] = [None] * len(cells.texts)
    for k in present:
        number = _number(cells, k, _MARKS.get(options.decimal_mark or ""))
        percent = options.unit == "percent" or cells.texts[k].endswith("%")
        # Scaled as a decimal, so that 5.07 is the very double that 0.0507 is.
        rates[k] = _in_range(cells, k, number / Decimal(100 if percent else 1), LARGEST_VALUE)
    return rates


def note_headed_unit(heading: str, cells: Cells, options: FileOptions, notes: Notes) -> None:
    """Where a heading disagrees with the unit that was given."""
    if any(text.endswith("%") for text in cells.texts):
        return
    if _BASIS_POINTS.search(heading):
        notes.guess(
            f"{quoted(heading)} speaks of basis points, but its numbers were read as "
            f"{options.unit}. If they are basis points, divide them by 100 and give unit=percent."
        )
    elif options.unit == "decimal" and _PERCENT.search(heading):
        notes.guess(f"{quoted(heading)} speaks of percent, but the unit was given as decimal.")


def _refuse_mixed_units(
    cells: Cells, present: list[int], signed: list[int], options: FileOptions
) -> None:
    if len(signed) < len(present):
        bare = next(k for k in present if not cells.texts[k].endswith("%"))
        detail = f"has a % sign in {cells.place(signed[0])} but none in {cells.place(bare)}"
        raise invalid("", f"{detail}: use one unit")
    if options.unit == "decimal":
        raise invalid("/query/unit", f"is decimal, but {_shown(cells, signed[0])} is a percentage")


def _check_marks(
    cells: Cells, present: list[int], table: Table, options: FileOptions, notes: Notes
) -> None:
    """Of a point and a comma, one would separate thousands."""
    points, commas = ([k for k in present if mark in cells.texts[k]] for mark in ".,")
    if points and commas and points[0] != commas[0]:
        raise _mixed_marks((cells, points[0]), (cells, commas[0]))
    if commas and not points:
        first = quoted(cells.texts[commas[0]])
        usual = table.delimiter == ";" and options.unit == "percent"
        if usual or not all(_MAY_BE_THOUSANDS.fullmatch(cells.texts[k]) for k in commas):
            notes.read("Numbers have a decimal comma.")
        else:
            notes.guess(
                f"The comma in {first} was read as a decimal one, but it may separate thousands. "
                "Give decimal_mark=comma if that is right, and decimal_mark=point if not."
            )


def _mixed_marks(*examples: tuple[Cells, int]) -> ProblemError:
    shown = (f"{quoted(cells.texts[k])} in {cells.place(k)}" for cells, k in examples)
    return invalid("", f"mixes points and commas, as in {' and '.join(shown)}: use one")


def decimal_mark(columns: Sequence[Cells], table: Table, options: FileOptions) -> str:
    """Of amounts, such as strikes and prices, which may have their thousands separated."""
    if options.decimal_mark:
        return _MARKS[options.decimal_mark]
    point, comma = (_first_match(columns, _IS_DECIMAL[mark], mark) for mark in ".,")
    if table.is_workbook and not point:  # a cell that holds a number has a point, in any locale
        point = _first_match(columns, re.compile(r"^[^,]*\d\.\d+$"), ".")
    if point and comma:
        raise _mixed_marks(point, comma)
    if point or comma:
        return "." if point else ","
    marks = "," if table.delimiter == "," else ".,"
    for mark in marks:
        if unclear := _first_match(columns, _MAY_BE_THOUSANDS, mark, whole=True):
            detail = f"is required, since {_shown(*unclear)} can be read in two ways"
            raise invalid("/query/decimal_mark", f"{detail}: give point or comma")
    return "."


def _first_match(
    columns: Sequence[Cells], pattern: re.Pattern[str], mark: str, whole: bool = False
) -> tuple[Cells, int] | None:
    matches = pattern.fullmatch if whole else pattern.search
    for cells in columns:
        for k, text in enumerate(cells.texts if mark in "".join(cells.texts) else ()):
            if mark in text and matches(text):
                return cells, k
    return None


def read_amounts(cells: Cells, mark: str) -> Floats:
    """With NaN for a missing one."""
    if mark == "." and _PLAIN.fullmatch("\n".join(cells.texts)):
        with suppress(ValueError):
            quick = np.array([float(text or "nan") for text in cells.texts])
            if not (quick > _LARGEST_AMOUNT).any():
                return quick
    amounts = np.full(len(cells.texts), math.nan)
    for k, text in enumerate(cells.texts):
        if text.endswith("%"):
            raise invalid("", f"{_shown(cells, k)} is a percentage, where an amount belongs")
        if not is_missing(text):
            amounts[k] = _in_range(cells, k, _number(cells, k, mark), _LARGEST_AMOUNT)
    return amounts


def _number(cells: Cells, k: int, mark: str | None) -> Decimal:
    text = cells.texts[k]
    if mark:
        text = _CURRENCY.sub("", text)
        if _GROUPED[mark].fullmatch(text):
            text = re.sub(rf"[^\d{mark}-]", "", text)
    if (number := number_in(text)) is None or (mark and _OTHER[mark] in text):
        how = f" with the decimal mark '{mark}'" * (number is not None)
        detail = f"is not a number{how}; leave a missing value empty, or write NA"
        raise invalid("", f"{_shown(cells, k)} {detail}")
    return number


def _in_range(cells: Cells, k: int, number: Decimal, largest: float) -> float:
    if abs(value := float(number)) > largest:
        raise invalid("", f"{_shown(cells, k)} is too large; the limit is {largest:g}")
    return value if abs(value) >= _SMALLEST else 0.0


def _shown(cells: Cells, k: int) -> str:
    return f"{cells.place(k)}: {quoted(cells.texts[k])}"

"""Reads a sheet of an .xlsx, .xls or .ods file into the text that its cells stand for.

Calamine makes room for every cell between a sheet's corners, and aborts the process if it cannot.
So this runs only in a helper process, under a cap on memory.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from service.contract.limits import Limits
from service.contract.problems import ProblemError, invalid
from service.readers.cells import number_in, respelled
from service.readers.notes import Notes, listed, quoted
from service.readers.tables.formats import ZIP
from service.readers.tables.percent_cells import Places, ods_percents, xls_percents, xlsx_percents
from service.readers.tables.table import MOST_COLUMNS, Row, Table

_ENCRYPTED = "is an encrypted workbook: remove its password, or save the sheet as CSV"
_DAMAGED = "is a damaged workbook, or none: save it again, or save the sheet as CSV"
# In a compound file: the stream that holds an .xlsx, or the record FILEPASS after an .xls's first
_ENCRYPTION = re.compile(
    re.escape("EncryptedPackage".encode("utf-16-le")) + rb"|\x09\x08.{18}(\x86\0\0\0)?\x2f\0",
    re.DOTALL,
)
_MANIFEST = "META-INF/manifest.xml"
_REMEMBERED = 2**14  # cells and their texts; dates, strikes and prices repeat
_FEWEST_NUMBERS = 4  # on a sheet with a table; a cover may have a version or a year


def read_workbook(body: bytes, asked: str | None, limits: Limits, notes: Notes) -> Table:
    with _refusing_damage():
        archive = _checked_archive(body, limits) if body.startswith(ZIP) else None
        workbook = _open(body)
        sheet = _named(workbook, asked) if asked else _only_table(workbook, limits)
        _check_size(sheet, limits)
        name = sheet.name
        values: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        del sheet, workbook
        if archive is None:
            percents = xls_percents(body, name)
        elif "content.xml" in archive.namelist():
            percents = ods_percents(archive, name)
        else:
            percents = xlsx_percents(archive, name)
        _show_percents(values, percents, notes)
    notes.read(f"Read the sheet {quoted(name)}.")
    text = lru_cache(_REMEMBERED, typed=True)(_text)
    for row in values:  # in place, to halve the memory
        row[:] = map(text, row[:MOST_COLUMNS])
    return Table([Row(line, row) for line, row in enumerate(values, 1)], None)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (ProblemError, MemoryError, SystemExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # each parser has its own, and Rust's panic is no Exception
        if str(error).startswith("Cell limit exceeded"):  # calamine's, of 10⁸ cells
            raise MemoryError from None
        raise invalid("", _DAMAGED) from None


def _open(body: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(body))
    except CalamineError:  # given bytes, it tries each format and forgets why that failed
        raise invalid("", _ENCRYPTED if _ENCRYPTION.search(body) else _DAMAGED) from None


def _checked_archive(body: bytes, limits: Limits) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(body))
    parts, names = archive.infolist(), {name.lower() for name in archive.namelist()}
    if any(part.flag_bits & 1 for part in parts):
        raise invalid("", _ENCRYPTED)
    size = sum(part.file_size for part in parts)
    limits.check("max_unpacked_bytes", size, "", "unpacked bytes", "save the one sheet as CSV")
    if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
        raise invalid("", _ENCRYPTED)
    if not names & {"xl/workbook.xml", "content.xml"}:
        detail = "is an archive, but not an .xlsx or .ods workbook: save the sheet as CSV or .xlsx"
        raise invalid("", detail)
    if archive.testzip():  # which also finds a part that is larger than it says
        raise invalid("", _DAMAGED)
    return archive


def _named(workbook: CalamineWorkbook, asked: str) -> CalamineSheet:
    names, wanted = workbook.sheet_names, asked.strip().casefold()
    by_name = [name for name in names if name.strip().casefold() == wanted]
    by_number = [name for k, name in enumerate(names, 1) if str(k) == wanted]
    if not (found := by_name or by_number):
        choices = listed(map(quoted, names))
        raise invalid("/query/sheet", f"{quoted(asked)} names no sheet: choose from {choices}")
    return workbook.get_sheet_by_name(found[0])


def _only_table(workbook: CalamineWorkbook, limits: Limits) -> CalamineSheet:
    """Hidden sheets, charts and sheets of mere text do not count."""
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if (sheet.typ, sheet.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    ]
    tables: list[CalamineSheet] = []
    for sheet in map(workbook.get_sheet_by_name, names):
        if len(names) == 1 or _has_table(sheet, limits):
            tables.append(sheet)
        if len(tables) > 1:
            cause = (
                f"is required, since {' and '.join(quoted(t.name) for t in tables)} hold numbers"
            )
            raise invalid("/query/sheet", f"{cause}: choose from {listed(map(quoted, names))}")
    if not tables:
        choices = listed(map(quoted, workbook.sheet_names))
        raise invalid("", f"has no table of numbers on a visible sheet. Its sheets are {choices}")
    return tables[0]


def _has_table(sheet: CalamineSheet, limits: Limits) -> bool:
    if sheet.end is None:
        return False
    _check_size(sheet, limits)
    numbers = 0
    for row in sheet.iter_rows():
        numbers += sum(number_in(_text(value)) is not None for value in row if value != "")
        if numbers >= _FEWEST_NUMBERS:
            return True
    return False


def _check_size(sheet: CalamineSheet, limits: Limits) -> None:
    if sheet.end is None:
        raise invalid("", f"has nothing on the sheet {quoted(sheet.name)}")
    rows, columns = (last + 1 for last in sheet.end)
    advice = f"the sheet {quoted(sheet.name)} reaches row {rows} and column {columns}"
    limits.check("max_points", rows, "", "rows", advice, times=3)
    limits.check("max_body_values", rows * columns, "", "cells", advice)


def _show_percents(values: list[list[Any]], percents: Places, notes: Notes) -> None:
    as_text = []
    for i, k in percents:
        value = values[i][k] if i < len(values) and k < len(values[i]) else ""
        if type(value) in (int, float):
            values[i][k] = _percent_text(value)
        elif isinstance(value, str) and "%" not in value and number_in(value) is not None:
            as_text.append((i, k))
    for i, k in as_text[:1]:
        notes.guess(
            f"{quoted(values[i][k])} (line {i + 1}, column {k + 1}) is text in a percent cell, and "
            "was read as a bare number in the given unit. Turn such cells into numbers to be sure."
        )


def _text(value: object) -> str:
    """Numbers keep every bit, and dates come out as 2024-01-31."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return respelled(str(value)).strip()


@lru_cache(_REMEMBERED)
def _percent_text(value: float) -> str:
    return f"{Decimal(repr(value)).scaleb(2):f}%"

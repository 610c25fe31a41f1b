"""Reading files in this process, and writing the workbooks to read. All data are made up."""

import csv
import io
import json
from datetime import date
from itertools import groupby
from typing import NamedTuple

import orjson
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from service.contract.limits import Limits
from service.contract.problems import ProblemError
from service.readers.imports import read_file


def read(purpose, content, limits=None, **query):
    body = content.encode() if isinstance(content, str) else content
    return json.loads(orjson.dumps(read_file(purpose, body, query, limits or Limits())))


def assert_refused(purpose, content, query, pointer, words):
    with pytest.raises(ProblemError) as refusal:
        read(purpose, content, **query)
    problem = refusal.value.problem
    assert (problem.status, [error.pointer for error in problem.errors]) == (422, [pointer])
    assert words in problem.detail


def messages(answer, code):
    return " ".join(note["message"] for note in answer["notes"] if note["code"] == code)


def counts(answer):
    return {note["code"]: note["count"] for note in answer["notes"] if "count" in note}


class Percent(NamedTuple):
    """A cell that holds 0.05 and shows 5%."""

    value: float

    def __str__(self):
        return f"{self.value * 100:.12g}%"


def as_csv(rows, delimiter=","):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(rows)
    return file.getvalue()


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def _cells(rows):
    return ((i, k, v) for i, row in enumerate(rows) for k, v in enumerate(row) if v != "")


def as_xlsx(sheets, hidden=(), from_1904=False, percent="0.00%"):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "date_1904": from_1904}) as book:
        formats = {date: "m/d/yy", Percent: percent}
        styles = {kind: book.add_format({"num_format": code}) for kind, code in formats.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, k, value in _cells(rows):
                sheet.write(i, k, getattr(value, "value", value), styles.get(type(value)))
            if name in hidden:
                sheet.hide()
    return file.getvalue()


def as_xls(sheets, from_1904=False, percent="0.00%"):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    formats = {date: "M/D/YY", Percent: percent}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, k, value in _cells(rows):
            style = styles.get(type(value), xlwt.Style.default_style)
            sheet.write(i, k, getattr(value, "value", value), style)
    book.save(file)
    return file.getvalue()


def _ods_cell(value):
    if isinstance(value, Percent):
        return table.TableCell(valuetype="percentage", value=value.value)
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=str(value))
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string") if value else table.TableCell()
    if value:
        cell.addElement(text.P(text=value))
    return cell


def as_ods(sheets):
    """Equal neighbours are written once, as LibreOffice does."""
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row, height in _runs(rows):
            sheet.addElement(line := table.TableRow(numberrowsrepeated=height))
            for value, width in _runs(row or [""]):
                line.addElement(cell := _ods_cell(value))
                cell.setAttribute("numbercolumnsrepeated", width)
    book.write(file)
    return file.getvalue()


def _runs(items):
    return ((item, len(list(same))) for item, same in groupby(items))


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}

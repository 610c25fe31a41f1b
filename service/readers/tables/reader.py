"""Reads any file into a table. Every kind of import starts here."""

from service.contract.limits import Limits
from service.contract.problems import invalid
from service.readers.notes import Notes
from service.readers.options import FileOptions, SeriesOptions
from service.readers.tables.formats import is_workbook
from service.readers.tables.selection import select_rows
from service.readers.tables.table import Table
from service.readers.tables.text import read_text
from service.readers.tables.workbook import read_workbook


def read_table(body: bytes, options: FileOptions, limits: Limits, notes: Notes) -> Table:
    if is_workbook(body):
        table = read_workbook(body, options.sheet, limits, notes)
    elif options.sheet:
        raise invalid("/query/sheet", "is for a workbook, but the file is text")
    else:
        table = read_text(body, limits, isinstance(options, SeriesOptions))
    return select_rows(table, options.where, notes) if options.where else table

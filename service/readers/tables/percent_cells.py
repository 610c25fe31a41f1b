"""Finds the cells that a workbook shows as percentages, as (row, column) from 0.

Such a cell holds 0.05 and shows 5%. Calamine gives only the former, which `unit=percent` would
divide by 100 again.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

import xlrd

from service.contract.problems import invalid

Places = Iterator[tuple[int, int]]

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # 0.00"%" shows a sign, but does not scale
_CELL = re.compile(rb"""<(?:\w+:)?c(?=\s)(?:[^>]*?\sr=["']([A-Z]{1,3})(\d+))?""")
_ODS = "urn:oasis:names:tc:opendocument:xmlns"
_TABLE, _OFFICE = f"{_ODS}:table:1.0 ", f"{_ODS}:office:1.0 "


def _scales(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def xls_percents(body: bytes, sheet_name: str) -> Places:
    book = xlrd.open_workbook(
        file_contents=body,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,  # of the container, which calamine has accepted
    )
    formats = {key for key, known in book.format_map.items() if _scales(known.format_str or "")}
    if styles := {style.xf_index for style in book.xf_list if style.format_key in formats}:
        sheet = book.sheet_by_name(sheet_name)
        for i in range(sheet.nrows):
            yield from (
                (i, k) for k in range(sheet.row_len(i)) if sheet.cell_xf_index(i, k) in styles
            )


def xlsx_percents(archive: ZipFile, sheet_name: str) -> Places:
    if not (styles := _percent_styles(archive)):
        return
    # An XML parser would take longer over the sheet than all the rest of an import.
    styled = re.compile(rf"""s=(?<=\ss=)["'](?:{"|".join(map(str, styles))})["']""".encode())
    xml = _part(archive, _sheet_path(archive, sheet_name))
    for found in styled.finditer(xml):
        if cell := _CELL.match(xml, xml.rfind(b"<", 0, found.start())):
            if not cell[1]:
                raise invalid("", "has percent cells without addresses: save it again in Excel")
            yield int(cell[2]) - 1, _column_index(cell[1])


@cache
def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _part(archive: ZipFile, path: str) -> bytes:
    names = [name for name in archive.namelist() if name.lower() == path.lower()]
    return archive.read(names[0]) if names else b"<missing/>"


def _percent_styles(archive: ZipFile) -> list[int]:
    styles = ElementTree.fromstring(_part(archive, "xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    used = (each.get("numFmtId", "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return [k for k, number in enumerate(used) if _scales(codes.get(number, ""))]


def _sheet_path(archive: ZipFile, sheet_name: str) -> str:
    sheets = ElementTree.fromstring(_part(archive, "xl/workbook.xml")).iterfind(".//{*}sheet")
    [sheet] = (each for each in sheets if each.get("name") == sheet_name)
    [link] = (value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(_part(archive, "xl/_rels/workbook.xml.rels"))
    [target] = (each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def ods_percents(archive: ZipFile, sheet_name: str) -> Places:
    xml = archive.read("content.xml")
    if b"percentage" not in xml:
        return
    blocks: list[tuple[range, range]] = []
    on_sheet, rows, columns = False, range(0), range(0)

    def following(last: range, repeats: str) -> range:
        return range(last.stop, last.stop + int(repeats))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal on_sheet, rows, columns
        name = tag.removeprefix(_TABLE)
        if name == "table":
            on_sheet = attributes.get(f"{_TABLE}name") == sheet_name
        elif on_sheet and name == "table-row":
            rows = following(rows, attributes.get(f"{_TABLE}number-rows-repeated", "1"))
            columns = range(0)
        elif on_sheet and name in ("table-cell", "covered-table-cell"):
            columns = following(columns, attributes.get(f"{_TABLE}number-columns-repeated", "1"))
            if attributes.get(f"{_OFFICE}value-type") == "percentage":
                blocks.append((rows, columns))

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    yield from ((i, k) for down, across in blocks for i in down for k in across)

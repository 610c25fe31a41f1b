"""Writes a table's rows as an Excel workbook."""

import io
from typing import Any

from xlsxwriter import Workbook

from service.report.tables import Row

_NARROWEST = 12  # characters
_ROWS_ON_A_SHEET = 2**20 - 1  # below its headings; the writer would drop more in silence


def to_xlsx(rows: list[Row]) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for start in range(0, len(rows), _ROWS_ON_A_SHEET):
            _fill(workbook.add_worksheet(), rows[start : start + _ROWS_ON_A_SHEET], bold)
    return file.getvalue()


def _fill(sheet: Any, rows: list[Row], bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for k, name in enumerate(rows[0]):
        sheet.set_column(k, k, max(len(name) + 2, _NARROWEST))
        sheet.write_string(0, k, name, bold)
        for i, row in enumerate(rows, 1):
            if isinstance(value := row.get(name), bool):
                sheet.write_boolean(i, k, value)
            elif isinstance(value, int | float):
                sheet.write_number(i, k, value)
            elif value is not None:  # `write` would make a formula of "=1+1", or a link
                sheet.write_string(i, k, str(value))

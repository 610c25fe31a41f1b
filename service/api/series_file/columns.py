"""Which column holds the series, and what it is called."""

import re

from service.api.series_file.cells import number_in
from service.api.series_file.dates import readings
from service.api.series_file.sheet import Row, Sheet
from service.contract.calibration.series import plain_text
from service.contract.problems import invalid, printable

_DATE_HEADING = re.compile(r"(observation.?)?date|datum|(time.?)?period|day|month|", re.IGNORECASE)
_MOST_LISTED = 30


def choose_column(sheet: Sheet, asked: str | None) -> tuple[int, str]:
    """Its index and its name."""
    columns = sorted(_numeric_columns(sheet))
    header = _header(sheet, columns)
    names = {k: plain_text(header.cell(k))[:200] for k in columns}
    chosen = _matching(sheet, columns, asked) if asked else columns
    if len(chosen) == 1:
        return chosen[0], names[chosen[0]]
    choices = [f"'{printable(name)}'" if name else str(k + 1) for k, name in names.items()]
    if len(set(choices)) < len(choices):
        choices = [f"{k + 1} ({choice})" for k, choice in zip(names, choices, strict=True)]
    listed = ", ".join(choices[:_MOST_LISTED]) + ", …" * (len(choices) > _MOST_LISTED)
    cause = f"is required, since the file has {len(columns)} columns of numbers"
    if asked:
        cause = f"'{printable(asked)}' names {len(chosen) or 'no'} columns of numbers"
    raise invalid("/query/column", f"{cause}: choose from {listed}")


def _numeric_columns(sheet: Sheet) -> set[int]:
    found: set[int] = set()
    for row in sheet.data:
        unseen = ((k, cell) for k, cell in enumerate(row.cells) if cell and k not in found)
        found.update(k for k, cell in unseen if number_in(cell) is not None)
    found -= {sheet.date_column}
    _refuse_split_numbers(sheet, found)
    return found


def _refuse_split_numbers(sheet: Sheet, columns: set[int]) -> None:
    """A decimal comma between commas makes two whole numbers, under one heading."""
    width = max((len(row.cells) for row in sheet.titles), default=0)
    for row in sheet.data if width > 1 and max(columns, default=0) >= width else ():
        if any(cell.isdigit() for cell in row.cells[width:]):
            raise invalid(
                "",
                f"line {row.line} has more cells than the header. Put numbers with a decimal "
                "comma in quotes, or separate the cells with semicolons",
            )


def _header(sheet: Sheet, columns: list[int]) -> Row:
    """Of the title rows that name every column, the one that heads the dates, or else the last."""
    full = [
        row
        for row in sheet.titles
        if all(row.cell(k) and not readings(row.cell(k)) for k in columns)
    ]
    headed = [row for row in full if _DATE_HEADING.fullmatch(row.cell(sheet.date_column or 0))]
    filled = [row for row in sheet.titles if len(row.cells) > max(columns, default=0)]
    return next(iter([*headed, *full[::-1], *filled[::-1]]), Row(0, []))


def _matching(sheet: Sheet, columns: list[int], asked: str) -> list[int]:
    wanted, header = plain_text(asked).casefold(), _header(sheet, columns)
    by_number = [k for k in columns if str(k + 1) == wanted]

    def named(rows: list[Row]) -> list[int]:
        return [k for k in columns if wanted in (plain_text(r.cell(k)).casefold() for r in rows)]

    return named([header]) or by_number or named(sheet.titles)

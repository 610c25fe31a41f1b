"""Chooses the column that holds the series, and finds its name."""

from itertools import pairwise

from service.contract.calibration.series import plain_text
from service.contract.problems import invalid, printable
from service.readers.cells import is_missing, is_whole, looks_numeric
from service.readers.notes import listed
from service.readers.series.headings import header_of
from service.readers.series.sheet import Sheet
from service.readers.tables.table import Row

_QUOTE_THEM = "Put numbers with a decimal comma in quotes, or separate the cells with semicolons"


def choose_column(sheet: Sheet, asked: str | None) -> tuple[int, str]:
    """Its index and its name."""
    columns = sorted(_numeric_columns(sheet))
    header = header_of(sheet, columns)
    names = {k: plain_text(header.cell(k))[:200] for k in columns}
    chosen = _matching(sheet, columns, asked) if asked else columns
    if len(chosen) == 1:
        _refuse_split_values(sheet, chosen[0])
        return chosen[0], names[chosen[0]]
    choices = [f"'{printable(name)}'" if name else str(k + 1) for k, name in names.items()]
    if len(set(choices)) < len(choices):
        choices = [f"{k + 1} ({choice})" for k, choice in zip(names, choices, strict=True)]
    cause = f"is required, since the file has {len(columns)} columns of numbers"
    if asked:
        cause = f"'{printable(asked)}' names {len(chosen) or 'no'} columns of numbers"
    raise invalid("/query/column", f"{cause}: choose from {listed(choices)}")


def date_column_for(sheet: Sheet, column: int) -> int:
    """Series that stand side by side each have their own dates, as a rule on their left."""
    numbers, dates = _numeric_columns(sheet), sheet.date_columns
    rates = {k for k in numbers if k == column or not _is_counter(sheet, k)}
    if min(rates) < dates[0] and max(rates) < dates[-1]:
        dated = min(k for k in dates if k > column)
    else:
        leading = [k for before, k in pairwise(dates) if numbers & set(range(before, k))]
        dated = max((k for k in leading if k < column), default=dates[0])
    _refuse_nearer_dates(sheet, column, dated)
    return dated


def _is_counter(sheet: Sheet, column: int) -> bool:
    return all(row.cell(column).isdigit() for row in sheet.data)


def _refuse_nearer_dates(sheet: Sheet, column: int, dated: int) -> None:
    """A series whose own dates cannot be read must not take its neighbour's."""
    header = header_of(sheet, [column])
    for k in range(min(column, dated) + 1, max(column, dated)):
        heading = header.cell(k).casefold()
        is_for_dates = heading and heading in ("date", header.cell(dated).casefold())
        if is_for_dates and k not in sheet.date_columns:
            detail = f"column {k + 1} is headed '{printable(header.cell(k))}' but holds no dates"
            raise invalid("", f"{detail}; write 2024-01-31")


def _numeric_columns(sheet: Sheet) -> set[int]:
    found: set[int] = set()
    for row in sheet.data:
        unseen = ((k, cell) for k, cell in enumerate(row.cells) if cell and k not in found)
        found.update(k for k, cell in unseen if looks_numeric(cell))
    found -= set(sheet.date_columns)
    _refuse_split_numbers(sheet, found)
    return found


def _refuse_split_numbers(sheet: Sheet, columns: set[int]) -> None:
    """A decimal comma between commas makes two whole numbers, under one heading."""
    width = max((len(row.cells) for row in sheet.titles), default=0)
    for row in sheet.data if width > 1 and max(columns, default=0) >= width else ():
        if any(map(is_whole, row.cells[width:])):
            raise invalid("", f"{row.place} has more cells than the header. {_QUOTE_THEM}")


def _refuse_split_values(sheet: Sheet, column: int) -> None:
    """The same, where the header has a column to spare, or there is none."""
    rows = [row for row in sheet.data if not is_missing(row.cell(column))]
    whole = all(is_whole(row.cell(column)) for row in rows)
    split = [row for row in rows if is_whole(row.cell(column + 1))]
    if sheet.between_commas and whole and 2 * len(split) > len(rows):
        number = printable(",".join(split[0].cells[column : column + 2]))
        raise invalid("", f"{split[0].place}: '{number}' may be one number. {_QUOTE_THEM}")


def _matching(sheet: Sheet, columns: list[int], asked: str) -> list[int]:
    wanted, header = plain_text(asked).casefold(), header_of(sheet, columns)
    by_number = [k for k in columns if str(k + 1) == wanted]

    def named(rows: list[Row]) -> list[int]:
        return [k for k in columns if wanted in (plain_text(r.cell(k)).casefold() for r in rows)]

    return named([header]) or by_number or named(sheet.titles)

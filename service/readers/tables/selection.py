"""Takes the rows that `where` names from a file that stacks several series, curves or chains."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from service.contract.calibration.series import plain_text
from service.contract.problems import ProblemError, invalid, printable
from service.readers.cells import has_number
from service.readers.notes import Notes, counted, listed, quoted
from service.readers.tables.table import TITLE_ROWS, Row, Table


def _folded(text: str) -> str:
    return plain_text(text).casefold()


def select_rows(table: Table, where: str, notes: Notes) -> Table:
    rows = table.filled
    start, column, value = _find_column(rows[:TITLE_ROWS], where)
    pattern = _folded(value).replace("[", "[[]").replace("?", "[?]")
    found = list(dict.fromkeys(row.cell(column) for row in rows[start:]))
    wanted = {cell for cell in found if fnmatchcase(_folded(cell), pattern)}
    if not wanted:
        choices = listed(quoted(cell) for cell in found if cell)
        raise invalid("/query/where", f"no row has {quoted(value)} there: choose from {choices}")
    taken = [row for row in rows[start:] if row.cell(column) in wanted]
    notes.read(f"Took {counted(len(taken), 'row')} of {len(rows) - start}, by {quoted(where)}.")
    return replace(table, rows=rows[:start] + taken)


def _find_column(rows: list[Row], where: str) -> tuple[int, int, str]:
    """The first row below the headings, the column, and the value. Both may hold colons."""
    splits = {_folded(where[:k]): where[k + 1 :] for k, mark in enumerate(where) if mark == ":"}
    if not splits:
        raise invalid("/query/where", "must be COLUMN:VALUE, such as Rate Type:SOFR")
    for start, row in enumerate(rows, 1):
        for column, cell in enumerate(row.cells):
            if cell and (name := _folded(cell)) in splits:
                return start, column, splits[name]
    start = next((k for k, row in enumerate(rows) if has_number(row.cells)), 0)
    name, value = next(iter(splits.items()))
    if name.isascii() and name.isdigit() and int(name):
        return start, int(name) - 1, value
    headings = listed(map(quoted, filter(None, rows[max(start - 1, 0)].cells))) if rows else ""
    raise invalid("/query/where", f"{quoted(name)} names no column: choose from {headings}")


def label_column(rows: Sequence[Sequence[str]], keys: Sequence[object]) -> int | None:
    """The column of few labels that tells apart rows with the same key, if there is one."""
    found: dict[int, tuple[int, int]] = {}
    for k in range(min(map(len, rows))):
        cells = [row[k] for row in rows]
        labels = set(cells)
        few = 2 * len(labels) <= len(rows) and "" not in labels
        if few and len(set(zip(keys, cells, strict=True))) == len(rows):
            found[k] = len(labels), max(map(len, labels))
    return min(found, key=found.__getitem__, default=None)


def ask_for_rows(things: str, heading: str, column: int, labels: Sequence[str]) -> ProblemError:
    name = printable(heading) or column + 1
    choices = listed(f"'{name}:{printable(label)}'" for label in dict.fromkeys(labels))
    detail = f"is required, since the file stacks several {things}: choose from {choices}"
    return invalid("/query/where", detail)

"""The rows of a file, and views of them that know where each cell came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from service.contract.limits import Limits
from service.contract.problems import invalid
from service.readers.cells import has_number

MOST_COLUMNS = 1000
TITLE_ROWS = 100  # headings are looked for this far down


class Row(NamedTuple):
    line: int  # or 0, if its cells stood in one column of the file
    cells: list[str]
    column: int = 0  # from 1, if they did

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        return not any(self.cells)

    @property
    def place(self) -> str:
        parts = (("line", self.line), ("column", self.column))
        return ", ".join(f"{name} {number}" for name, number in parts if number)


class Cells(NamedTuple):
    """Cells that are read alike, as those of a column are."""

    texts: Sequence[str]
    place: Callable[[int], str]  # of the text with this index, for a message

    @classmethod
    def down(cls, rows: Sequence[Row], column: int) -> "Cells":
        texts = [row.cells[column] if column < len(row.cells) else "" for row in rows]
        return cls(texts, lambda k: rows[k].place)

    def distinct(self) -> "Cells":
        texts = list(dict.fromkeys(self.texts))
        return Cells(texts, lambda k: self.place(self.texts.index(texts[k])))


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    delimiter: str | None  # None in a workbook

    @property
    def is_workbook(self) -> bool:
        return self.delimiter is None

    @property
    def filled(self) -> list[Row]:
        return [row for row in self.rows if any(row.cells)]

    def refuse_spare_cells(self, first_line: int) -> None:
        """A number that is split at its comma moves all after it away from their headings."""
        rows = self.filled
        width = max((len(row.cells) for row in rows if row.line < first_line), default=0)
        for row in rows if width > 1 else ():
            if row.line >= first_line and has_number(row.cells[width:]):
                raise invalid(
                    "",
                    f"{row.place} has {len(row.cells)} cells for {width} headings: add the missing "
                    "one, or put numbers with thousands or a decimal comma in quotes",
                )


@dataclass(frozen=True)
class Grid:
    """A table as a rectangle that can be turned, so that one search finds both of its layouts."""

    rows: Sequence[Sequence[str]]
    lines: list[int]
    is_turned: bool = False

    @classmethod
    def of(cls, table: Table, limits: Limits) -> "Grid":
        rows = table.filled
        width = max((len(row.cells) for row in rows), default=0)
        limits.check("max_body_values", width * len(rows), "", "cells")
        padded = [row.cells + [""] * (width - len(row.cells)) for row in rows]
        return cls(padded, [row.line for row in rows])

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def turned(self) -> "Grid":
        return Grid(list(zip(*self.rows, strict=True)), self.lines, not self.is_turned)

    def column(self, k: int) -> list[str]:
        return [row[k] for row in self.rows]

    def row_at(self, i: int, k: int, cells: list[str]) -> Row:
        """A row of these cells, which messages will place at row i and column k of the grid."""
        down, across = (k, i) if self.is_turned else (i, k)
        return Row(self.lines[down], cells, across + 1)

    def place(self, i: int, k: int) -> str:
        return self.row_at(i, k, []).place

    def cells(self, rows: Sequence[int], k: int) -> Cells:
        return Cells([self.rows[i][k] for i in rows], lambda n: self.place(rows[n], k))

    def name_of(self, k: int) -> str:
        """Of a column, as the file's owner knows it."""
        return f"line {self.lines[k]}" if self.is_turned else f"column {k + 1}"

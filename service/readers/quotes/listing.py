"""Finds the rows of a chain, whatever its layout, and the cells that describe each option."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from service.contract.problems import invalid
from service.readers.cells import has_digit, has_number, is_missing, sums_up
from service.readers.notes import Notes, listed, quoted
from service.readers.options import QuoteValues
from service.readers.quotes.headings import Headings, Role, Side
from service.readers.tables.table import Cells, Row

# The Options Clearing Corporation's name: root, expiry, side, and the strike in thousandths
CONTRACT = re.compile(r"(?:O:)?([A-Z][A-Z0-9.]{0,5}) *(\d\d)(\d\d)(\d\d)([CP])(\d{5})(\d{3})")

# What to fit, in order of preference. A last trade may be days old.
_VALUES: tuple[tuple[QuoteValues, tuple[Role, ...]], ...] = (
    ("bid_ask", (Role.BID, Role.ASK)),
    ("price", (Role.MID,)),
    ("price", (Role.PRICE,)),
    ("volatility", (Role.VOLATILITY_BID, Role.VOLATILITY_ASK)),
    ("volatility", (Role.VOLATILITY,)),
    ("price", (Role.LAST,)),
    ("volatility", (Role.VOL,)),
)


@dataclass(frozen=True)
class Listing:
    titles: list[Sequence[str]]
    headings: Headings
    rows: list[Row]
    values: tuple[Role, ...]  # one, or a bid and an ask
    in_volatility: bool

    @property
    def sides(self) -> list[Side | None]:
        """Each row holds one option of each. None is for one whose side a column may give."""
        own = [s for s in self.headings.sides if (self.values[0], s) in self.headings.columns]
        return [*own] or [None]

    def cells(self, role: Role, side: Side | None = None) -> Cells | None:
        column = self.headings.find(role, side)
        return None if column is None else self._down(column)

    @cached_property
    def _down(self) -> Callable[[int], Cells]:
        return cache(partial(Cells.down, self.rows))

    def heading(self, role: Role, side: Side | None = None) -> str:
        column = self.headings.find(role, side)
        return "" if column is None else self.headings.row.cell(column)

    def contract_cells(self, side: Side | None) -> Cells | None:
        """If a column names the options as the clearing house does."""
        for role in (Role.CONTRACT, Role.NAME):
            for column in self.headings.every(role, side):
                if CONTRACT.fullmatch(self.rows[0].cell(column)):
                    return self._down(column)
        return None


def list_options(
    rows: list[Row], top: int, headings: Headings, asked: QuoteValues | None, notes: Notes
) -> Listing:
    kind, values = _choose_values(headings, asked)
    listing = Listing([r.cells for r in rows[:top]], headings, [], values, kind == "volatility")
    valued = [k for side in listing.sides for k in (headings.find(role, side) for role in values)]
    columns = [k for k in valued if k is not None]
    if len(columns) < len(valued):
        raise invalid("", f"{headings.row.place} has a bid or an ask for one side only")
    notes.read(f"Took the options' values from {', '.join(map(headings.name, columns))}.")
    if values == (Role.VOL,):
        notes.guess(
            f"The volatilities of {headings.name(columns[0])} may be volumes. If not, head it IV."
        )
    side = listing.sides[0]
    keys = (Role.STRIKE, Role.MONEYNESS, Role.CONTRACT, Role.NAME)
    key = next((k for role in keys if (k := headings.find(role, side)) is not None), None)
    if key is None:
        raise invalid("", f"{headings.row.place} has no column headed Strike")
    below = without_totals(rows[top + 1 :], notes)
    if (expiry := headings.find(Role.EXPIRY, side)) is not None:
        _fill_down(below, expiry, key, notes)
    data, heading = [], headings.row.cell(key)
    for row in below:
        cell = row.cell(key)
        if cell[:1].isdigit() and len(row.cells) > 1:
            data.append(row)
        elif has_number(map(row.cell, [key, *columns])):
            if is_missing(cell):
                raise invalid("", f"{row.place} has a value, but no strike")
            data.append(row)
        elif cell == heading and row.cells != headings.row.cells:  # the same ones start a page
            raise invalid("", f"{row.place} starts a table with other headings: import it apart")
        elif data and _names_a_side(row) and listing.sides != ["call", "put"]:
            detail = f"{quoted(' '.join(row.cells).strip())} starts a second table"
            raise invalid("", f"{row.place}: {detail}; put call or put in a column headed Type")
    if not data:
        raise invalid("", f"has no options below the headings in {headings.row.place}")
    return replace(listing, rows=data)


def _fill_down(rows: list[Row], expiry: int, key: int, notes: Notes) -> None:
    """An expiry that is written once holds for the rows below it."""
    above, filled = "", False
    for row in rows:
        if expiry < len(row.cells):
            filled = filled or bool(above and not row.cells[expiry] and row.cell(key))
            above = row.cells[expiry] = row.cells[expiry] or above
    if filled:
        notes.read("A row without an expiry has that of the row above.")


def without_totals(rows: list[Row], notes: Notes) -> list[Row]:
    """A strike in such a row would be a sum too."""
    labels = {next(filter(None, row.cells), "") for row in rows}
    totals = sorted(label for label in labels if sums_up(label) and not has_digit(label))
    if not totals:
        return rows
    notes.read(f"Left out the rows labelled {listed(map(quoted, totals), 5)}.")
    return [row for row in rows if next(filter(None, row.cells), "") not in totals]


def _names_a_side(row: Row) -> bool:
    return "".join(row.cells).lower() in ("call", "calls", "put", "puts")


def _choose_values(
    headings: Headings, asked: QuoteValues | None
) -> tuple[QuoteValues, tuple[Role, ...]]:
    roles = {role for role, _ in headings.columns}
    found = [(kind, wanted) for kind, wanted in _VALUES if roles >= set(wanted)]
    if not found:
        raise invalid("", f"{headings.row.place} has a bid or an ask, but not both, and no price")
    if not (chosen := [pair for pair in found if asked in (None, pair[0])]):
        kinds = " or ".join(dict.fromkeys(kind for kind, _ in found))
        raise invalid("/query/values", f"is {asked}, but the file has only {kinds}")
    return chosen[0]

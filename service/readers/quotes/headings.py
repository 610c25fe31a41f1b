"""Tells what each column of a chain holds, by the names that exchanges and vendors give them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from service.contract.problems import invalid
from service.readers.cells import has_number
from service.readers.notes import column_name
from service.readers.tables.table import TITLE_ROWS, Row

Side = Literal["call", "put"]

_VOL = (
    r"(iv|ivol|(impl(ied)? ?)?vol(atility|atilities)|impl(ied)? ?vols?|mark iv|mid iv|iv mid|sigma)"
)
_SIDE_WORDS: dict[str, Side] = {
    **dict.fromkeys(("call", "calls", "c"), "call"),
    **dict.fromkeys(("put", "puts", "p"), "put"),
}
_AMOUNT = re.compile(r"[$€£¥]? ?\d")
_NOISE = {"option", "options", "in", "pct", "percent", "eod", "usd", "eur", "1545"}


class Role(Enum):
    """A value matches a whole heading, in lower case and with spaces between its words."""

    EXPIRY = r"(expiry|expiration|expire|expires|exp|maturity|verfall) ?(date|day)?|exdate|expiries"
    TIME = (
        r"t|tau|ttm|tte|tenor|term|time|dte|years?|days?|months?"
        r"|(time|years|days|months) (to )?(exp|expiry|expiration|maturity)( years| days| months)?"
        r"|(expiry|maturity|tenor|term|t) (years?|days?|months?|yrs|y|m|d)"
    )
    STRIKE = r"strikes?( ?price)?|k|exercise price|basispreis"
    MONEYNESS = r"moneyness|k s|relative strike"
    RIGHT = (
        r"type|right|side|kind|flag|cp( flag)?|pc|option|c p|p c|call ?(or )?put|put ?(or )?call"
    )
    CONTRACT = r"contract( ?(symbol|name|id))?|(occ|osi)( symbol)?"
    NAME = r"symbol|ticker|root|underlying (symbol|ticker)|act symbol"
    DAY = r"(quote|trade|valuation|as ?of|data|pricing) ?date|date|as ?of"
    SPOT = r"spot( price)?|s|s0|(underlying|stock|index)( ?(price|last|close|level))?"
    FORWARD = r"(forward|fwd|futures?)( price)?|forwards|f"
    DISCOUNT = r"discounts?( factor)?|df"
    RATE = r"((interest|zero|risk free) )?rates?|r"
    DIVIDEND = r"(dividend|div) yield|dividend|q"
    WEIGHT = r"weights?"
    BID = r"(best |px )?bid( price| px)?"
    ASK = r"(best |px )?(ask|offer)( price| px)?"
    MID = r"(mid|mark|midpoint)( price)?"
    PRICE = r"((settle|settlement|market) )?(prices?|settle|settlement|premium)"
    VOLATILITY = _VOL
    VOLATILITY_BID = rf"bid {_VOL}|{_VOL} bid"
    VOLATILITY_ASK = rf"ask {_VOL}|{_VOL} ask"
    VOL = r"vols?"  # or is it the volume?
    LAST = r"(px )?(last|close|closing|ltp)( ?(sale|price|trade|traded? price))?"


_OFTEN_TWICE = {Role.TIME, Role.NAME, Role.CONTRACT}  # in days and years, or long and short
_OF_ONE_OPTION = {
    *(Role.BID, Role.ASK, Role.MID, Role.PRICE, Role.LAST, Role.WEIGHT, Role.CONTRACT),
    *(Role.VOLATILITY, Role.VOLATILITY_BID, Role.VOLATILITY_ASK, Role.VOL),
}


@dataclass(frozen=True)
class Headings:
    row: Row
    columns: dict[tuple[Role, Side | None], list[int]]

    @property
    def sides(self) -> list[Side]:
        """That have columns of their own."""
        return sorted({side for _, side in self.columns if side})

    def every(self, role: Role, side: Side | None = None) -> list[int]:
        """A side takes a common column if it has none of its own."""
        return self.columns.get((role, side)) or self.columns.get((role, None), [])

    def find(self, role: Role, side: Side | None = None) -> int | None:
        found = self.every(role, side)
        if len(found) > 1 and role not in _OFTEN_TWICE:
            names = " and ".join(map(self.name, found[:2]))
            raise invalid("", f"{self.row.place}: {names} mean the same; rename or remove one")
        return found[0] if found else None

    def name(self, column: int) -> str:
        return column_name(self.row.cell(column), column)


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    words = re.findall(r"[^\W_]+", spaced.lower())
    return [word for word in words if word not in _NOISE] or words


def role_of(heading: str) -> Role | None:
    text = " ".join(_words(heading))
    return next((role for role in Role if re.fullmatch(role.value, text)), None)


def _meaning(heading: str, first: str) -> tuple[Role | None, Side | None]:
    """`first` is a cell below the heading: under "Calls" or "Underlying" may be prices or names."""
    if role := role_of(heading):
        return Role.NAME if role is Role.SPOT and not _AMOUNT.match(first) else role, None
    words = _words(heading)
    if len(sides := [word for word in words if word in _SIDE_WORDS]) != 1:
        return None, None
    side, rest = _SIDE_WORDS[sides[0]], " ".join(word for word in words if word != sides[0])
    if not rest:
        return Role.PRICE if has_number([first]) else Role.CONTRACT, side
    role = Role.CONTRACT if role_of(rest) is Role.NAME else role_of(rest)
    return role, side if role in _OF_ONE_OPTION else None


def find_headings(rows: list[Row]) -> tuple[int, Headings] | None:
    """The row that names a value and what tells the strike, and its place among the rows."""
    for top, row in enumerate(rows[:TITLE_ROWS]):
        below = rows[top + 1 : top + 1 + TITLE_ROWS]
        firsts = {
            k: next((r.cell(k) for r in below if any(map(str.isdigit, r.cell(k)))), "")
            for k, cell in enumerate(row.cells)
            if cell[:1].isalpha() or cell[:1] in ("[", "#")
        }
        meanings = {k: _meaning(row.cells[k], first) for k, first in firsts.items()}
        known = {k: (role, side) for k, (role, side) in meanings.items() if role}
        roles = {role for role, _ in known.values()}
        has_value = roles & _OF_ONE_OPTION - {Role.CONTRACT, Role.WEIGHT}
        if has_value and roles & {Role.STRIKE, Role.MONEYNESS, Role.CONTRACT, Role.NAME}:
            if not (roles & {Role.STRIKE, Role.MONEYNESS}) and has_number(row.cells):
                continue  # a title, such as "Symbol, SPX, Last, 6632"
            return top, Headings(row, _with_sides(known, rows[top - 1] if top else None))
    return None


def _with_sides(
    known: dict[int, tuple[Role, Side | None]], above: Row | None
) -> dict[tuple[Role, Side | None], list[int]]:
    """Headings that come twice are those of calls and of puts. The words "Calls" and "Puts", in
    their row or the one above, tell which come first. As a rule the calls do."""
    columns: dict[tuple[Role, Side | None], list[int]] = defaultdict(list)
    for k, meaning in known.items():
        columns[meaning].append(k)
    marks = [side for _, side in known.values() if side]
    words = (word for cell in (above.cells if above else ()) for word in _words(cell))
    marks = marks or [_SIDE_WORDS[word] for word in words if word in _SIDE_WORDS and len(word) > 1]
    order: tuple[Side, Side] = ("put", "call") if marks[:1] == ["put"] else ("call", "put")
    twice = [role for (role, side), found in columns.items() if not side and len(found) == 2]
    if set(twice) & _OF_ONE_OPTION and ((Role.RIGHT, None) not in columns or Role.RIGHT in twice):
        for role in twice:
            for side, k in zip(order, columns.pop((role, None)), strict=True):
                columns[Role.CONTRACT if role is Role.NAME else role, side].append(k)
    elif len(set(marks)) == 1 and (Role.RIGHT, None) not in columns:  # a table of one side
        for role in _OF_ONE_OPTION:
            if (role, None) in columns:
                columns[role, marks[0]] += columns.pop((role, None))
    return dict(columns)

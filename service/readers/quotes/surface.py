"""Lists the options in a grid of volatilities, with strikes along one side and expiries along
the other. Forwards, discounts and rates may stand beside the expiries."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from service.contract.limits import Limits
from service.contract.problems import invalid
from service.readers.cells import has_digit, has_number, is_missing, number_in
from service.readers.dates import possible_dates, serial_date
from service.readers.notes import Notes, listed, quoted
from service.readers.quotes.headings import Headings, Role, role_of
from service.readers.quotes.listing import Listing, without_totals
from service.readers.tables.table import TITLE_ROWS, Grid, Row
from service.readers.tenors import is_tenor

_TIMES, _STRIKES = (Role.EXPIRY, Role.TIME), (Role.STRIKE, Role.MONEYNESS)
_AMOUNTS = (Role.FORWARD, Role.DISCOUNT, Role.RATE, Role.DIVIDEND, Role.SPOT)
_BESIDE = (*_AMOUNTS, Role.DAY)
_STRIKE = re.compile(r"[$€£¥]?\d[\d.,'’\s]*%?")
_DELTA = re.compile(r"atmf?|\d+ ?(d|delta|Δ)? ?(c|p|call|put|rr|bf)|\d+ ?(delta|Δ)", re.IGNORECASE)
_RELATIVE = re.compile(
    r"moneyness|(%|percent) of (the )?spot|strikes? \(?(in )?%|\bk ?/ ?s\b", re.I
)
_OTHER_GRIDS = re.compile(
    r"\bdeltas?\b|Δ|\bk ?/ ?f\b|(%|percent) of (the )?(forward|fwd)|(forward|log)[ -]moneyness"
    r"|\b(call|put|option) (prices?|premiums?)",
    re.IGNORECASE,
)
_MOST_YEARS = 50
_BOTH = "name both axes in the corner, the first column's first, as in Days / Strike"


class _Axes(NamedTuple):
    """With the strikes across row `top`, and the expiries down column `side`."""

    grid: Grid
    top: int
    side: int

    def turned(self) -> "_Axes":
        return _Axes(self.grid.turned(), self.side, self.top)

    @property
    def across(self) -> list[int]:
        header = self.grid.rows[self.top]
        return [k for k in range(self.side + 1, len(header)) if _is_label(header[k])]

    @property
    def labels(self) -> list[str]:
        return [self.grid.rows[self.top][k] for k in self.across]


def _is_label(cell: str) -> bool:
    return has_digit(cell) and role_of(cell) is None


def _is_time(cell: str) -> bool:
    return is_tenor(cell) or bool(possible_dates(cell))


def list_surface(grid: Grid, limits: Limits, notes: Notes) -> Listing | None:
    if (found := _find_axes(grid)) is None:
        return None
    titles = list(grid.rows[: found.top])
    corner = [role for part in _corner(found) if (role := role_of(part))]
    described = " ".join(
        [*(cell for row in titles for cell in row), grid.rows[found.top][found.side]]
    )
    if other := _OTHER_GRIDS.search(described):
        detail = "a grid must hold volatilities, by strikes or by percentages of the spot"
        raise invalid("", f"speaks of {quoted(other[0])}, but {detail}")
    grid, top, side = axes = _with_strikes_across(found, corner, notes)
    header, across = grid.rows[top], axes.across
    for k, cell in enumerate(header):
        if k > side and (_DELTA.fullmatch(cell) or _is_time(cell)):
            detail = f"{quoted(cell)} is no strike; give strikes, or percentages of the spot"
            raise invalid("", f"{grid.place(top, k)}: {detail}")
    others = [k for k in range(side if grid.is_turned else 0, grid.width) if k != side]  # no titles
    beside = {k: role for k in others if (role := role_of(header[k])) in _BESIDE}
    _note_other_columns(axes, {side, *across, *beside}, notes)
    limits.check("max_points", len(grid.rows) * len(across), "", "cells in a grid", times=3)
    rows = [
        grid.row_at(i, k, [row[side], header[k], row[k], *(row[n] for n in beside)])
        for i, row in enumerate(grid.rows)
        if i > top and has_number(row[k] for k in across)
        for k in across
    ]
    if not (rows := without_totals(rows, notes)):
        return None
    time_heading = " ".join(part for part in _corner(axes) if role_of(part) in _TIMES)
    strike = Role.MONEYNESS if _RELATIVE.search(described) else Role.STRIKE
    roles = [Role.EXPIRY, strike, Role.VOLATILITY, *filter(None, beside.values())]
    names = Row(found.grid.lines[found.top], [time_heading, "", "", *(header[k] for k in beside)])
    headings = Headings(names, {(role, None): [k] for k, role in enumerate(roles)})
    notes.read(
        f"Read a grid of volatilities, with expiries in {grid.name_of(side)} and strikes in "
        f"{grid.turned().name_of(top)}."
    )
    return Listing(titles, headings, rows, (Role.VOLATILITY,), in_volatility=True)


def _note_other_columns(axes: _Axes, known: set[int], notes: Notes) -> None:
    grid, top, side = axes
    others = [
        k
        for k in range(side, grid.width)
        if k not in known
        and role_of(grid.rows[top][k]) not in _TIMES
        and has_number(grid.column(k)[top + 1 :])
    ]
    for k in others:
        if is_missing(grid.rows[top][k]):
            raise invalid("", f"{grid.name_of(k)} has volatilities, but no strike")
    if others:
        names = listed((quoted(grid.rows[top][k]) for k in others), 5)
        notes.guess(f"Left out {names}, as no strike. Remove what is not needed to be sure.")


def _find_axes(grid: Grid) -> _Axes | None:
    """The first row of several labels with numbers under them, and the labels on their left."""
    for top, header in enumerate(grid.rows[:TITLE_ROWS]):
        labels = [
            k for k, cell in enumerate(header) if k and (_STRIKE.fullmatch(cell) or _is_time(cell))
        ]
        if len(labels) < 2 or _is_title(header, labels):
            continue
        body = [row for row in grid.rows[top + 1 :] if has_number(row[k] for k in labels)]
        sides = [
            k
            for k in range(labels[0])
            if role_of(header[k]) not in _AMOUNTS and any(has_digit(row[k]) for row in body)
        ]
        named = [k for k in sides if role_of(header[k]) in (*_TIMES, *_STRIKES)]
        if not sides or _is_time(header[0]) or number_in(header[0]):  # rows of data, with no axis
            return None
        return _Axes(grid, top, (named or sides)[0])
    return None


def _is_title(row: Sequence[str], labels: list[int]) -> bool:
    """Such as "Spot, 100, Date, 2024-01-31"."""
    return role_of(row[labels[0] - 1]) in (Role.SPOT, Role.DAY) and labels[1] > labels[0] + 1


def _corner(axes: _Axes) -> list[str]:
    """The words where the axes meet, such as "Expiry \\ Strike"."""
    return re.split(r"\s*[\\/|]\s*", axes.grid.rows[axes.top][axes.side][:100])


def _with_strikes_across(axes: _Axes, corner: list[Role], notes: Notes) -> _Axes:
    both = axes, axes.turned()
    for as_found, other in (both, both[::-1]):
        if any(map(_is_time, other.labels)) or any(cell.endswith("%") for cell in as_found.labels):
            return as_found
    # One word in the corner may name either axis, so fractions of a year count for more.
    in_years = not re.search("day|dte|month", " ".join(_corner(axes)), re.IGNORECASE)
    for as_found, other in (both, both[::-1]) if in_years and len(corner) < 2 else ():
        if _are_years(other.labels) and _are_large(as_found.labels):
            return as_found
    if corner and corner[0] in (*_TIMES, *_STRIKES):
        if len(corner) == 1:
            notes.guess(
                f"{quoted(_corner(axes)[0])} was taken to head the column below it: {_BOTH}."
            )
        return axes if corner[0] in _TIMES else both[1]
    serial = [other for one, other in (both, both[::-1]) if all(map(serial_date, one.labels))]
    if len(serial) == 1:
        notes.guess(f"The axis with five digits was taken for dates: {_BOTH}.")
        return serial[0]
    detail = f"cannot tell expiries from strikes: {_BOTH}"
    raise invalid("", f"{axes.grid.place(axes.top, axes.side)}: {detail}")


def _are_years(labels: list[str]) -> bool:
    numbers = [number_in(cell) for cell in labels]
    small = all(number is not None and number <= _MOST_YEARS for number in numbers)
    return small and any(number and number < 1 for number in numbers)


def _are_large(labels: list[str]) -> bool:
    return any((number_in(cell) or math.inf) > _MOST_YEARS for cell in labels)

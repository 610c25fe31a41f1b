"""Reads the cells of a listing into arrays, with an entry for each option."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.contract.problems import invalid
from service.readers.cells import is_missing
from service.readers.dates import are_dates, read_days
from service.readers.notes import Notes, quoted
from service.readers.numbers import Floats, decimal_mark, note_headed_unit, read_amounts, read_rates
from service.readers.options import QuotesOptions
from service.readers.quotes.headings import Role, Side
from service.readers.quotes.listing import CONTRACT, Listing
from service.readers.tables.selection import ask_for_rows
from service.readers.tables.table import Cells, Table
from service.readers.tenors import DAYS_A_YEAR, LONGEST, read_tenors
from service.readers.titles import note_valuation_date, title_date, title_spots

CALL, PUT, EITHER = 1, -1, 0
_RIGHTS = {"c": CALL, "call": CALL, "calls": CALL, "ce": CALL}
_RIGHTS |= {"p": PUT, "put": PUT, "puts": PUT, "pe": PUT}
_CLOCK = re.compile(r"[ T]\d\d?:\d\d.*")
_RELATIVE = re.compile(r"%|pct|percent", re.IGNORECASE)
_USUAL_RATES = 0.001, 0.25  # for the largest in a column
_SAME_SPOT = 0.02  # as the rows of a chain are taken one after another


@dataclass(frozen=True)
class Chain:
    """NaN stands for what the file does not give."""

    expiry: Floats
    strike: Floats
    sign: Floats  # CALL, PUT or EITHER
    bid: Floats  # or the only value
    ask: Floats  # the same
    weight: Floats
    forward: Floats
    discount: Floats
    dividend: Floats

    def __len__(self) -> int:
        return len(self.expiry)

    def __getitem__(self, which: NDArray[Any] | slice) -> "Chain":
        return Chain(*(getattr(self, field.name)[which] for field in fields(self)))

    @property
    def mid(self) -> Floats:
        return (self.bid + self.ask) / 2


@dataclass
class ChainReader:
    listing: Listing
    table: Table
    options: QuotesOptions
    notes: Notes

    def read(self) -> Chain:
        sides = [self._options_of(side) for side in self.listing.sides]
        self._refuse_stacked_chains()
        return Chain(*(np.concatenate([getattr(s, f.name) for s in sides]) for f in fields(Chain)))

    def _options_of(self, side: Side | None) -> Chain:
        read = self._rates if self.listing.in_volatility else self._amounts
        values = [read(role, side) for role in self.listing.values]
        expiry = self._expiries(side)
        discount = self._amounts(Role.DISCOUNT, side)
        if np.isnan(discount).all() and self.options.rate is None:
            discount = np.exp(-np.clip(self._rates(Role.RATE, side), -2, 2) * expiry.clip(0))
        return Chain(
            expiry=expiry,
            strike=self._strikes(side),
            sign=self._signs(side),
            bid=values[0],
            ask=values[-1],
            weight=self._amounts(Role.WEIGHT, side),
            forward=self._amounts(Role.FORWARD, side),
            discount=discount,
            dividend=self._rates(Role.DIVIDEND, side),
        )

    @cached_property
    def _mark(self) -> str:
        roles = (*self.listing.values, Role.STRIKE, Role.FORWARD, Role.DISCOUNT, Role.SPOT)
        columns = (self.listing.cells(role, side) for side in self.listing.sides for role in roles)
        return decimal_mark(list(filter(None, columns)), self.table, self.options)

    @property
    def _unknown(self) -> Floats:
        return np.full(len(self.listing.rows), np.nan)

    def _amounts(self, role: Role, side: Side | None) -> Floats:
        cells = self.listing.cells(role, side)
        return read_amounts(cells, self._mark) if cells else self._unknown

    def _rates(self, role: Role, side: Side | None) -> Floats:
        if not (cells := self.listing.cells(role, side)):
            return self._unknown
        rates = _each(cells, lambda few: read_rates(few, self.table, self.options, self.notes))
        heading, largest = self.listing.heading(role, side), np.nan_to_num(abs(rates)).max()
        note_headed_unit(heading, cells, self.options, self.notes)
        is_odd = largest and not _USUAL_RATES[0] < largest < _USUAL_RATES[1]
        if role in (Role.RATE, Role.DIVIDEND) and is_odd and "%" not in "".join(cells.texts):
            self.notes.guess(
                f"{quoted(heading)} was read in the unit {self.options.unit}, as up to "
                f"{largest:.2%}. If that is wrong, write it with % signs."
            )
        return rates

    def _from_contracts(self, side: Side | None, template: str) -> Cells | None:
        """One part of each option's name."""
        if not (cells := self.listing.contract_cells(side)):
            return None
        names = [CONTRACT.fullmatch(text) for text in cells.texts]
        if None in names:
            k = names.index(None)
            detail = f"{quoted(cells.texts[k])} is not an option's name like the others"
            raise invalid("", f"{cells.place(k)}: {detail}")
        return Cells([template.format(*name.groups()) for name in names if name], cells.place)

    def _strikes(self, side: Side | None) -> Floats:
        absolute = self.listing.cells(Role.STRIKE, side)
        if not (cells := absolute or self.listing.cells(Role.MONEYNESS, side)):
            if not (named := self._from_contracts(side, "{5}.{6}")):
                raise invalid("", f"{self.listing.headings.row.place} has no column headed Strike")
            return read_amounts(named, ".")
        signed = all(text.endswith("%") for text in cells.texts)
        if signed:
            cells = Cells([text[:-1].rstrip() for text in cells.texts], cells.place)
        strikes = read_amounts(cells, self._mark)
        if not (strikes > 0).all():
            k = int(np.argmin(strikes > 0))
            raise invalid(
                "", f"{cells.place(k)}: {quoted(cells.texts[k])} is not a positive strike"
            )
        if absolute and not (signed or _RELATIVE.search(self.listing.heading(Role.STRIKE, side))):
            return strikes
        in_percent = signed or np.median(strikes) > 10
        self.notes.read(f"Strikes are {'percentages' if in_percent else 'multiples'} of the spot.")
        return strikes * self.spot / (100 if in_percent else 1)

    def _signs(self, side: Side | None) -> Floats:
        if side:
            return np.full(len(self.listing.rows), float(_RIGHTS[side]))
        cells = self.listing.cells(Role.RIGHT) or self._from_contracts(None, "{4}")
        if cells:
            return _each(cells, lambda few: [_sign(few, k) for k in range(len(few.texts))])
        if not self.listing.in_volatility:
            detail = "has prices, but nothing tells calls from puts: add a column headed Type"
            raise invalid("", f"{self.listing.headings.row.place} {detail}")
        return np.full(len(self.listing.rows), float(EITHER))

    def _expiries(self, side: Side | None) -> Floats:
        role = Role.EXPIRY if self.listing.heading(Role.EXPIRY, side) else Role.TIME
        cells = (
            self.listing.cells(Role.EXPIRY, side)
            or self.listing.cells(Role.TIME, side)
            or self._from_contracts(side, "20{1}-{2}-{3}")
        )
        if not cells:
            raise invalid("", f"{self.listing.headings.row.place} has no column headed Expiry")
        return _each(cells, lambda few: self._years(few, self.listing.heading(role, side)))

    def _years(self, cells: Cells, heading: str) -> list[float]:
        if not are_dates(cells.texts):
            return read_tenors(cells, heading, self.notes)
        days, today = read_days(cells, self.options.date_order, self.notes), self._today
        if (max(days) - today).days > LONGEST * DAYS_A_YEAR:
            raise invalid("", f"has {max(days)}, which is over {LONGEST} years after {today}")
        return [(day - today).days / DAYS_A_YEAR for day in days]

    @cached_property
    def _today(self) -> date:
        if self.options.valuation_date:
            return self.options.valuation_date
        if cells := self.listing.cells(Role.DAY):
            day = read_days(cells.distinct(), self.options.date_order, self.notes)[0]
        else:
            day = title_date(self.listing.titles, self.options.date_order, self.notes)
        note_valuation_date(day, self.notes)
        return day

    @cached_property
    def spot(self) -> float:
        if self.options.spot:
            return self.options.spot
        if cells := self.listing.cells(Role.SPOT):
            spots = read_amounts(cells.distinct(), self._mark)
        else:
            cells = Cells(title_spots(self.listing.titles), lambda _: "the title")
            spots = read_amounts(cells, self._title_mark(cells))
        spots = spots[spots > 0]
        if not len(spots) or spots.max() > spots.min() * (1 + _SAME_SPOT):
            has = f"spots from {spots.min():g} to {spots.max():g}" if len(spots) else "none"
            raise invalid("/query/spot", f"is required, since the file gives {has}")
        spot = float(np.median(spots))
        self.notes.read(f"The spot is the file's, {spot:.10g}.")
        return spot

    def _title_mark(self, cells: Cells) -> str:
        """A title is text, which a spreadsheet leaves as it is when it respells the numbers."""
        clear = re.search(r"([.,])(\d\d?|\d{4,})$", cells.texts[0]) if cells.texts else None
        return clear[1] if clear else self._mark

    def _refuse_stacked_chains(self) -> None:
        """Of several days, or of several assets."""
        headings, rows = self.listing.headings, self.listing.rows
        for role in (Role.DAY, Role.NAME):
            for column in headings.every(role):
                found = dict.fromkeys(row.cell(column) for row in rows)
                labels = list(dict.fromkeys(_CLOCK.sub("*", t) for t in found if not is_missing(t)))
                names_options = role is Role.NAME and 2 * len(labels) > len(rows)
                if len(labels) > 1 and not names_options:
                    raise ask_for_rows("chains", headings.row.cell(column), column, labels)


def _each(cells: Cells, read: Callable[[Cells], Any]) -> Floats:
    """Reads each different cell once."""
    distinct = cells.distinct()
    meaning = dict(zip(distinct.texts, read(distinct), strict=True))
    return np.array([meaning[text] for text in cells.texts], np.float64)


def _sign(cells: Cells, k: int) -> int:
    if (sign := _RIGHTS.get(cells.texts[k].lower())) is None:
        raise invalid("", f"{cells.place(k)}: {quoted(cells.texts[k])} is neither call nor put")
    return sign

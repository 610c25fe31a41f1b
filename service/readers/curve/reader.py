"""Reads a file into a `curve`."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from service.contract.limits import Limits
from service.contract.market.curve import MOST_PILLARS
from service.contract.problems import invalid, printable
from service.readers.cells import is_missing
from service.readers.curve.par import NoDiscountError, zero_rates_from_par
from service.readers.curve.tenor_column import Tenors, find_tenors, own_tenors, tenor_cells
from service.readers.curve.values import Choice, choose_values, note_other_kind
from service.readers.dates import are_dates, read_days
from service.readers.notes import Notes, listed, quoted
from service.readers.numbers import note_headed_unit, read_rates
from service.readers.options import CurveOptions
from service.readers.tables.selection import ask_for_rows, label_column
from service.readers.tables.table import Cells, Grid, Table
from service.readers.tenors import DAYS_A_YEAR, LONGEST, read_tenors, units_in
from service.readers.titles import note_valuation_date, title_date

_INSTANT = 1e-9  # years
_LARGEST_RATE, _LARGEST_DISCOUNT = 1.0, 3.0
_LIKE_PERCENT, _LIKE_DECIMALS = 0.25, 0.001  # for the largest rate, as it was read
_TITLED_UNIT = re.compile(r"(?:maturit\w{1,3}|tenors?|terms?)\W{1,2}(?:in )?(\w+)", re.IGNORECASE)
_MEANINGS = {
    "zero": "continuously compounded zero rates",
    "annual": "annually compounded zero rates",
    "par": "semi-annual par yields, which were bootstrapped",
    "discount": "discount factors",
}


def read_curve(table: Table, options: CurveOptions, limits: Limits, notes: Notes) -> dict[str, Any]:
    tenors = find_tenors(Grid.of(table, limits), notes)
    grid = tenors.grid
    table.refuse_spare_cells(
        grid.lines[tenors.column] + 1 if grid.is_turned else grid.lines[tenors.rows[0]]
    )
    choice = choose_values(tenors, options, notes)
    if (own := own_tenors(tenors, choice.column)) is not tenors:
        in_history = set(tenors.rows) - set(choice.rows)
        tenors, choice = own, choice._replace(rows=[i for i in own.rows if i not in in_history])
    heading = "" if choice.day and grid.is_turned else tenors.heading(choice.column)
    note_other_kind(heading, options.rates, notes)
    missing = [i for i in choice.rows if is_missing(grid.rows[i][choice.column])]
    named = listed((quoted(grid.rows[i][tenors.column]) for i in missing), 5)
    notes.left_out("missing", len(missing), "tenor", f"without a value: {named}")
    present = sorted(set(choice.rows) - set(missing))
    years = dict(
        zip(present, _years(tenors, choice._replace(rows=present), options, notes), strict=True)
    )
    rows = sorted((i for i in present if years[i] > _INSTANT), key=years.__getitem__)
    notes.left_out("expired", len(present) - len(rows), "tenor", "that had no time left")
    if not 0 < len(rows) <= MOST_PILLARS:
        raise invalid("", f"has {len(rows)} tenors after today, and needs 1 to {MOST_PILLARS}")
    _refuse_repeats(tenors, rows, years)
    times, cells = [years[i] for i in rows], grid.cells(rows, choice.column)
    if options.rates == "discount":
        curve = {"times": times, "discounts": _discounts(cells, table, options, notes)}
    else:
        rates = _rates(cells, table, options, notes)
        note_headed_unit(heading, cells, options, notes)
        curve = {"times": times, "zero_rates": _zero_rates(times, rates, cells, options)}
    notes.sum_up(
        f"Read {len(times)} tenors of {times[0]:.4g} to {times[-1]:.4g} years from "
        f"{grid.name_of(tenors.column)}. {grid.name_of(choice.column).capitalize()}"
        f"{f' ({quoted(heading)})' * bool(heading)} has their {_MEANINGS[options.rates]}."
    )
    return {"curve": curve}


def _years(tenors: Tenors, choice: Choice, options: CurveOptions, notes: Notes) -> list[float]:
    grid = tenors.grid
    if not choice.rows:
        raise invalid("", "has tenors, but no numbers beside them")
    cells, heading = tenor_cells(tenors, choice.rows), tenors.heading(tenors.column)
    upright = grid.turned() if grid.is_turned else grid
    titles = upright.rows[: tenors.column if grid.is_turned else tenors.rows[0]]
    if not are_dates(cells.texts):
        said = (unit for row in titles for cell in row for unit in _TITLED_UNIT.findall(cell))
        return read_tenors(cells, heading if units_in(heading) else " ".join(said), notes)
    days = read_days(cells, options.date_order, notes)
    if not (today := options.valuation_date or choice.day):
        note_valuation_date(today := title_date(titles, options.date_order, notes), notes)
    years = [(day - today).days / DAYS_A_YEAR for day in days]
    if max(years) > LONGEST:
        raise invalid("", f"has {max(days)}, which is over {LONGEST} years after {today}")
    return years


def _refuse_repeats(tenors: Tenors, rows: list[int], years: dict[int, float]) -> None:
    grid, k = tenors.grid, tenors.column
    for first, second in pairwise(rows):
        if years[second] - years[first] > _INSTANT:
            continue
        texts = grid.rows[first][k], grid.rows[second][k]
        stacked = [grid.rows[i] for i in rows]
        label = None if grid.is_turned else label_column(stacked, [years[i] for i in rows])
        if label is not None:
            raise ask_for_rows("curves", tenors.heading(label), label, [r[label] for r in stacked])
        advice = "keep one"
        kinds = [re.sub(r"\d.*", "", text) for text in texts]  # as in SR_10Y and IF_10Y
        if all(kinds) and len(set(kinds)) > 1 and not grid.is_turned:
            name = printable(tenors.heading(k)) or k + 1
            advice += f", or choose rows as with where={name}:{printable(kinds[0])}*"
        places = " and ".join(grid.place(i, k) for i in (first, second))
        raise invalid("", f"the tenor {quoted(texts[1])} is repeated, in {places}: {advice}")


def _rates(cells: Cells, table: Table, options: CurveOptions, notes: Notes) -> list[float]:
    rates = [rate or 0.0 for rate in read_rates(cells, table, options, notes)]
    largest = max(map(abs, rates))
    k = list(map(abs, rates)).index(largest)
    shown = f"{quoted(cells.texts[k])} ({cells.place(k)})"
    if largest >= _LARGEST_RATE:
        pointer, start = (
            ("/query/unit", "is decimal, so ") if options.unit == "decimal" else ("", "")
        )
        raise invalid(pointer, f"{start}{shown} is a rate of {largest:.0%}, and the limit is 100%")
    is_clear = cells.texts[k].endswith("%")
    if options.unit == "decimal" and largest > _LIKE_PERCENT and not is_clear:
        notes.guess(
            f"{shown} was read as {largest:.0%}. Is the unit percent, or are these no rates?"
        )
    if options.unit == "percent" and 0 < largest < _LIKE_DECIMALS and not is_clear:
        notes.guess(f"The largest rate, {shown}, was read as {largest:.3%}. Is the unit decimal?")
    return rates


def _zero_rates(
    times: list[float], rates: list[float], cells: Cells, options: CurveOptions
) -> list[float]:
    if options.rates != "par":
        return rates if options.rates == "zero" else list(map(math.log1p, rates))
    try:
        return zero_rates_from_par(times, rates)
    except NoDiscountError as error:
        shown = f"{cells.place(error.pillar)}: {quoted(cells.texts[error.pillar])}"
        detail = "cannot be a par yield after the shorter ones: no discount factor gives it"
        raise invalid("", f"{shown} {detail}") from None


def _discounts(cells: Cells, table: Table, options: CurveOptions, notes: Notes) -> list[float]:
    """The unit is that of rates, so it does not apply."""
    signed = any(text.endswith("%") for text in cells.texts)
    plain = replace(options, unit=None if signed else "decimal")
    discounts = [value or 0.0 for value in read_rates(cells, table, plain, notes)]
    for k, discount in enumerate(discounts):
        if not 1e-30 < discount < _LARGEST_DISCOUNT:
            detail = (
                f"{quoted(cells.texts[k])} ({cells.place(k)}) is no discount factor such as 0.95"
            )
            raise invalid("/query/rates", f"is discount, but {detail}")
    if max(discounts) < _LIKE_PERCENT:
        notes.guess(f"The largest discount factor is {max(discounts):.3g}. Are these rates?")
    return discounts

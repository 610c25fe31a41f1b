"""Reads dates in their common spellings. The whole column decides what 01/02/2024 means."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from statistics import median
from typing import Literal, get_args

from service.contract.problems import invalid, printable

DateOrder = Literal["dmy", "mdy", "ymd"]

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_MONTH_NAMES = (
    "jan january januar",
    "feb february februar",
    "mar march mär märz mrz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
MONTHS = {name: k for k, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(r"(t|,? )\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d*)?$")
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(\d\d)(\d\d)")
_PART = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([a-zä]+)")
_DATELIKE = re.compile(r"[0-9a-zä][0-9a-zä ,./-]{4,39}")
_USUALLY_DAY_FIRST = re.compile(r"\d\d?(\. ?\d\d?\. ?|\W?[^\W\d]+\W{0,2})\d+")  # 1.2.24, 1-Feb-24
_MONTH_AND_NUMBER = re.compile(r"[^\W\d]+\W*\d\d?")  # Jan-24, as spreadsheets write a month
_TWO_CELLS = re.compile(r".*\t.*|\d{4} +\d")  # 1960 5,13, cut at its decimal comma
_WHOLE_YEAR = re.compile(r"(?<![+:.\d])\d{4}|\.\d{4}(?!\d)")
_CENTURY_TURNS = 50  # two digits are a year from 1950 to 2049
_CENTURY = timedelta(36525)
# By the kinds of a date's parts (a year, a short number, a month's name, a letter), their meaning
_LAYOUTS = {
    "Ynn": "ymd",
    "Ybn": "ymd",
    "nbY": "dmy",
    "bnY": "mdy",
    "bnn": "mdy",
    "Yn": "ym",
    "Yb": "ym",
    "nY": "my",
    "bY": "my",
    "bn": "my",
    "Ymn": "y-m",
    "Yqn": "y-q",
    "qnY": "-qy",
}
# The same for those whose meaning depends on the order
_OPEN_LAYOUTS: dict[str, dict[DateOrder, str]] = {
    "nnY": {"dmy": "dmy", "mdy": "mdy"},
    "nnn": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    "nbn": {"dmy": "dmy", "mdy": "dmy", "ymd": "ymd"},
}

PossibleDates = dict[DateOrder, date]


def possible_dates(cell: str) -> PossibleDates:
    """What the cell means under each order of day, month and year. Empty if it is no date."""
    text = _CLOCK.sub("", _WEEKDAY.sub("", " ".join(cell[:80].lower().split())))
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    if not _DATELIKE.fullmatch(text) or re.fullmatch(r"\d+[.,]\d+", text):
        return {}
    parts = [digits or word for digits, word in _PART.findall(text)]
    shape = "".join(map(_kind_of, parts))
    if _TWO_CELLS.fullmatch(cell) or ("," in text and "b" not in shape):
        return {}  # several cells, split at the wrong delimiter
    if shape in _LAYOUTS:
        day = _date(parts, _LAYOUTS[shape])
        return dict.fromkeys(_ORDERS, day) if day else {}
    found = {order: _date(parts, layout) for order, layout in _OPEN_LAYOUTS.get(shape, {}).items()}
    return {order: day for order, day in found.items() if day}


def _kind_of(part: str) -> str:
    if part.isdigit():
        return {1: "n", 2: "n", 4: "Y"}.get(len(part), "?")
    return "b" if part in MONTHS else part if part in ("m", "q") else "?"


def _date(parts: list[str], layout: str) -> date | None:
    named = dict(zip(layout, parts, strict=True))
    year, month = int(named["y"]), named.get("m") or str(3 * int(named["q"]) - 2)
    if len(named["y"]) < 4:
        year += 2000 if year < _CENTURY_TURNS else 1900
    with suppress(ValueError):
        return date(year, MONTHS.get(month) or int(month), int(named.get("d", 1)))
    return None


def read_dates(
    cells: Sequence[str], asked: DateOrder | None, place: Callable[[int], str]
) -> list[date]:
    found, orders = list(map(possible_dates, cells)), [asked] if asked else list(_ORDERS)
    for k, meanings in enumerate(found):
        if not (left := [order for order in orders if order in meanings]):
            how = f" in the order {' or '.join(orders)}" * bool(meanings)
            detail = f"{place(k)}: '{printable(cells[k])}' is not a date{how}; write 2024-01-31"
            raise invalid("", detail)
        orders = left
    choices = {order: [meanings[order] for meanings in found] for order in orders}
    if not _WHOLE_YEAR.search(cells[0]):
        choices = {order: _with_centuries(days) for order, days in choices.items()}
    if _MONTH_AND_NUMBER.fullmatch(cells[0]) and not _in_order(choices[orders[0]]):
        detail = f"{place(0)}: '{printable(cells[0])}' seems to lack its year; write 2024-01-31"
        raise invalid("", detail)
    # Two-digit years let many dates be read backwards, but then they jump about.
    if "ymd" in choices and len(choices) > 1:
        choices = {o: days for o, days in choices.items() if _in_order(days)} or choices
    if "dmy" in choices and _USUALLY_DAY_FIRST.match(cells[0]):
        least = min(map(_gap_ratio, choices.values()))
        in_one_month = len({day.replace(day=1) for day in choices["dmy"]}) == 1  # or yearly?
        if _gap_ratio(choices["dmy"]) <= 3 * least and not in_one_month:
            choices = {"dmy": choices["dmy"]}
    first = next(iter(choices.values()))
    for k, day in enumerate(first):
        if any(days[k] != day for days in choices.values()):
            listed = " or ".join(f"{order} for {days[k]}" for order, days in choices.items())
            detail = f"day and month cannot be told apart in '{printable(cells[k])}' ({place(k)})"
            raise invalid("/query/date_order", f"is required, since {detail}: give {listed}")
    plain = all(
        meanings == dict.fromkeys(_ORDERS, day) for meanings, day in zip(found, first, strict=True)
    )
    if not (asked or plain or _in_order(first)):
        raise invalid(
            "/query/date_order",
            "is required, since the dates are out of order, as when a spreadsheet has swapped day "
            f"and month in some. If they are right, give {next(iter(choices))}",
        )
    return first


def _with_centuries(days: list[date]) -> list[date]:
    """Years of two digits go round in a circle, and a series leaves its widest gap outside."""
    ordered = sorted(days)
    before, after = max(pairwise([ordered[-1] - _CENTURY, *ordered]), key=lambda p: p[1] - p[0])
    return days if before < ordered[0] else [day - _CENTURY * (day >= after) for day in days]


def _gap_ratio(days: list[date]) -> float:
    """The longest gap over the usual one."""
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))] or [1]
    return max(gaps) / median(gaps)


def _in_order(days: list[date]) -> bool:
    return sorted(days) in (days, days[::-1])

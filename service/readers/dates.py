"""Reads dates in their common spellings. The whole column decides what 01/02/2024 means."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from statistics import median
from typing import get_args

from service.contract.problems import invalid
from service.readers.notes import Notes, quoted
from service.readers.options import DateOrder
from service.readers.tables.table import Cells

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
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
_SERIAL = re.compile(r"([1-7][0-9]{4})([.,][0-9]+)?")
_SERIAL_EPOCH = date(1899, 12, 30)
_NAMED = rf"(?:{'|'.join(MONTHS)})\.?"
_IN_TEXT = re.compile(
    r"(?<![\d.])(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일]"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?\W{{0,2}}{_NAMED}\W{{0,2}}\d{{1,4}}"
    rf"|\b{_NAMED}\W?\d\d?(?:st|nd|rd|th)?\W{{1,2}}\d{{2,4}})(?![\d:])",
    re.IGNORECASE,
)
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
_Choices = dict[DateOrder, list[date]]


def possible_dates(cell: str) -> PossibleDates:
    """What the cell means under each order of day, month and year. Empty if it is no date."""
    text = _CLOCK.sub("", _WEEKDAY.sub("", " ".join(cell[:80].lower().split())))
    if compact := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        text = "-".join(filter(None, compact.groups()))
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


def serial_date(cell: str) -> date | None:
    """A spreadsheet's number for a day from 1927 to 2119, perhaps with a time of day."""
    found = _SERIAL.fullmatch(cell)
    return _SERIAL_EPOCH + timedelta(int(found[1])) if found else None


def are_dates(texts: Sequence[str]) -> bool:
    """Mostly, and not lengths of time."""
    return 2 * sum(bool(serial_date(text) or possible_dates(text)) for text in texts) > len(texts)


def dates_within(text: str) -> list[str]:
    """The whole dates in a title, such as "Date: 14 March 2026 at 07:34"."""
    found = _IN_TEXT.findall(text[:400])
    return [each for each in found if possible_dates(each)]


def read_dates(cells: Cells, asked: DateOrder | None, notes: Notes) -> list[date]:
    """Of a history, whose order and spacing help to tell what they mean."""
    texts, place = cells
    found = list(map(possible_dates, texts))
    choices = _choices(cells, found, asked)
    if not _WHOLE_YEAR.search(texts[0]):
        choices = {order: _with_centuries(days) for order, days in choices.items()}
    if _MONTH_AND_NUMBER.fullmatch(texts[0]):
        if not _in_order(days := next(iter(choices.values()))):
            detail = f"{place(0)}: {quoted(texts[0])} seems to lack its year; write 2024-01-31"
            raise invalid("", detail)
        if len({day.month for day in days}) == 1:
            notes.guess(
                f"{quoted(texts[0])} was read as a month of {days[0].year}, but it may be a day "
                "without its year. If so, write dates like 2024-01-31."
            )
    # Two-digit years let many dates be read backwards, but then they jump about.
    if "ymd" in choices and len(choices) > 1:
        choices = {o: days for o, days in choices.items() if _in_order(days)} or choices
    if "dmy" in choices and _USUALLY_DAY_FIRST.match(texts[0]):
        least = min(map(gap_ratio, choices.values()))
        in_one_month = len({day.replace(day=1) for day in choices["dmy"]}) == 1  # or yearly?
        if gap_ratio(choices["dmy"]) <= 3 * least and not in_one_month:
            choices = _day_first(cells, choices, notes)
    first = _only_choice(cells, choices)
    plain = all(
        meanings == dict.fromkeys(_ORDERS, day) for meanings, day in zip(found, first, strict=True)
    )
    if not (asked or plain or _in_order(first)):
        raise invalid(
            "/query/date_order",
            "is required, since the dates are out of order, as when a spreadsheet has swapped day "
            f"and month in some. If they are right, give {next(iter(choices))}",
        )
    if not plain:
        _note_example(texts, first, notes)
    return first


def read_days(cells: Cells, asked: DateOrder | None, notes: Notes) -> list[date]:
    """Expiries, maturities and the like, which are in no order, and lie in this century."""
    texts, place = cells
    if all(serials := list(map(serial_date, texts))):
        notes.read(f"Dates are a spreadsheet's day numbers: {texts[0]} is {serials[0]}.")
        return list(filter(None, serials))
    choices = _choices(cells, list(map(possible_dates, texts)), asked)
    for k, text in enumerate(texts):
        if not (dates_within(text) or _COMPACT.match(text)):
            raise invalid("", f"{place(k)}: {quoted(text)} names no day; write 2024-01-31")
    if not _WHOLE_YEAR.search(texts[0]):
        choices = {
            order: [day + _CENTURY * (day.year < 2000) for day in days]
            for order, days in choices.items()
        }
    if "dmy" in choices and _USUALLY_DAY_FIRST.match(texts[0]):
        choices = _day_first(cells, choices, notes)
    days = _only_choice(cells, choices)
    if not texts[0].startswith(str(days[0])):
        _note_example(texts, days, notes)
    return days


def _note_example(texts: Sequence[str], days: list[date], notes: Notes) -> None:
    k = next((k for k, day in enumerate(days) if day.day != day.month), 0)
    notes.read(
        f"{quoted(texts[k])} was read as {days[k]}{', and other dates alike' * (len(days) > 1)}."
    )


def _choices(cells: Cells, found: list[PossibleDates], asked: DateOrder | None) -> _Choices:
    orders = [asked] if asked else list(_ORDERS)
    for k, meanings in enumerate(found):
        if not (left := [order for order in orders if order in meanings]):
            how = f" in the order {' or '.join(orders)}" * bool(meanings)
            detail = f"{quoted(cells.texts[k])} is not a date{how}; write 2024-01-31"
            raise invalid("", f"{cells.place(k)}: {detail}")
        orders = left
    return {order: [meanings[order] for meanings in found] for order in orders}


def _first_difference(choices: _Choices) -> int | None:
    readings = enumerate(zip(*choices.values(), strict=True))
    return next((k for k, days in readings if len(set(days)) > 1), None)


def _day_first(cells: Cells, choices: _Choices, notes: Notes) -> _Choices:
    if (k := _first_difference(choices)) is not None:
        day = choices["dmy"][k]
        others = (f"{order} for {days[k]}" for order, days in choices.items() if days[k] != day)
        notes.guess(
            f"{quoted(cells.texts[k])} ({cells.place(k)}) was read as {day}, with the day first. "
            f"Give date_order=dmy if that is right, or else {' or '.join(others)}."
        )
    return {"dmy": choices["dmy"]}


def _only_choice(cells: Cells, choices: _Choices) -> list[date]:
    if (k := _first_difference(choices)) is None:
        return next(iter(choices.values()))
    listed = " or ".join(f"{order} for {days[k]}" for order, days in choices.items())
    detail = f"day and month cannot be told apart in {quoted(cells.texts[k])} ({cells.place(k)})"
    raise invalid("/query/date_order", f"is required, since {detail}: give {listed}")


def _with_centuries(days: list[date]) -> list[date]:
    """Years of two digits go round in a circle, and a series leaves its widest gap outside."""
    ordered = sorted(days)
    before, after = max(pairwise([ordered[-1] - _CENTURY, *ordered]), key=lambda p: p[1] - p[0])
    return days if before < ordered[0] else [day - _CENTURY * (day >= after) for day in days]


def gap_ratio(days: list[date]) -> float:
    """The longest gap over the usual one."""
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))] or [1]
    return max(gaps) / median(gaps)


def _in_order(days: list[date]) -> bool:
    return sorted(days) in (days, days[::-1])

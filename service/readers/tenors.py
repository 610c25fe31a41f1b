"""Reads lengths of time, such as 3M, 1 Mo, 10 Yr or 0.25, as years."""

import re
from fractions import Fraction

from service.contract.problems import invalid
from service.readers.cells import number_in
from service.readers.notes import Notes, quoted
from service.readers.tables.table import Cells

DAYS_A_YEAR = 365
LONGEST = 100  # years

_DAYS, _WEEKS = r"d(?:ays?)?|tage?", r"w(?:ks?|eeks?|ochen?)?"
_MONTHS, _YEARS = r"m(?:os?|ths?|onths?|onate?)?", r"y(?:rs?|ears?)?|j(?:ahre?)?|年"
UNIT = f"{_DAYS}|{_WEEKS}|{_MONTHS}|{_YEARS}"
_AMOUNT = (
    r"(?<![^\W_])[.,][0-9]{1,20}|(?:[0-9]{1,2} )?[0-9]{1,2}/[1-9][0-9]?"
    r"|[0-9]{1,5}(?:[.,][0-9]{1,20})?"
)
_PART = rf"({_AMOUNT})[ _-]?({UNIT})\.?"
_TENOR = re.compile(rf"(?<!\d)(?<!\d[.,/–-]){_PART}(?: ?{_PART})?(?![^\W_])")
_NO_PILLAR = re.compile(r"\b(changes?|chg|spread|average|avg|return|ago|diff|\d+ to)\b")
_THOUSANDS = re.compile(r"[1-9][0-9]?[.,][0-9]{3}")
_DAYS_TO_END = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3}
_FRED_YEARS = re.compile(r"dgs([0-9]{1,2})")
_NAMED_UNITS = {
    "days": f"{_DAYS}|dte",
    "weeks": _WEEKS,
    "months": _MONTHS,
    "years": _YEARS,
}


def _years(number: float, unit: str) -> float:
    if unit[0] in "dtw":
        return number * (7 if unit[0] == "w" else 1) / DAYS_A_YEAR
    return number / 12 if unit[0] == "m" else number


def _part(amount: str, unit: str) -> float:
    if "/" in amount:
        return _years(float(sum(map(Fraction, amount.split()))), unit)
    has_thousands = unit[0] in "dt" and _THOUSANDS.fullmatch(amount)
    return _years(float(re.sub("[.,]", "" if has_thousands else ".", amount)), unit)


def tenor_in(cell: str) -> float | None:
    """Also within a name, such as SR_10Y or "Yield at 3-month maturity", that has just one."""
    text = " ".join(cell[:400].lower().split())
    if text in _DAYS_TO_END:
        return _DAYS_TO_END[text] / DAYS_A_YEAR
    if code := _FRED_YEARS.fullmatch(text):
        return float(code[1])
    found = set()
    for amount, unit, more, its_unit in _TENOR.findall(text):
        rest = _part(more, its_unit) if more else 0
        if rest >= _years(1, unit) or _NO_PILLAR.search(text):  # 5Y5Y starts in the future
            return None
        found.add(_part(amount, unit) + rest)
    return years if len(found) == 1 and (years := found.pop()) <= LONGEST else None


def is_tenor(cell: str) -> bool:
    """And nothing else."""
    return bool(_TENOR.fullmatch(cell.lower()))


def is_unit(cell: str) -> bool:
    return bool(re.fullmatch(UNIT, cell.lower()))


def units_in(heading: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+", heading[:400].lower())
    return [
        unit for unit, name in _NAMED_UNITS.items() if any(re.fullmatch(name, w) for w in words)
    ]


def read_tenors(cells: Cells, heading: str, notes: Notes) -> list[float]:
    """Bare numbers are years, unless the heading says otherwise."""
    if any(tenor_in(text) is not None for text in cells.texts):
        return [_with_unit(cells, k) for k in range(len(cells.texts))]
    numbers, named = [_bare(cells, k) for k in range(len(cells.texts))], units_in(heading)
    unit = named[0] if len(named) == 1 else "years"
    if unit == "days":
        numbers = _with_thousands(cells, numbers, notes)
    longest, fix = max(numbers), "head them Years, Months, Weeks or Days, or write them like 3M"
    if _years(longest, unit) > LONGEST:
        k = numbers.index(longest)
        detail = f"{quoted(cells.texts[k])} would be over {LONGEST} years in {unit}"
        raise invalid("", f"{cells.place(k)}: {detail}: {fix}")
    if len(named) != 1 and all(number.is_integer() for number in numbers):
        notes.guess(
            f"Times up to {longest:g} have no unit, and were read as years. To be sure, {fix}."
        )
    else:
        notes.read(f"Times without a unit were read as {unit}.")
    return [_years(number, unit) for number in numbers]


def _with_thousands(cells: Cells, days: list[float], notes: Notes) -> list[float]:
    """Among whole days, 1,825 is five years."""
    marked = [bool(_THOUSANDS.fullmatch(text)) for text in cells.texts]
    pairs = list(zip(days, marked, strict=True))
    if not any(marked) or not all(is_marked or day.is_integer() for day, is_marked in pairs):
        return days
    k = marked.index(True)
    notes.guess(
        f"{quoted(cells.texts[k])} ({cells.place(k)}) was read as {1000 * days[k]:.0f} days. Write "
        "days without separators to be sure."
    )
    return [float(round(1000 * day)) if is_marked else day for day, is_marked in pairs]


def _with_unit(cells: Cells, k: int) -> float:
    if (years := tenor_in(cells.texts[k])) is None:
        detail = f"{quoted(cells.texts[k])} is not a tenor such as 3M or 10Y, as the others are"
        raise invalid("", f"{cells.place(k)}: {detail}")
    return years


def _bare(cells: Cells, k: int) -> float:
    if (number := number_in(text := cells.texts[k])) is None or text.endswith("%"):
        detail = f"{quoted(text)} is not a date, a number of years, or a tenor such as 3M"
        raise invalid("", f"{cells.place(k)}: {detail}")
    return float(number)

"""Reads lengths of time, such as 3M, 1 Mo, 10 Yr or 0.25, as years."""

import re

from service.contract.problems import invalid
from service.readers.cells import number_in
from service.readers.notes import Notes, quoted
from service.readers.tables.table import Cells

DAYS_A_YEAR = 365
LONGEST = 100  # years

_DAYS, _WEEKS = r"d(?:ays?)?|tage?", r"w(?:ks?|eeks?|ochen?)?"
_MONTHS, _YEARS = r"m(?:os?|ths?|onths?|onate?)?", r"y(?:rs?|ears?)?|j(?:ahre?)?|年"
UNIT = f"{_DAYS}|{_WEEKS}|{_MONTHS}|{_YEARS}"
_PART = rf"([0-9]{{1,5}}(?:[.,][0-9]{{1,20}})?)[ _-]?({UNIT})\.?"
_TENOR = re.compile(rf"(?<!\d)(?<!\d[.,]){_PART}(?: ?{_PART})?(?![^\W_])")
_OVERNIGHT = {"on", "o/n", "overnight"}
_FRED_YEARS = re.compile(r"dgs([0-9]{1,2})")
# A unit's name, what shows it in a heading, and how many of it make a year
_HEADED = (
    ("days", re.compile(r"(?<![a-z])(days?|dte|tage|d\))"), DAYS_A_YEAR),
    ("months", re.compile(r"(?<![a-z])(months?|monate?|m\))"), 12),
    ("years", re.compile(r"(?<![a-z])(years?|yrs?|jahre?|y\))"), 1),
)


def _years(amount: str, unit: str) -> float:
    number = float(amount.replace(",", "."))
    if unit[0] in "dtw":
        return number * (7 if unit[0] == "w" else 1) / DAYS_A_YEAR
    return number / 12 if unit[0] == "m" else number


def tenor_in(cell: str) -> float | None:
    """Also within a name, such as SR_10Y or "Yield at 3-month maturity", that has just one."""
    text = " ".join(cell[:400].lower().split())
    if text in _OVERNIGHT:
        return 1 / DAYS_A_YEAR
    if code := _FRED_YEARS.fullmatch(text):
        return float(code[1])
    found = {
        _years(amount, unit) + (_years(more, its_unit) if more else 0)
        for amount, unit, more, its_unit in _TENOR.findall(text)
    }
    return years if len(found) == 1 and (years := found.pop()) <= LONGEST else None


def is_tenor(cell: str) -> bool:
    """And nothing else."""
    return bool(_TENOR.fullmatch(cell.lower()))


def read_tenors(cells: Cells, heading: str, notes: Notes, usual_years: float) -> list[float]:
    """Bare numbers are years, unless the heading says otherwise. Whole ones that pass
    `usual_years` may as well be days or months."""
    if any(tenor_in(text) is not None for text in cells.texts):
        return [_with_unit(cells, k) for k in range(len(cells.texts))]
    numbers = [_bare(cells, k) for k in range(len(cells.texts))]
    named = [(unit, n) for unit, shown, n in _HEADED if shown.search(heading.lower())]
    unit, in_a_year = named[0] if len(named) == 1 else ("years", 1)
    longest, fix = max(numbers), "head them Years, Months or Days, or write them like 3M"
    if longest / in_a_year > LONGEST:
        k = numbers.index(longest)
        detail = f"{quoted(cells.texts[k])} would be over {LONGEST} years in {unit}"
        raise invalid("", f"{cells.place(k)}: {detail}: {fix}")
    whole = all(number.is_integer() for number in numbers)
    like_months = longest > 6 and all(number % 3 == 0 for number in numbers if number > 6)
    if len(named) != 1 and whole and (longest > usual_years or like_months):
        notes.guess(f"Times up to {longest:g} have no unit, and were read as years. If not, {fix}.")
    else:
        notes.read(f"Times without a unit were read as {unit}.")
    return [number / in_a_year for number in numbers]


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

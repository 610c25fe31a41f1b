"""Recognises numbers and missing values, as they are spelled in files."""

import re
from collections.abc import Iterable
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?([0-9]{1,20}([.,][0-9]{0,40})?|[.,][0-9]{1,40})([eE][+-]?[0-9]{1,3})?")
_FLAGGED = re.compile(r"[+-]?\d+[.,]\d+ ?[^\d\s]{1,3}")
_MISSING = {"", ".", "..", "...", ":", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "#na"}
_MISSING |= {"nan", "nd", "n.d.", "nc", "null", "none", "#nv", "\\n", "#n/a n/a"}
_SUMMARY = re.compile(
    r"\b(average|avg|mean|median|total|sum|min|max|std|count|mittel|durchschnitt)(imum|me|wert)?\b",
    re.IGNORECASE,
)
_RESPELLED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width, to ASCII
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def respelled(text: str) -> str:
    visible = _INVISIBLE.sub("", text)
    return visible if visible.isascii() else visible.translate(_RESPELLED)


def sums_up(cell: str) -> bool:
    """As the label of a row of totals or averages does."""
    return bool(_SUMMARY.search(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def number_in(cell: str) -> Decimal | None:
    """With a decimal point or comma. Rates have no thousands to separate."""
    text = cell.removesuffix("%").rstrip().replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def has_number(cells: Iterable[str]) -> bool:
    return any(number_in(cell) is not None for cell in cells if cell)


def looks_numeric(cell: str) -> bool:
    """5.07* or 5.07 p is not read, but its column must not be taken for text."""
    return number_in(cell) is not None or bool(_FLAGGED.fullmatch(cell))


def is_whole(cell: str) -> bool:
    """As both halves of 5,07% are."""
    return cell.removeprefix("-").removesuffix("%").rstrip().isdigit()


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))

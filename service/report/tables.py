"""Formats results as rows: in full for programs, and rounded for people."""

import csv
import io
import math
from typing import Any, NamedTuple

Row = dict[str, Any]
NOTHING = "–"


class DisplayTable(NamedTuple):
    """A table for people to read, on the report page or in the terminal."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    text_columns: tuple[str, ...] = ()
    detail: bool = False  # the page folds it away


def to_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(
        {k: str(v).lower() if isinstance(v, bool) else v for k, v in row.items()} for row in rows
    )
    return text.getvalue().encode()


def label(scheme: Any) -> str:
    """For anything with a scheme and a mesh."""
    return f"{scheme.scheme}{f' ({scheme.mesh})' * (scheme.mesh in ('adaptive', 'graded'))}"


def with_error(value: float, error: float | None) -> str:
    """Both to the error's second digit."""
    if not error or error < 1e-12 * abs(value):
        return number(value, 8)
    decimals = 1 - math.floor(math.log10(error))
    size = max(abs(value), error)
    if 1e-3 <= size < 1e7:
        return f"{value:.{max(decimals, 0)}f} ± {error:.{max(decimals, 0)}f}"
    power = math.floor(math.log10(size))
    digits, scale = decimals + power, 10.0 ** max(power, -300)
    return f"({value / scale:.{digits}f} ± {error / scale:.{digits}f})e{power}"


def number(value: float | None, digits: int = 4) -> str:
    return NOTHING if value is None else f"{value:.{digits}g}"

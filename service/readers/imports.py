"""Reads a file into the JSON of a request, with the notes on how it was read."""

from typing import Any

from pydantic import TypeAdapter

from service.contract.limits import Limits
from service.readers.curve.reader import read_curve
from service.readers.notes import Notes
from service.readers.options import CurveOptions, QuotesOptions, SeriesOptions
from service.readers.process import Purpose
from service.readers.quotes.reader import read_quotes
from service.readers.series.reader import read_series
from service.readers.tables.reader import read_table

_SERIES, _CURVE, _QUOTES = (
    TypeAdapter(SeriesOptions),
    TypeAdapter(CurveOptions),
    TypeAdapter(QuotesOptions),
)


def read_file(
    purpose: Purpose, body: bytes, query: dict[str, Any], limits: Limits
) -> dict[str, Any]:
    notes = Notes()
    if purpose == "curve":
        curve = _CURVE.validate_python(query)
        found = read_curve(read_table(body, curve, limits, notes), curve, limits, notes)
    elif purpose == "quotes":
        quotes = _QUOTES.validate_python(query)
        found = read_quotes(read_table(body, quotes, limits, notes), quotes, limits, notes)
    else:
        series, to_fit = _SERIES.validate_python(query), purpose == "calibration"
        found = read_series(read_table(body, series, limits, notes), series, limits, notes, to_fit)
    # A calibration keeps just the notes that become its warnings.
    kept = [note for note in notes if purpose != "calibration" or note.code == "guess"]
    return found | {"notes": [note.model_dump() for note in kept]}

"""A calibration's parameters and residuals, as rows."""

import math
from collections.abc import Iterator

from service.contract.calibration.quotes import EuropeanQuote, Quote
from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import CalibrationResult
from service.contract.calibration.series import Series
from service.report.tables import NOTHING, DisplayTable, Row, number

_ROWS_SHOWN, _STEPS_SHOWN = 200, 10


def _estimates(
    request: CalibrationRequest, result: CalibrationResult
) -> Iterator[tuple[str, float, float | None]]:
    """Each parameter's name, value and standard error."""
    model, asset, errors = result.model, result.asset, result.std_errors
    first = model.model_dump(exclude={"changes"})
    for name, value in (first | ({"correlation": asset.correlation} if asset else {})).items():
        yield name, value, getattr(errors, name)
    for k, piece in enumerate(request.named_pieces[1:]):
        assert asset
        values = model.changes[k].parameters | {"correlation": asset.changes[k].correlation}
        for part, name in piece.names.items():
            yield name, values[part], getattr(errors.changes[k], part)


def _quote(quote: Quote) -> Row:
    if isinstance(quote, EuropeanQuote):
        dates = {"expiry": quote.expiry}
    else:
        dates = {"start": quote.times[0], "end": quote.times[-1]}
    return {"type": quote.type, **dates, "strike": quote.strike, "weight": quote.weight}


def _steps(series: Series) -> list[Row]:
    places, times = series.observed.places.tolist(), series.observed.times.tolist()
    return [
        ({"date": series.dates[place].isoformat()} if series.dates else {}) | {"time": time}
        for place, time in zip(places[1:], times[1:], strict=True)
    ]


def data_rows(request: CalibrationRequest, result: CalibrationResult) -> list[Row]:
    """No text of the caller's is among them, so a spreadsheet finds no formula."""
    if request.series:
        subjects = _steps(request.series)
    else:
        subjects = [*map(_quote, request.quotes or ())] or [{"time": t} for t in request.pillars]
    columns = ["market", "model", "error", *["score"] * bool(request.series)]
    rows = [
        subject | {name: getattr(residual, name) for name in columns}
        for subject, residual in zip(subjects, result.residuals, strict=True)
    ]
    if request.quotes:
        return [row | {"outlier": k in result.outliers} for k, row in enumerate(rows)]
    return rows


def _interval(request: CalibrationRequest, name: str, intervals: dict[str, list[float]]) -> str:
    """An end at a bound of the search is one that the data do not set."""
    (low, high), (least, most, _) = intervals[name], request.ranges[name]
    digits = max(3, 2 + math.ceil(math.log10(high / max(high - low, 1e-12 * high))))
    start = "0" if math.isclose(low, least, rel_tol=1e-6) else number(low, digits)
    return f"{start} to {'∞' if math.isclose(high, most, rel_tol=1e-6) else number(high, digits)}"


def _parameters(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    def error(name: str, std_error: float | None) -> str:
        if name not in request.free:
            return "fixed" if name in request.ranges else "last value"
        return number(std_error, 2)

    estimates = _estimates(request, result)
    rows = [[name, number(value, 6), error(name, own)] for name, value, own in estimates]
    columns = ["parameter", "value", "standard error"]
    if intervals := result.intervals:
        columns.append("95% interval")
        for row in rows:
            row.append(_interval(request, row[0], intervals) if row[0] in intervals else NOTHING)
    return DisplayTable("Parameters", columns, rows, ("parameter",))


def _feller(holds: list[bool]) -> str:
    if len(set(holds)) > 1:
        return f"holds in {sum(holds)} of {len(holds)} pieces"
    return "holds" if holds[0] else "does not hold"


def _quality(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    facts = {"residuals": str(len(result.residuals))}
    if series := request.series:
        facts = {"series": series.name or NOTHING, "transitions": facts["residuals"]}
        facts["years"] = number(series.observed.gaps.sum())
        facts["shift"] = number(series.shift)
        facts["log-likelihood"] = number(result.log_likelihood, 9)
        facts["upward bias of kappa"] = number(result.kappa_bias, 2)
    else:
        if result.outliers:
            name = "outliers left out" if request.loss == "robust" else "outliers"
            facts[name] = str(len(result.outliers))
        facts["root mean squared error"] = number(result.rmse)
        facts["largest error"] = number(max((r.error for r in result.residuals), key=abs))
    facts["Feller condition"] = _feller([each.excess(1 / 2) >= 0 for each in result.model.pieces])
    return DisplayTable("Fit", ["measure", "value"], list(map(list, facts.items())), ("measure",))


def _cell(value: str | bool | float) -> str:
    if isinstance(value, bool):
        return "yes" * value
    return value if isinstance(value, str) else number(value, 5)


def _residuals(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    rows, title = data_rows(request, result), "Residuals"
    size, most = ("score", _STEPS_SHOWN) if request.series else ("error", _ROWS_SHOWN)
    if len(rows) > most:
        title = f"The {most} largest of {len(rows)} residuals"
        rows = sorted(rows, key=lambda row: -abs(row[size]))[:most]
    cells = [list(map(_cell, row.values())) for row in rows]
    return DisplayTable(title, list(rows[0]), cells, ("type", "date"), detail=True)


def display_tables(request: CalibrationRequest, result: CalibrationResult) -> list[DisplayTable]:
    return [table(request, result) for table in (_parameters, _quality, _residuals)]

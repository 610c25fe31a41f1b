"""A calibration's parameters and residuals, as rows."""

from service.contract.calibration.quotes import EuropeanQuote, Quote
from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import CalibrationResult
from service.contract.calibration.series import Series
from service.report.tables import NOTHING, DisplayTable, Row, number

_ROWS_SHOWN, _STEPS_SHOWN = 200, 10


def fitted(result: CalibrationResult) -> dict[str, float]:
    correlation = {"correlation": result.asset.correlation} if result.asset else {}
    return result.model.model_dump() | correlation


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
    return [
        subject | {name: getattr(residual, name) for name in columns}
        for subject, residual in zip(subjects, result.residuals, strict=True)
    ]


def _parameters(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    def error(name: str) -> str:
        if name not in request.free:
            return "fixed" if name in request.ranges else "last value"
        return number(getattr(result.std_errors, name), 2)

    rows = [[name, number(value, 6), error(name)] for name, value in fitted(result).items()]
    return DisplayTable(
        "Parameters", ["parameter", "value", "standard error"], rows, ("parameter",)
    )


def _quality(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    facts = {"residuals": str(len(result.residuals))}
    if series := request.series:
        facts = {"series": series.name or NOTHING, "transitions": facts["residuals"]}
        facts["years"] = number(series.observed.gaps.sum())
        facts["shift"] = number(series.shift)
        facts["log-likelihood"] = number(result.log_likelihood, 9)
        facts["upward bias of kappa"] = number(result.kappa_bias, 2)
    else:
        facts["root mean squared error"] = number(result.rmse)
        facts["largest error"] = number(max((r.error for r in result.residuals), key=abs))
    facts["Feller condition"] = "holds" if result.model.excess(1 / 2) >= 0 else "does not hold"
    return DisplayTable("Fit", ["measure", "value"], list(map(list, facts.items())), ("measure",))


def _residuals(request: CalibrationRequest, result: CalibrationResult) -> DisplayTable:
    rows, title = data_rows(request, result), "Residuals"
    size, most = ("score", _STEPS_SHOWN) if request.series else ("error", _ROWS_SHOWN)
    if len(rows) > most:
        title = f"The {most} largest of {len(rows)} residuals"
        rows = sorted(rows, key=lambda row: -abs(row[size]))[:most]
    cells = [[v if isinstance(v, str) else number(v, 5) for v in row.values()] for row in rows]
    return DisplayTable(title, list(rows[0]), cells, ("type", "date"), detail=True)


def display_tables(request: CalibrationRequest, result: CalibrationResult) -> list[DisplayTable]:
    return [table(request, result) for table in (_parameters, _quality, _residuals)]

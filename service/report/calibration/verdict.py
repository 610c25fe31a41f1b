"""What a fit with warnings is still good for."""

from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import CalibrationResult
from service.report.warnings import Cause, concerns

_VAGUE_SIGMA = 0.25  # a standard error, over σ


def verdict(request: CalibrationRequest, result: CalibrationResult) -> str:
    causes = {concern.cause for concern in concerns(result.warnings)} - {Cause.NOTE}
    if not causes:
        return ""
    if Cause.MISREAD in causes:
        return "Check the input before you use this fit."
    if Cause.OUTLIERS in causes and request.loss != "robust":
        return (
            "Outlying quotes pull this fit. Use it only if you believe them; if not, use the fix."
        )
    if request.series:
        error = result.std_errors.sigma
        if "sigma" in request.free and not (error and error < _VAGUE_SIGMA * result.model.sigma):
            return "The series does not even tell the size of its moves. Do not rely on this fit."
        return _of_series(result, causes)
    return _of_market(request, result, causes)


def _of_series(result: CalibrationResult, causes: set[Cause]) -> str:
    uses, doubts = "the size of moves", []
    if Cause.MISFIT in causes:
        uses = "a rough size of moves"
        doubts.append("the risk of large moves, which it understates")
    if causes & {Cause.THIN_DATA, Cause.UNFINISHED}:
        doubts.append("the long-run level or the speed of the return to it")
        fastest = (result.intervals or {}).get("kappa", [result.model.kappa])[-1]
        uses += f", and for scenarios much shorter than {_period(1 / fastest)}"
    else:
        uses += ", and for the level to which the series returns"
    return f"The fit is still good for {uses}. Do not rely on it for {', nor for '.join(doubts)}."


def _period(years: float) -> str:
    """Over a time that is short beside 1/κ, mean reversion hardly acts."""
    for unit, count in (("years", years), ("months", 12 * years)):
        if count >= 1.5:
            return f"{count:.0f} {unit}"
    return f"{365.25 * years:.2g} days"


def _of_market(request: CalibrationRequest, result: CalibrationResult, causes: set[Cause]) -> str:
    rmse = result.rmse or 0.0
    error = f"{100 * rmse:.2g} volatility points" if request.asset else f"{1e4 * rmse:.2g} bp"
    what = f"the {'other ' * bool(result.outliers)}quotes" if request.quotes else "the zero rates"
    if Cause.MISFIT in causes:
        return f"The fit misses {what} by about {error}, so it is good only for rough values."
    within = "options between their dates and strikes" if request.quotes else "bonds in their range"
    if request.pieces:  # nothing holds the smile in place between the expiries
        within = "options at their expiries, between their strikes"
    found = f"The fit matches {what} to about {error}, so it is still good for pricing {within}."
    if causes & {Cause.THIN_DATA, Cause.UNFINISHED}:
        found += " Do not rely on single parameters, or on prices of anything else."
    return found

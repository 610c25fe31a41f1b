"""Running a calibration. Searches that have not converged go on in further rounds."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from service.contract.calibration.request import CalibrationRequest, FitName
from service.contract.calibration.result import CalibrationResult, Search, StdErrors
from service.contract.plan import Plan
from worker.kinds.base import Slice, Work
from worker.kinds.calibration.checks import search_warnings
from worker.kinds.calibration.curve import CurveFit
from worker.kinds.calibration.fit import Findings, Fit
from worker.kinds.calibration.heston import HestonFit
from worker.kinds.calibration.rate_options import RateOptionFit
from worker.kinds.calibration.series import SeriesFit
from worker.kinds.packing import Arrays
from worker.kinds.unit_checks import curve_warnings, rate_warnings
from worker.numerics.fitting.search import Found
from worker.numerics.machine.arrays import Floats

FITS: dict[FitName, type[Fit]] = {
    "heston": HestonFit,
    "cir_plus_plus": RateOptionFit,
    "curve": CurveFit,
    "series": SeriesFit,
}
_MOST_STEPS = 300  # of one search, over all rounds


Total: TypeAlias = dict[int, Found]  # by the number of its start, where each search has got to


class Calibration(Work[CalibrationRequest, Total]):
    @staticmethod
    def warm_up_requests() -> Iterator[CalibrationRequest]:
        """With everything fixed, there is no search."""
        three = {"kappa": 1, "theta": 0.04, "sigma": 0.3}
        four, quote = three | {"x0": 0.04}, {"strike": 0.05, "implied_volatility": 0.05}
        call, cap = quote | {"type": "european", "expiry": 1}, quote | {"type": "cap"}
        curve = {"times": [2], "zero_rates": [0.04]}
        for request in (
            {"asset": {"spot": 0.05}, "quotes": [call], "fixed": four | {"correlation": 0}},
            {"curve": curve, "quotes": [cap | {"times": [1, 2]}], "fixed": four},
            {"series": {"values": [0.04, 0.05], "dt": 1}, "fixed": three},
        ):
            yield CalibrationRequest.model_validate(request)

    @cached_property
    def _fit(self) -> Fit:
        return FITS[self._request.fit](self._request)

    def _starts(self) -> list[tuple[int, Floats]]:
        if self._decisions:
            return [(number, np.array(values)) for number, values in self._decisions["starts"]]
        starts = self._fit.starts()
        if self._request.start:
            likeliest = dict(zip(self._fit.names, starts[0], strict=True))
            starts.append(tuple((likeliest | self._request.start.given).values()))
        return list(enumerate(map(np.array, starts)))

    def run(self, case: int, paths: range) -> Slice[Total]:
        fit, request, ends = self._fit, self._request, {}
        before = fit.evaluations
        for number, start in self._starts()[paths.start : paths.stop]:
            if request.free:
                end = fit.search(start, request.steps_per_slice)
            else:
                end = Found(fit.space.held, fit.cost(fit.space.held), True)
            ends[number] = end
        return Slice(ends, (fit.evaluations - before) * request.size)

    def merge(self, earlier: Total, later: Total) -> Total:
        return earlier | later

    def pack(self, total: Total) -> Arrays:
        rows = [[number, end.cost, end.converged, *end.values] for number, end in total.items()]
        return {"ends": np.array(rows, np.float64).reshape(-1, 3 + len(self._fit.names))}

    def unpack(self, arrays: Arrays) -> Total:
        return {int(row[0]): Found(row[3:], float(row[1]), bool(row[2])) for row in arrays["ends"]}

    def next_round(self, total: Total) -> Plan | None:
        steps = self._decisions.get("steps", 0) + self._request.steps_per_slice
        moving = [(k, end.values.tolist()) for k, end in total.items() if not end.converged]
        if not moving or steps >= _MOST_STEPS:
            return None
        plan = self._request.plan(len(moving))
        plan.decisions = {"starts": moving, "steps": steps}
        return plan

    def result(self, total: Total) -> CalibrationResult:
        fit, request, ends = self._fit, self._request, list(total.values())
        best = min(ends, key=lambda end: end.cost)
        settled = any(end.converged and fit.is_as_good(end.cost, best.cost) for end in ends)
        best = best._replace(converged=settled)
        model, asset = fit.model(best.values), request.asset
        market: dict[str, Any] = {"model": model.model_dump()}
        if asset:
            asset = asset.model_copy(update={"correlation": float(best.values[-1])})
            market["asset"] = asset.model_dump(exclude_none=True)
        doubts, residuals = fit.uncertainty(best.values), fit.residuals(best.values)
        cost = fit.cost_of(residuals, best)
        return CalibrationResult(
            fit=request.fit,
            model=model,
            asset=asset,
            regime=model.regime,
            std_errors=StdErrors(**self._named(doubts.std_errors)),
            rmse=fit.rmse(cost),
            log_likelihood=fit.log_likelihood(cost),
            kappa_bias=fit.kappa_bias(best.values, doubts),
            residuals=residuals,
            searches=list(map(self._search, ends)),
            bands=fit.bands(best.values),
            simulation=market | fit.scenarios() | {"scheme": "auto"},
            warnings=[
                *curve_warnings(request.curve, request.asset),
                *fit.warnings(Findings(best.values, doubts, residuals)),
                *search_warnings(fit, best, ends, doubts),
                *rate_warnings(request.curve, request.asset),
            ],
        )

    def _named(self, values: Floats) -> dict[str, float]:
        pairs = zip(self._fit.names, values.tolist(), strict=True)
        return {name: value for name, value in pairs if np.isfinite(value)}

    def _search(self, end: Found) -> Search:
        return Search(
            parameters=self._named(end.values),
            rmse=self._fit.rmse(end.cost),
            log_likelihood=self._fit.log_likelihood(end.cost),
            converged=end.converged,
        )

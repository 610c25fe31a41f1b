"""Running a calibration, in rounds.

Searches go on until they have converged: with pieces, first for a constant model and then from the
best of those. Quotes that seem to be outliers are then left out and the searches begin again,
whatever the loss, which decides only which fit is reported. A series is instead simulated and
refitted.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from service.contract.calibration.notes import guess_warnings
from service.contract.calibration.request import CalibrationRequest, FitName
from service.contract.calibration.result import CalibrationResult, Search, StdErrors
from service.contract.plan import Plan
from worker.kinds.base import Slice, Work
from worker.kinds.calibration.checks import outlier_warning, search_warnings
from worker.kinds.calibration.curve import CurveFit
from worker.kinds.calibration.fit import Findings, Fit
from worker.kinds.calibration.heston import HestonFit
from worker.kinds.calibration.pieces import PiecewiseFit
from worker.kinds.calibration.rate_options import RateOptionFit
from worker.kinds.calibration.refits import Refits
from worker.kinds.calibration.rounds import Round, Total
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
_FREE_TRIALS = 3  # fits without suspected quotes, after which suspects are only taken back


class Calibration(Work[CalibrationRequest, Total]):
    @staticmethod
    def warm_up_requests() -> Iterator[CalibrationRequest]:
        """With everything fixed, there is no search. Only a free parameter has an interval."""
        three = {"kappa": 1, "theta": 0.04, "sigma": 0.3}
        four, quote = three | {"x0": 0.04}, {"strike": 0.05, "implied_volatility": 0.05}
        call, cap = quote | {"type": "european", "expiry": 1}, quote | {"type": "cap"}
        curve = {"times": [2], "zero_rates": [0.04]}
        heston = {"asset": {"spot": 0.05}, "quotes": [call], "fixed": four | {"correlation": 0}}
        for request in (
            heston,
            heston | {"pieces": [0.5]},
            {"curve": curve, "quotes": [cap | {"times": [1, 2]}], "fixed": four},
            {"series": {"values": [0.04, 0.05], "dt": 1}, "fixed": three | {"theta": None}},
        ):
            yield CalibrationRequest.model_validate(request)

    @cached_property
    def _round(self) -> Round:
        return Round(**self._decisions)

    @cached_property
    def _fit(self) -> Fit:
        """That of this round."""
        return self._fit_without(self._round.left_out)

    def _fit_without(self, left_out: Sequence[int]) -> Fit:
        if constant := self._round.constant:
            return PiecewiseFit(self._request, left_out, constant)
        return FITS[self._request.fit](self._request.without_pieces, left_out)

    @cached_property
    def _refits(self) -> Refits:
        assert self._request.series
        return Refits(self._request.series.observed, self._fit.space)

    def _starts(self) -> list[tuple[int, Floats]]:
        if self._round.starts:
            return [(number, np.array(values)) for number, values in self._round.starts]
        starts, request = self._fit.starts(), self._fit.request
        if request.start:
            likeliest = dict(zip(self._fit.names, starts[0], strict=True))
            starts.append(tuple((likeliest | request.by_name(request.start)).values()))
        return list(enumerate(map(np.array, starts)))

    def run(self, case: int, paths: range) -> Slice[Total]:
        fit, request, ends = self._fit, self._fit.request, {}
        if models := self._round.models:
            found = self._refits.run(case, np.array(models[case]), paths)
            return Slice(Total(refits={case: found}), len(paths) * request.size)
        before = fit.evaluations
        for number, start in self._starts()[paths.start : paths.stop]:
            if request.free:
                ends[number] = fit.search(start, request.steps_per_slice)
            else:
                ends[number] = Found(fit.space.held, fit.cost(fit.space.held), True)
        total = Total(robust_ends=ends) if fit.left_out else Total(ends)
        return Slice(total, (fit.evaluations - before) * request.size)

    def merge(self, earlier: Total, later: Total) -> Total:
        return earlier.plus(later)

    def pack(self, total: Total) -> Arrays:
        return total.packed()

    def unpack(self, arrays: Arrays) -> Total:
        return Total.unpacked(arrays)

    def next_round(self, total: Total) -> Plan | None:
        if self._round.models:
            return None
        following = (
            self._further_searches(total)
            or self._with_pieces(total)
            or self._trial(total)
            or self._refitting(total)
        )
        if not following:
            return None
        if following.models:
            plan = self._request.refit_plan(len(following.models))
        else:
            request = self._request if following.constant else self._request.without_pieces
            plan = request.plan(len(following.starts) or self._request.searches)
        plan.decisions = following._asdict()
        return plan

    def _further_searches(self, total: Total) -> Round | None:
        steps = self._round.steps + self._fit.request.steps_per_slice
        ends = total.robust_ends if self._round.left_out else total.ends
        moving = [(k, end.values.tolist()) for k, end in ends.items() if not end.converged]
        if not moving or steps >= _MOST_STEPS:
            return None
        return self._round._replace(starts=moving, steps=steps)

    def _with_pieces(self, total: Total) -> Round | None:
        """These searches take the numbers of those before, and so replace them in the total."""
        if self._round.constant or not self._request.pieces:
            return None
        best = total.best(self._round.left_out).values.tolist()
        return self._round._replace(starts=(), steps=0, constant=best)

    def _suspects(self, total: Total) -> list[int]:
        left_out, trials = self._round.left_out, self._round.trials
        found = self._fit.outliers(total.best(left_out).values, tentative=not trials)
        return found if trials < _FREE_TRIALS else [k for k in found if k in left_out]

    def _trial(self, total: Total) -> Round | None:
        """Quotes are left out until those that lie far from the fit are the ones left out."""
        suspects = self._suspects(total)
        if suspects in ([], self._fit.left_out):
            return None
        return Round(left_out=suspects, trials=self._round.trials + 1)

    def _refitting(self, total: Total) -> Round | None:
        if not (self._request.series and self._request.free):
            return None
        best = total.best().values
        models = self._refits.cases(best, self._fit.uncertainty(best).std_errors)
        return Round(models=[model.tolist() for model in models])

    def _refitted(
        self, total: Total, best: Floats, std_errors: Floats
    ) -> tuple[float | None, dict[str, list[float]] | None]:
        """The bias of κ, and the intervals."""
        if not (found := [total.refits[case] for case in sorted(total.refits)]):
            return None, {} if self._request.series else None
        ends = self._refits.intervals(best, std_errors, found).tolist()
        return self._refits.kappa_bias(found), dict(zip(self._request.free, ends, strict=True))

    def result(self, total: Total) -> CalibrationResult:
        request, fit, outlying = self._request, self._fit, []
        if outliers := fit.left_out and self._suspects(total):
            robust, plain = total.best(outliers).values, total.best().values
            outlying.append(outlier_warning(fit, robust, plain))
        if fit.left_out and not (outliers and request.loss == "robust"):
            fit = self._fit_without(())
        ends, best = total.searches(fit.left_out), total.best(fit.left_out)
        settled = any(end.converged and fit.is_as_good(end.cost, best.cost) for end in ends)
        best = best._replace(converged=settled)
        model, asset = fit.model(best.values), fit.asset(best.values)
        market: dict[str, Any] = {"model": model.model_dump()}
        if asset:
            market["asset"] = asset.model_dump(exclude_none=True)
        doubts, residuals = fit.uncertainty(best.values), fit.residuals(best.values)
        cost = fit.cost_of(residuals, best)
        kappa_bias, intervals = self._refitted(total, best.values, doubts.std_errors)
        least_kappa = intervals["kappa"][0] if intervals and "kappa" in intervals else 0.0
        return CalibrationResult(
            fit=request.fit,
            model=model,
            asset=asset,
            regime=min(model.pieces, key=lambda piece: piece.dimension).regime,
            std_errors=self._std_errors(fit.named(doubts.std_errors)),
            rmse=fit.rmse(cost),
            log_likelihood=fit.log_likelihood(cost),
            kappa_bias=kappa_bias,
            residuals=residuals,
            searches=list(map(self._search, ends)),
            bands=fit.bands(best.values),
            simulation=market | fit.scenarios() | {"scheme": "auto"},
            warnings=[
                *guess_warnings(request.notes),
                *curve_warnings(request.curve, request.asset),
                *fit.warnings(Findings(best.values, residuals, kappa_bias, least_kappa)),
                *search_warnings(fit, best, ends, doubts),
                *rate_warnings(request.curve, request.asset),
                *outlying,
            ],
            intervals=intervals,
            outliers=outliers,
            smiles=fit.smiles(best.values),
        )

    def _std_errors(self, named: dict[str, float]) -> StdErrors:
        first = {name: named.get(name) for name in self._request.without_pieces.ranges}
        return StdErrors.model_validate(first | {"changes": self._request.in_pieces(named)[1:]})

    def _search(self, end: Found) -> Search:
        return Search(
            parameters=self._fit.named(end.values),
            rmse=self._fit.rmse(end.cost),
            log_likelihood=self._fit.log_likelihood(end.cost),
            converged=end.converged,
        )

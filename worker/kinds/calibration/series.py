"""CIR, to a time series, by exact maximum likelihood."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import Bands, Residual
from service.contract.market.model import Cir
from service.contract.results import ResultWarning
from worker.kinds.calibration import series_checks as checks
from worker.kinds.calibration.fit import Findings, Fit, model_at
from worker.numerics.closed_forms.law import laws_after
from worker.numerics.fitting import search, transitions, uncertainty
from worker.numerics.fitting.search import Found
from worker.numerics.fitting.uncertainty import Uncertainty
from worker.numerics.machine.arrays import Floats

_BAND_LEVELS, _BAND_TIMES = (0.05, 0.25, 0.5, 0.75, 0.95), 60
_SAME_LIKELIHOOD = 0.05


class SeriesFit(Fit):
    def __init__(self, request: CalibrationRequest, left_out: Sequence[int] = ()) -> None:
        super().__init__(request, left_out)
        assert request.series
        self._series = request.series
        _, self._values, self._gaps = request.series.observed
        self._years = float(self._gaps.sum())

    def _log_densities(self, values: Floats) -> Floats:
        self.evaluations += 1
        return transitions.log_densities(model_at(values), self._values, self._gaps)

    def starts(self) -> list[tuple[float, ...]]:
        """σ from the steps, and κ from the stationary variance σ²θ/2κ."""
        level, moves = self._values.mean(), np.diff(self._values)
        exposure = self._gaps * (self._values[:-1] + self._values[1:]) / 2
        square = (moves**2 / exposure).mean()
        kappa = square * level / (2 * self._values.var())
        return [(factor * kappa, level, np.sqrt(square)) for factor in (1, 0.2, 5)]

    def cost(self, values: Floats) -> float:
        return -float(self._log_densities(values).sum())

    def log_likelihood(self, cost: float) -> float:
        return -cost

    def is_as_good(self, cost: float, best: float) -> bool:
        return cost <= best + _SAME_LIKELIHOOD

    def search(self, start: Floats, most_steps: int) -> Found:
        return search.most_likely(self._log_densities, self.space, start, most_steps)

    def uncertainty(self, values: Floats) -> Uncertainty:
        return uncertainty.of_likelihood(self._log_densities, self.space, values)

    def model(self, values: Floats) -> Cir:
        return super().model(np.append(values, self._values[-1]))

    def residuals(self, values: Floats) -> list[Residual]:
        laws = laws_after(model_at(values), self._values[:-1], self._gaps)
        seen, means = self._values[1:], laws[1] + laws[2]
        columns = seen, means, means - seen, transitions.normal_scores(laws, seen)
        return list(map(Residual, *(column.tolist() for column in columns)))

    def bands(self, values: Floats) -> Bands:
        times = self._years * np.linspace(0, 1, _BAND_TIMES) ** 2  # they open like a root
        first = float(self._values[0])
        laws = laws_after(model_at(values), first, times[1:])
        levels = {str(q): [first, *transitions.quantiles(laws, q).tolist()] for q in _BAND_LEVELS}
        return Bands(times=times.tolist(), quantiles=levels)

    def scenarios(self) -> dict[str, Any]:
        return {"horizon": min(float(f"{self._years:.1g}"), 10)}

    def warnings(self, findings: Findings) -> list[ResultWarning]:
        series = self._series
        found = [
            checks.step_warning(series),
            checks.gap_warning(series),
            checks.bias_warning(series, findings, self.space.low[0]),
            checks.jump_warning(series, findings.residuals),
            checks.percent_warning(series),
            checks.shift_warning(series),
        ]
        return [warning for warning in found if warning]

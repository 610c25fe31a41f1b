"""CIR, to a time series, by exact maximum likelihood."""

from typing import Any

import numpy as np

from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import Bands, Residual
from service.contract.model import Cir
from service.contract.results import ResultWarning
from worker.kinds.calibration.fit import Fit, model_at
from worker.numerics.closed_forms.law import laws_after
from worker.numerics.fitting import search, transitions, uncertainty
from worker.numerics.fitting.search import Found
from worker.numerics.fitting.uncertainty import Uncertainty
from worker.numerics.machine.arrays import Floats

_BAND_LEVELS, _BAND_TIMES = (0.05, 0.25, 0.5, 0.75, 0.95), 60
_SAME_LIKELIHOOD = 0.05
_NOTABLE_BIAS = 0.1  # of κ
_JUMP = 6.0  # a score that one step in 500 million has
_PERCENT = 0.5  # a larger median was more likely meant as a percentage


class SeriesFit(Fit):
    def __init__(self, request: CalibrationRequest) -> None:
        super().__init__(request)
        assert request.series
        self._series = request.series
        self._places, self._values, self._gaps = request.series.observed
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

    @property
    def kappa_bias(self) -> float | None:
        """To first order in 1/T. Half of it comes from not knowing θ."""
        free = self.request.free
        return (4 if "theta" in free else 2) / self._years if "kappa" in free else None

    def scenarios(self) -> dict[str, Any]:
        return {"horizon": min(float(f"{self._years:.1g}"), 10)}

    def warnings(self, values: Floats, residuals: list[Residual]) -> list[ResultWarning]:
        found = [self._bias(float(values[0])), self._jumps(residuals), self._percentages()]
        return [warning for warning in found if warning]

    def _bias(self, kappa: float) -> ResultWarning | None:
        if (bias := self.kappa_bias) is None or bias < _NOTABLE_BIAS * kappa:
            return None
        message = f"From {self._years:.3g} years, κ comes out too high by about {bias:.2g}"
        if kappa <= bias:
            message += f", which is more than the {kappa:.3g} found: there may be no reversion."
            return ResultWarning(code="kappa_bias", message=message)
        corrected = float(f"{kappa - bias:.3g}")
        message += f", so {corrected:g} is a fairer value than {kappa:.3g}."
        fix = {"fixed": {"kappa": corrected}} if corrected >= self.space.low[0] else None
        return ResultWarning(code="kappa_bias", message=message, fix=fix)

    def _jumps(self, residuals: list[Residual]) -> ResultWarning | None:
        sizes = np.abs([residual.score or 0.0 for residual in residuals])
        if sizes.max() < _JUMP:
            return None
        place, dates = int(self._places[sizes.argmax() + 1]), self._series.dates
        message = (
            f"{(sizes >= _JUMP).sum()} of the steps are beyond {_JUMP:g} standard deviations, and "
            f"the one to {dates[place] if dates else f'value {place}'} is {sizes.max():.1f}. CIR "
            "has no jumps, so they inflate σ, and the standard errors are too small."
        )
        return ResultWarning(code="poor_fit", message=message)

    def _percentages(self) -> ResultWarning | None:
        if (median := float(np.median(self._values)) - self._series.shift) <= _PERCENT:
            return None
        message = (
            f"The series' median is {median:.3g}, which is {median:.0%}. If it is a rate, write 5% "
            "as 0.05, or post the file with unit=percent."
        )
        return ResultWarning(code="percent_rates", message=message)

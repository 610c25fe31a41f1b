"""Weak errors: by how much a scheme's expectations miss their closed forms.

Sampling noise would hide a good scheme's. So where it helps, the reference is a control variate:
its own miss on the same paths is taken off, and what its bias may be is added to the error bar.
"""

import math
import sys
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from service.contract.study import result as results
from service.contract.study.request import Case, StudyRequest
from worker.economy import model_of
from worker.numerics.closed_forms import law, rates
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model
from worker.numerics.statistics.convergence import fit_rate, jackknife

NAMES = ("mean", "variance", "bond", "call")  # in the order of their sums
_CHANCE = float(special.ndtr(-3.5))  # with which noise may pass for an error


@lru_cache(128)
def _known(model: Model, x0: float, horizon: float) -> tuple[float, float, float, float]:
    exact = law.law_at(model, x0, horizon)
    bond = rates.zero_bond(model, x0, horizon)
    return exact.mean, exact.deviation**2, bond, exact.call_at_the_mean


def residuals(case: Case, horizon: float, x: Floats, integral: Floats) -> list[Floats]:
    """For each quantity, what each path gives beyond the closed form."""
    mean, variance, bond, call = _known(model_of(case.model), case.model.x0, horizon)
    distance = x - mean
    return [
        distance,
        distance * distance - variance,
        exponential(-integral) - bond,
        np.maximum(distance, 0) - call,
    ]


def _true_deviation(case: Case, horizon: float, name: str) -> float:
    """Of that quantity's residual on one path, under the exact law."""
    model, x0 = model_of(case.model), case.model.x0
    exact = law.law_at(model, x0, horizon)
    match name:
        case "variance":
            cumulant = 48 * exact.scale**3 * (exact.central + 4 * exact.shifted)
            return math.sqrt(cumulant + 2 * exact.deviation**4)
        case "bond":
            return math.sqrt(rates.discount_variance(model, x0, horizon))
        case "call":  # right for a normal law and an exponential one, and near in between
            return exact.deviation * min(0.58 + 0.1 * exact.skewness, 1)
    return exact.deviation


class _Error(NamedTuple):
    resampled: Floats
    std_error: float
    from_reference: float = 0.0  # the part of it that a jackknife cannot see


class WeakErrors:
    """Of one quantity, in one case."""

    def __init__(self, request: StudyRequest, case: Case, name: str, means: Floats) -> None:
        """means[run, quantity, sample] are the resampled means of `residuals`."""
        self._misses = means[:, NAMES.index(name)]
        if name == "variance":  # about the sample's own mean
            exact = law.law_at(model_of(case.model), case.model.x0, request.horizon).deviation ** 2
            own = self._misses - means[:, 0] ** 2
            self._misses = own + (own + exact) / (request.paths - 1)
        self._sure = -special.stdtrit(request.batches - 1, _CHANCE)
        level = max(case.model.x0, case.model.theta)
        size = {"variance": level * level, "bond": 1.0}.get(name, level)
        self._rounding = sys.float_info.epsilon * size * (request.grid_steps + 10)
        # A small sample of a skewed law understates its spread.
        self._least = _true_deviation(case, request.horizon, name) / math.sqrt(request.paths)
        self._reference_bias = self._bias_of_reference(case)

    def _bias_of_reference(self, case: Case) -> float:
        """At most, if it falls no faster than at first order, or at δ/2."""
        own, gap = jackknife(self._misses[0]), jackknife(self._misses[1] - self._misses[0])
        ratio = case.references[1].dt_max / case.references[0].dt_max
        order = max(min(case.model.dimension / 2, 1), 0.01)
        bias = (abs(gap.value) + gap.std_error) / max(ratio**order - 1, 1e-9)
        return max(bias, abs(own.value) - self._sure * max(own.std_error, self._least))

    def _error(self, run: int) -> _Error:
        plain, controlled = self._misses[run], self._misses[run] - self._misses[0]
        seen = jackknife(self._misses[0]).std_error
        understated = max(self._least / seen, 1) if seen else 1
        spread = understated * jackknife(controlled).std_error
        with_control = math.hypot(spread, understated * self._reference_bias)
        if with_control < (without := max(jackknife(plain).std_error, self._least)) / 2:
            return _Error(controlled, with_control, self._reference_bias)
        return _Error(plain, without)

    def _is_resolved(self, found: _Error) -> bool:
        return bool(abs(found.resampled[0]) > self._sure * found.std_error + self._rounding)

    def of_row(self, run: int) -> results.WeakError:
        found = self._error(run)
        return results.WeakError(
            error=found.resampled[0], std_error=found.std_error, resolved=self._is_resolved(found)
        )

    def rate(self, runs: range, steps: Floats) -> results.FittedRate:
        """steps[row, sample] are the resampled mean steps of those runs."""
        errors = list(map(self._error, runs))
        clear = [k for k, found in enumerate(errors) if self._is_resolved(found)]
        if len(clear) < 2:
            reason = (
                f"The error is lost in its noise in {len(runs) - len(clear)} of {len(runs)} rows"
            )
            return results.FittedRate(reason=f"{reason}: raise paths or dt_max.")
        values, steps = np.array([errors[k].resampled for k in clear]), steps[clear]
        if values.min() <= 0 <= values.max():
            return results.FittedRate(reason="The error changes its sign from row to row.")
        if (span := math.log(steps[:, 0].max() / steps[:, 0].min())) < 0.01:
            return results.FittedRate(reason="The mean steps are within 1% of each other.")
        rate, constant = fit_rate(steps, abs(values))
        unseen = max(errors[k].from_reference / abs(errors[k].resampled[0]) for k in clear) / span
        std_error = math.hypot(rate.std_error, unseen)
        return results.FittedRate(value=rate.value, std_error=std_error, constant=constant)

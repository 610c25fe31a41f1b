"""Whether the quantiles of X near zero have any right digit.

Some schemes put paths at exactly zero, or in a band above it, that should be spread over many
decades. That is no error on the scale of X, so the check on the law lets it pass.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which imports its slow `optimize` only on use

from service.contract.results import ResultWarning
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.checks.laws import beyond_chance
from worker.kinds.simulation.exact import chi_square_of, law_of
from worker.kinds.simulation.fields import Linear
from worker.kinds.warnings import usable
from worker.numerics.closed_forms import law
from worker.numerics.machine.arrays import Floats, Integers

_MOST_QUANTILES = 10_000
_TINY = 1e-300


class _Quantiles(NamedTuple):
    values: Floats
    levels: Floats
    stops: Integers


def quantile_warning(evidence: Evidence, name: str) -> ResultWarning | None:
    request, field = evidence.request, evidence.fields[name]
    is_x = isinstance(field, Linear) and len(field.slopes) == 1 and not field.offsets.any()
    if request.scheme == "exact" or not (isinstance(field, Linear) and is_x and evidence.random):
        return None
    values, levels, stops = small = _small_quantiles(evidence, name, field)
    if not len(values):
        return None
    (half, at, double), error = _true_levels(field, small)
    too_low, too_high = beyond_chance(levels, request.paths, at, error)
    off = (too_low & (double + error < levels)) | (
        too_high & (half - error > levels) & (values > _TINY)
    )
    if not off.any():
        return None
    k = np.flatnonzero(off)[-1]
    named = ", ".join(f"{level:g}" for level in sorted(set(levels[off]))[-5:])
    fix = usable(request, {"scheme": "exact", "mesh": None, "adaptive": None})
    message = (
        f"{request.scheme} cannot resolve the quantiles of {name} that lie near zero ({named}). "
        f"At t = {evidence.stops[stops[k]]:g} it gives "
        f"{values[k] * (values[k] > _TINY):.2g} for the {levels[k]:g} quantile, and the true one "
        f"is {_true_quantile(field, stops[k], levels[k]):.2g}. The scheme exact resolves them"
    )
    message += "." if fix else f", but {_what_rules_out_exact(evidence)}."
    return ResultWarning(code="unresolved_quantile", message=message, fix=fix)


def _small_quantiles(evidence: Evidence, name: str, field: Linear) -> _Quantiles:
    """The law is dear, so take the latest of those that are small beside their mean."""
    levels = [level for level in evidence.request.quantiles if 0 < level < 1]
    found, stops = evidence.summaries[name], np.unique(evidence.stop_of_time)
    stops = stops[evidence.stops[stops] > 0][0 if chi_square_of(field, 0) else -1 :]
    if not levels or not len(stops):
        return _Quantiles(np.empty(0), np.empty(0), stops[:0])
    values = found.quantiles(levels)[:, stops].T
    rows, columns = (
        part[-_MOST_QUANTILES:] for part in np.nonzero(values < 0.1 * found.mean[stops, None])
    )
    return _Quantiles(
        np.maximum(values[rows, columns], _TINY), np.take(levels, columns), stops[rows]
    )


def _true_levels(field: Linear, found: _Quantiles) -> tuple[Floats, float]:
    """Of half of each quantile, of itself and of twice it; and the most that they are off."""
    places, stop = np.outer((0.5, 1, 2), found.values).ravel(), found.stops[-1]
    if not chi_square_of(field, stop):
        true = law_of(field, stop)
        assert true
        levels, error = true.below(places)
        return levels.reshape(3, -1), error
    ((name, slopes),) = field.slopes.items()
    x0, (model,), _ = field.economy.factors[name]
    stops = np.tile(found.stops, 3)
    laws = law.laws_after(model, x0, field.stops[stops])
    return law.probabilities(laws, places / slopes[stops], np.ones(len(stops), bool)).reshape(
        3, -1
    ), 0.0


def _true_quantile(field: Linear, stop: int, level: float) -> float:
    if exact := chi_square_of(field, stop):
        return float(next(iter(field.slopes.values()))[stop] * exact.quantile(level))
    true, ends = law_of(field, stop), np.log([_TINY, 1e3 * field.exact.mean[stop]])
    assert true

    def excess(log: float) -> float:
        return float(true.below(np.exp([log]))[0][0]) - level

    if excess(ends[0]) * excess(ends[1]) >= 0:
        return 0.0
    return float(np.exp(scipy.optimize.brentq(excess, *ends, xtol=0.01)))


def _what_rules_out_exact(evidence: Evidence) -> str:
    request = evidence.request
    if request.as_economy.tie:
        return "it cannot be correlated"
    if evidence.increments is not None or "brownian" in request.quantities:
        return "it takes no Brownian path"
    return "with it this request would pass a limit"

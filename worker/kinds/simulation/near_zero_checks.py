"""Whether the quantiles of X near zero have any right digit.

Some schemes put paths at exactly zero, or in a band above it, that should be spread over many
decades. That is no error on the scale of X, so the check on the law lets it pass.
"""

import numpy as np
from scipy import special

from service.contract.results import ResultWarning
from worker.kinds.simulation.evidence import Evidence
from worker.kinds.simulation.law_checks import beyond_chance
from worker.kinds.warnings import usable
from worker.numerics.closed_forms import law

_MOST_QUANTILES = 10_000
_TINY = 1e-300


def quantile_warning(evidence: Evidence) -> ResultWarning | None:
    request = evidence.request
    levels = [level for level in request.quantiles if 0 < level < 1]
    own = [name for name, line in evidence.fields.affine.items() if not line.offsets.any()]
    if request.scheme == "exact" or not (own and levels and evidence.random):
        return None
    found = evidence.summaries[own[0]]
    stops = np.intersect1d(evidence.stop_of_time, np.flatnonzero(evidence.stops))
    # Each is [level, stop], flattened.
    quantiles = found.quantiles(levels)[:, stops].ravel()
    wanted, times = np.repeat(levels, len(stops)), np.tile(evidence.stops[stops], len(levels))
    # The law is dear, so look at the latest of the quantiles that are small beside their mean.
    small = np.flatnonzero(quantiles < 0.1 * np.tile(found.mean[stops], len(levels)))
    small = small[times[small].argsort(kind="stable")][-_MOST_QUANTILES:]
    if not len(small):
        return None
    quantiles, wanted, times = np.maximum(quantiles[small], _TINY), wanted[small], times[small]
    laws = law.laws_after(evidence.model, request.model.x0, times)
    half, at, double = (
        law.probabilities(laws, factor * quantiles, np.ones(len(times), bool))
        for factor in (0.5, 1, 2)
    )
    too_low, too_high = beyond_chance(wanted, found.paths, at, 0.0)
    off = (too_low & (double < wanted)) | (too_high & (half > wanted) & (quantiles > _TINY))
    if not off.any():
        return None
    k = np.flatnonzero(off)[-1]
    right = _true_quantile(law.ChiSquare(*laws[:, k]), wanted[k])
    named = ", ".join(f"{level:g}" for level in sorted(set(wanted[off]))[-5:])
    fix = usable(request, {"scheme": "exact", "mesh": None, "adaptive": None})
    message = (
        f"{request.scheme} cannot resolve the quantiles of {own[0]} that lie near zero ({named}). "
        f"At t = {times[k]:g} it gives "
        f"{quantiles[k] * (quantiles[k] > _TINY):.2g} for the {wanted[k]:g} quantile, and the true "
        f"one is {right:.2g}. The scheme exact resolves them"
    )
    message += "." if fix else ", but it takes no Brownian path and needs more room for quantiles."
    return ResultWarning(code="unresolved_quantile", message=message, fix=fix)


def _true_quantile(true: law.ChiSquare, level: float) -> float:
    if true.nearly_normal:
        return float(true.mean + true.deviation * special.ndtri(level))
    dimension = max(true.central / true.scale, 1e-14)  # SciPy wants δ > 0
    found = true.scale * float(special.chndtrix(level, dimension, true.shifted / true.scale))
    return found if found > _TINY else 0.0

"""Whether a heavy tail spoils a mean's error bar."""

import math
from collections.abc import Iterator

from service.contract.results import ResultWarning
from worker.kinds.simulation.evidence import Evidence
from worker.kinds.warnings import paths_for, usable, variance_and_skewness
from worker.numerics.closed_forms import law, rates, strips
from worker.numerics.closed_forms.transform import explosion_time

_TOO_NARROW = 0.8  # of the true standard error
_PATHS_TO_SEE_A_TAIL = 30
_MOST_PATHS_ADVISED = 10**7


def _shape(evidence: Evidence, field: str) -> tuple[float, float]:
    """The true variance and skewness at the latest time."""
    model, x0, time = evidence.model, evidence.request.model.x0, evidence.stops[evidence.latest]
    exact = law.law_at(model, x0, time)
    if line := evidence.fields.affine.get(field):
        return (line.slope * exact.deviation) ** 2, exact.skewness
    if field == "integral":  # it is no more skewed than X, or little more
        return law.integral_variance(model, x0, time), exact.skewness
    if field == "discount":
        moments = (rates.discount_moment(model, x0, time, k) for k in (1, 2, 3))
        variance, skewness = variance_and_skewness(*moments)
        return variance * math.exp(min(-2 * evidence.fields.shifts[evidence.latest], 700)), skewness
    asset = evidence.request.asset
    assert asset
    if explosion_time(model, asset.correlation, 2.0) <= time:
        return 0.0, 0.0  # which has a warning of its own
    moments = (strips.moment(evidence.underlying, k) for k in (2.0, 3.0))
    variance, skewness = variance_and_skewness(1.0, *moments)
    return variance * asset.forward(time) * asset.forward(time), skewness


def tail_warnings(evidence: Evidence) -> Iterator[ResultWarning]:
    """A sample that has missed the tail has a wrong mean, and too small an error bar to say so."""
    request, time = evidence.request, evidence.stops[evidence.latest]
    if request.paths < _PATHS_TO_SEE_A_TAIL or not evidence.random:
        return
    shapes = {field: _shape(evidence, field) for field in evidence.checked if field != "brownian"}
    most = max((paths_for(skewness) for _, skewness in shapes.values()), default=0)
    fix, advice = None, "No practical number of paths is enough: go by the quantiles."
    for field, (variance, skewness) in shapes.items():
        stated = evidence.summaries[field].std_error[evidence.latest]
        true = math.sqrt(variance / request.paths)
        if request.paths >= paths_for(skewness) or stated >= _TOO_NARROW * true:
            continue
        if most <= _MOST_PATHS_ADVISED:
            paths = 10 ** math.ceil(math.log10(most))
            advice = f"Raise paths to {paths}."
            fix = None if evidence.given_increments else usable(request, {"paths": paths})
        message = (
            f"At t = {time:g}, the tail of {field} is too heavy for {request.paths} paths: its "
            f"mean's standard error is given as {stated:.2g}, but is truly {true:.2g}. {advice}"
        )
        yield ResultWarning(code="heavy_tail", message=message, fix=fix)

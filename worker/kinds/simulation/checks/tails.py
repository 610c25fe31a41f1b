"""Whether a heavy tail spoils a mean's error bar."""

import math
from collections.abc import Iterator
from itertools import islice

from service.contract.results import ResultWarning
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.fields import Spot
from worker.kinds.warnings import paths_for, usable

_TOO_NARROW = 0.8  # of the true standard error
_PATHS_TO_SEE_A_TAIL = 30
_MOST_PATHS_ADVISED = 10**7


def tail_warnings(evidence: Evidence) -> Iterator[ResultWarning]:
    """A sample that has missed the tail has a wrong mean, and too small an error bar to say so."""
    request, time = evidence.request, evidence.stops[evidence.latest]
    if request.paths < _PATHS_TO_SEE_A_TAIL or not evidence.random:
        return
    shapes = {field: evidence.fields[field].shape(evidence.latest) for field in evidence.checked}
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
            fix = usable(request, {"paths": paths}) if evidence.increments is None else None
        message = (
            f"At t = {time:g}, the tail of {field} is too heavy for {request.paths} paths: its "
            f"mean's standard error is given as {stated:.2g}, but is truly {true:.2g}. {advice}"
        )
        yield ResultWarning(code="heavy_tail", message=message, fix=fix)


def compounding_warnings(evidence: Evidence) -> Iterator[ResultWarning]:
    """Money that grows at a CIR rate may have no variance, and then nor has any asset."""
    spots = {name: field for name, field in evidence.fields.items() if isinstance(field, Spot)}
    explosion = min((spot.rate_explosion for spot in islice(spots.values(), 1)), default=math.inf)
    if explosion <= evidence.stops[evidence.latest]:
        named = next(iter(spots)) + " and of the other assets" * (len(spots) > 1)
        message = (
            f"Money that grows at this rate has an infinite variance from t = {explosion:.3g} on, "
            f"so the mean of {named} has too small a standard error. Quantiles and the "
            "martingale tests are not affected."
        )
        yield ResultWarning(code="infinite_variance", message=message)

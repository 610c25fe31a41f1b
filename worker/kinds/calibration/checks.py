"""The warnings that any fit may have."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from service.contract.results import ResultWarning
from worker.kinds.calibration.fit import Fit
from worker.numerics.fitting.search import Found
from worker.numerics.fitting.uncertainty import Uncertainty
from worker.numerics.machine.arrays import Floats

_QUOTES_NAMED = 10


def search_warnings(
    fit: Fit, best: Found, ends: list[Found], doubts: Uncertainty
) -> Iterator[ResultWarning]:
    yield from _at_bounds(fit, best)
    yield from _not_identified(fit, best, doubts)
    yield from _rough_errors(fit, best, doubts)
    yield from _disagreement(fit, best, ends)
    if not best.converged:
        yield ResultWarning(
            code="not_converged",
            message="The best search was still moving when it ran out of steps, so a better fit "
            "may exist. Start from where it ended, or hold a parameter with 'fixed'.",
            fix={"start": _start_at(fit, best)},
        )


def _start_at(fit: Fit, end: Found) -> dict[str, Any]:
    request, values = fit.request, fit.named(end.values)
    free = {name: values[name] for name in request.free}
    first = {name: free[name] for name in request.without_pieces.ranges if name in free}
    return first | ({"pieces": request.in_pieces(free)[1:]} if request.pieces else {})


def _product(fit: Fit, best: Found) -> str:
    values = fit.named(best.values)
    thetas = (values[piece.names["theta"]] for piece in fit.request.named_pieces)
    products = ", then ".join(f"{values['kappa'] * theta:.4g}" for theta in thetas)
    return f" The data may tell only the product κθ = {products}."


def _at_bounds(fit: Fit, best: Found) -> Iterator[ResultWarning]:
    """Pieces in which one parameter ended at the same bound share a warning."""
    space, groups = fit.space, defaultdict(list)
    parts = {name: part for piece in fit.request.named_pieces for part, name in piece.names.items()}
    for k in np.flatnonzero(space.at_bound(best.values)):
        name, value = fit.names[k], best.values[k]
        groups[parts.get(name, name), bool(space.high[k] - value < value - space.low[k])].append(k)
    for (part, upper), (k, *others) in groups.items():
        name = "Each of " * bool(others) + ", ".join(fit.names[j] for j in (k, *others))
        valley = (part, upper) in (("theta", True), ("kappa", False))
        yield ResultWarning(
            code="parameter_at_bound",
            message=f"{name} ended at its {'upper' if upper else 'lower'} bound, "
            f"{(space.high if upper else space.low)[k]:.3g}, so it is no estimate, and the other "
            f"standard errors take it as known.{_product(fit, best) * valley} Hold it with "
            "'fixed' at a value that you believe.",
        )


def _not_identified(fit: Fit, best: Found, doubts: Uncertainty) -> Iterator[ResultWarning]:
    if names := [fit.names[k] for k in np.flatnonzero(doubts.vague)]:
        valley = {"kappa", "theta"} <= set(names)
        yield ResultWarning(
            code="not_identified",
            message=f"The data do not determine {', '.join(names)}: very different values fit "
            f"about as well.{_product(fit, best) * valley} Hold one with 'fixed', "
            f"{'use fewer pieces, ' * bool(fit.request.pieces)}or add data.",
        )


def _rough_errors(fit: Fit, best: Found, doubts: Uncertainty) -> Iterator[ResultWarning]:
    if doubts.rival:
        k, value = doubts.rival
        distance = abs(value - best.values[k]) / doubts.std_errors[k]
        yield ResultWarning(
            code="rough_std_errors",
            message=f"With {fit.names[k]} at {value:.3g}, which is {distance:.0f} standard errors "
            f"from {best.values[k]:.3g}, the fit is worse by no more than noise could explain. So "
            "the standard errors are too small. Add data, or hold a parameter with 'fixed'.",
        )


def outlier_warning(robust: Fit, values: Floats, plain: Floats) -> ResultWarning:
    """`values` are the fit without the outlying quotes, and `plain` the one to all."""
    residuals, places = robust.residuals(values), robust.left_out
    worst = sorted(places, key=lambda k: -abs(residuals[k].error))[:_QUOTES_NAMED]
    named = ", ".join(
        f"quote {k} is {residuals[k].market:.4g} against {residuals[k].model:.4g}"
        for k in sorted(worst)
    )
    rest = f", and 'outliers' lists {len(places) - len(worst)} more" * (len(places) > len(worst))
    k = int((abs(plain - values) / (abs(values) + robust.space.knee + 1e-100)).argmax())
    some, them = (f"{len(places)} quotes lie", "them") if places[1:] else ("A quote lies", "it")
    message = (
        f"{some} far from a fit to the others. Counting from 0, {named}{rest}. Such a quote is "
        "stale or mistyped, or beyond what the model can follow. "
    )
    if robust.request.loss == "robust":
        return ResultWarning(code="outlying_quotes", message=f"{message}The fit leaves {them} out.")
    message += f"A robust loss leaves {them} out"
    if robust.request.free:
        message += f", and {robust.names[k]} is then {values[k]:.3g}, not {plain[k]:.3g}"
    return ResultWarning(code="outlying_quotes", message=f"{message}.", fix={"loss": "robust"})


def _disagreement(fit: Fit, best: Found, ends: list[Found]) -> Iterator[ResultWarning]:
    """A search that is still moving has not disagreed yet."""
    worse = [end for end in ends if end.converged and not fit.is_as_good(end.cost, best.cost)]
    if worse and not fit.is_exact(best.cost):
        yield ResultWarning(
            code="starts_disagree",
            message=f"{len(worse)} of {len(ends)} starts ended at a worse fit than this, so there "
            "are local optima, and a better one may have been missed. 'searches' lists them all, "
            "and 'start' adds one.",
        )

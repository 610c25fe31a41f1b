"""Many European options under Heston at once, each by the quickest rule that can vouch for it."""

from math import log

import numpy as np

from worker.numerics.closed_forms import heston
from worker.numerics.closed_forms.economies import contours
from worker.numerics.closed_forms.economies.riccati import Exponent, pieces_of
from worker.numerics.closed_forms.strips import integrate
from worker.numerics.closed_forms.transform import Nodes, nodes
from worker.numerics.closed_forms.wings import wing
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline, kernel
from worker.numerics.model import Model, Process

_TOLERANCE = 1e-12  # of the forward
_MOST_ERROR, _MOST_RELATIVE_ERROR = 1e-11, 1e-7  # of the bounds, which are seldom within 100× of it
_MOST_NODES = 2**14
_MOST_MONEYNESS = 1e4  # beyond it a strike would cost its strip too many nodes, and digits


def time_values(
    model: Model, x0: float, correlation: float, expiries: Floats, strikes: Floats
) -> Floats:
    """Those of the options out of the money, undiscounted and, like the strikes, over the forward.

    Neighbours with the same expiry share their nodes.
    """
    found = np.zeros((3, len(strikes)))
    given = np.array((*model, x0, correlation, _TOLERANCE))
    if _value_all(nodes(), given, expiries, strikes, found):
        for k in np.flatnonzero(np.isnan(found[0])):
            found[0, k] = _alone(model, x0, correlation, float(expiries[k]), float(strikes[k]))
    return np.asarray(found[0])


def _alone(model: Model, x0: float, correlation: float, expiry: float, strike: float) -> float:
    try:
        return heston.european(model, x0, correlation, strike >= 1, expiry, 1.0, strike)
    except OverflowError:  # the integrand grew along its contour, as it may at ρ = ±1
        pieces = pieces_of([Exponent(Process(x0, (model,)), correlations=[correlation])], expiry)
        return float(contours.time_values(contours.Law(pieces), np.array([log(strike)]))[0])


@inline
def _is_sure(value: float, error: float) -> bool:
    return error <= min(_MOST_ERROR, _MOST_RELATIVE_ERROR * value)


@kernel
def _value_all(
    block: Nodes, given: Floats, expiries: Floats, strikes: Floats, found: Floats
) -> int:
    """Returns how many are left as NaN in found[0]. The other rows are scratch."""
    first = left = 0
    near = found[2]
    for last in range(1, len(strikes) + 1):
        if last < len(strikes) and expiries[last] == expiries[first]:
            continue
        for k in range(first, last):
            near[k] = strikes[k] if 1 / _MOST_MONEYNESS < strikes[k] < _MOST_MONEYNESS else 1.0
        expiry = expiries[first : first + 1]
        values, below = found[0][first:last], found[1][first:last]
        _, error = integrate(
            block, given, expiry, near[first:last], _MOST_NODES, (values, below), np.bool_(False)
        )
        for k in range(first, last):
            if near[k] == strikes[k] and _is_sure(found[0, k], error):
                continue
            value, own_error = 0.0, np.inf
            if error <= _MOST_ERROR and strikes[k] > 0.0:
                value, own_error = wing(block, given, expiry, strikes[k], _MOST_NODES)
            found[0, k] = value if _is_sure(value, own_error) else np.nan
            left += not _is_sure(value, own_error)
        first = last
    return left

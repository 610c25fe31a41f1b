"""Heston's implied volatilities, as a search needs them: at a bounded cost, wherever it looks."""

import numpy as np

from worker.numerics.closed_forms.strips import integrate
from worker.numerics.closed_forms.transform import Nodes, nodes
from worker.numerics.closed_forms.volatilities import black_deviations
from worker.numerics.closed_forms.wings import wing
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import kernel
from worker.numerics.model import Model

_TOLERANCE = 1e-9  # of the forward
_MOST_RELATIVE_ERROR = 1e-3  # of the bound, which is seldom within 100× of the error
_MOST_NODES = 2**12


def rough_time_values(
    model: Model, x0: float, correlation: float, expiries: Floats, strikes: Floats
) -> Floats:
    """As `surface.time_values`, but the quick rules' answer stands even if they cannot vouch."""
    found = np.zeros((2, len(strikes)))
    _value_all(nodes(), np.array((*model, x0, correlation, _TOLERANCE)), expiries, strikes, found)
    return np.asarray(found[0])


def volatilities(expiries: Floats, strikes: Floats, time_values: Floats) -> Floats:
    """Black's. A value on or beyond a no-arbitrage bound is taken as just inside it."""
    return np.asarray(black_deviations(strikes, _inside(strikes, time_values)) / np.sqrt(expiries))


def volatility_changes(
    expiries: Floats, strikes: Floats, volatility: Floats, before: Floats, after: Floats
) -> Floats:
    """To first order, as time values move from those with this volatility to each row `after`."""
    roots, logs = np.sqrt(expiries), np.log(_inside(strikes, before))
    score = volatility * roots / 2 - np.log(strikes) / (volatility * roots)
    value_over_vega = np.exp(np.minimum(logs + score**2 / 2, 30)) * np.sqrt(2 * np.pi) / roots
    return np.asarray((np.log(_inside(strikes, after)) - logs) * value_over_vega)


def _inside(strikes: Floats, time_values: Floats) -> Floats:
    return np.asarray(np.fmin(np.fmax(time_values, 1e-300), np.minimum(strikes, 1) * (1 - 1e-12)))


@kernel
def _value_all(
    block: Nodes, given: Floats, expiries: Floats, strikes: Floats, found: Floats
) -> None:
    first = 0
    for last in range(1, len(strikes) + 1):
        if last < len(strikes) and expiries[last] == expiries[first]:
            continue
        expiry, strip = expiries[first:last][:1], (found[0][first:last], found[1][first:last])
        _, error = integrate(
            block, given, expiry, strikes[first:last], _MOST_NODES, strip, np.bool_(False)
        )
        for k in range(first, last):
            if _MOST_RELATIVE_ERROR * found[0, k] < error < 10 * _TOLERANCE:
                value, own_error = wing(block, given, expiry, strikes[k], _MOST_NODES)
                if own_error < error:
                    found[0, k] = value
        first = last

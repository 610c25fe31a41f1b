"""The true values of the payoffs that stand in for those without a closed form."""

from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms.strips import Strip, Underlying, strip
from worker.numerics.machine.arrays import Floats
from worker.numerics.payoffs.terms import Option

_TOLERANCE = 1e-11
_MOST_NODES = 2**14
_MOST_NODE_DATES = 2**21


class Known(NamedTuple):
    values: Floats  # in the order of the payoff's `stand_ins`
    errors: Floats  # the most that each is off


def _strip(underlying: Underlying, strikes: list[float]) -> Strip:
    nodes = min(max(_MOST_NODE_DATES // len(underlying.times), 256), _MOST_NODES)
    return strip(underlying, np.clip(strikes, 1e-12, 1e12), _TOLERANCE, nodes)


def of_asian(option: Option, underlying: Underlying) -> Known:
    forward = option.geometric_forward
    strike, worth = option.strike / forward, option.discount * forward
    found = _strip(underlying, [strike or 1.0])
    if found.error > 1:
        return Known(np.zeros(1), np.full(1, np.inf))
    value = found.time_value[0] * bool(strike) + max(option.twin.side * (found.mean - strike), 0)
    return Known(np.array([worth * value]), np.array([worth * found.error]))


def of_barrier(option: Option, underlying: Underlying) -> Known:
    assert option.knock
    twin, forward, level = option.twin, option.forwards[-1], option.knock.level
    strips = [
        _strip(
            underlying._replace(times=underlying.times[date : date + 1]),
            [level / option.forwards[date], option.strike / forward or 1.0],
        )
        for date in option.watched
    ]
    last = strips[-1]

    def beyond(edge: float) -> float:
        """A call or put at the edge, and a digital for the rest."""
        k = int(edge == option.strike)
        chance = 1 - last.below[k] if twin.call else last.below[k]
        vanilla = forward * last.time_value[k] * bool(edge) + max(twin.side * (forward - edge), 0)
        return float(option.discount * (vanilla + twin.side * (edge - option.strike) * chance))

    digitals = [1 - found.below[0] if option.knock.up else found.below[0] for found in strips]
    size = 3 * option.discount * max(forward, level, option.strike)
    errors = np.array([size * last.error, *(found.error for found in strips)])
    values = np.array([twin.watched_at_expiry(beyond), *digitals])
    return Known(np.where(np.isfinite(errors), values, 0.0), errors)

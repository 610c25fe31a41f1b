"""Greeks of closed forms, by Ridders' extrapolation of difference quotients."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from service.contract.market.instruments import Terms
from service.contract.price.greeks import Sensitivity
from worker.economy import Economy
from worker.instruments import closed_forms, instrument_for
from worker.kinds.price.greeks.bumps import axis_for
from worker.numerics.machine.arrays import Floats

_FIRST_BUMP = 0.1  # of the axis's scale
_MOST_HALVINGS = 10
_ENOUGH = 1e-8


def exact_greeks(economy: Economy, items: Sequence[Terms], greeks: Sequence[Sensitivity]) -> Floats:
    """[instrument, Greek], for those with closed forms. Those of one date share their bumps."""
    found, groups = np.empty((len(items), len(greeks))), defaultdict(list)
    for k, item in enumerate(items):
        groups[
            item.type, getattr(item, "asset", None), item.observed_at[-1], item.dates[-1]
        ].append(k)
    for places in groups.values():
        strip = [items[k] for k in places]
        found[places] = np.transpose([_greek(economy, strip, greek) for greek in greeks])
    return found


def _greek(economy: Economy, items: Sequence[Terms], greek: Sensitivity) -> Floats:
    axis = axis_for(greek, [instrument_for(item, economy) for item in items])

    @cache
    def prices(by: float) -> Floats:
        return np.array(closed_forms(axis.moved(economy, by), items), np.float64)

    bump = _FIRST_BUMP * axis.scale
    if (room := min(axis.room_below, axis.room_above)) >= bump / 100:
        bump = min(bump, room)  # since a price may bend sharply near the edge
    if side := axis.direction(bump):
        return _extrapolate(lambda h: (prices(side * h) - prices(0)) / (side * h), bump, 2)
    if greek.order == 2:
        return _extrapolate(lambda h: (prices(h) - 2 * prices(0) + prices(-h)) / (h * h), bump, 4)
    return _extrapolate(lambda h: (prices(h) - prices(-h)) / (2 * h), bump, 4)


def _extrapolate(quotient: Callable[[float], Floats], bump: float, gain: float) -> Floats:
    """`gain` is what halving the bump does to the quotient's leading error."""
    row = [quotient(bump)]
    best, error = row[0], np.full(len(row[0]), np.inf)
    for halvings in range(1, _MOST_HALVINGS):
        above, row = row, [quotient(bump / 2**halvings)]
        for order, earlier in enumerate(above, 1):
            row.append(row[-1] + (row[-1] - earlier) / (gain**order - 1))
            change = np.maximum(abs(row[-1] - row[-2]), abs(row[-1] - earlier))
            best, error = np.where(change < error, row[-1], best), np.minimum(change, error)
        if (error <= _ENOUGH * abs(best)).all():
            break
    return best

"""The level at which the rule ends a contract, as seen on a batch of paths."""

from collections import Counter
from typing import Any

import numpy as np

from service.contract.price.exercise.result import Boundary, Watched
from worker.instruments.exercise.base import Exercisable, Moment
from worker.instruments.market import Market
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.statistics.stopping.stages import Mask

_BELOW, _ABOVE = range(2)
_SAMPLE = 126  # paths that find the middle third of the variances; a batch has more
_FEWEST = 3  # paths on each side
_AGREEMENT = 0.8  # the least share of the rarer choice that a level must get right


def boundary_of(
    instrument: Exercisable[Any], market: Market, moments: list[Moment], ends: list[Mask]
) -> Floats:
    """[(below, above), date of the calendar], with NaN where no level parts the two choices."""
    levels = np.full((2, len(market.calendar.dates)), np.nan)
    dates = [moment.date for moment in moments if moment.decision]
    decisions = Counter(dates)
    for t, ended in zip(dates, ends, strict=True) if instrument.watched else ():
        if decisions[t] == 1 and ended.any():
            typical = _near_median_variance(market, t)
            level, ended_there = instrument.level(market, t)[typical], ended[typical]
            for side, sign in ((_BELOW, 1), (_ABOVE, -1)):
                levels[side, market.calendar.row_of[t]] = sign * _parting(sign * level, ended_there)
    return levels


def _near_median_variance(market: Market, t: float) -> Integers:
    if not market.economy.assets:
        return np.arange(market.paths)
    variance = market.x(t, market.economy.asset(None).terms.variance)
    _, low, high = np.sort(variance[:_SAMPLE])[:: _SAMPLE // 3]
    return np.flatnonzero((low <= variance) & (variance <= high))


def _parting(level: Floats, ended: Mask) -> float:
    """The level that has as many paths below it as have ended, if they are mostly the same."""
    count = np.count_nonzero(ended)
    if (rarer := min(count, len(level) - count)) < _FEWEST:
        return np.nan
    parting = float(np.sort(level)[count - 1 : count + 1].mean())
    wrong = np.count_nonzero(ended != (level < parting)) / 2
    return parting if wrong <= (1 - _AGREEMENT) * rarer else np.nan


def as_result(levels: Floats, watched: Watched | None) -> Boundary | None:
    """Of the side that more dates show."""
    shown = np.isfinite(levels).sum(axis=1)
    if not (watched and shown.any()):
        return None
    side = int(shown.argmax())
    return Boundary(
        of=watched,
        side="below" if side == _BELOW else "above",
        levels=[None if np.isnan(level) else level for level in levels[side].tolist()],
    )

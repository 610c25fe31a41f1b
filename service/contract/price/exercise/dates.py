"""The dates on which the martingale is rebalanced, and on which an American may be exercised."""

import math
from itertools import pairwise

from service.contract.market.economy import Economy
from service.contract.market.instruments import American, Terms

_DIFFUSIVE = 0.02  # the most that a step's squared drift may be of its variance
_EARLIEST = 1e-5  # of the expiry


def _closing_in(start: float, end: float, pieces: int) -> list[float]:
    """Dates that crowd towards the end, where a kink in the value grows sharp."""
    left = (k / pieces for k in range(pieces - 1, -1, -1))
    return [max(end - (end - start) * u * u * (3 - u) / 2, start) for u in left]


def dates_for(item: Terms, economy: Economy, intervals: int) -> list[float]:
    """Today, those that a contract reads, and more between them."""
    horizon = item.observed_at[-1]
    jumps = economy.jumps_in_carry(None, horizon) if isinstance(item, American) else []
    dates = {0.0, *item.observed_at, *jumps}
    for start, end in pairwise(sorted(dates)):
        share = (end - start) / horizon
        pieces = math.ceil(intervals * share - 1e-9)
        if end == horizon:  # whose kink is the sharpest
            pieces = max(pieces, math.ceil(intervals * math.sqrt(share) / 2), intervals // 8)
        dates.update(_closing_in(start, end, pieces))
    if isinstance(item, American) and horizon:
        return sorted({*_crowding_today(sorted(dates), economy, intervals), *jumps})
    return sorted(dates)


def diffuses(economy: Economy, h: float, in_the_long_run: bool = False) -> bool:
    """Whether noise moves the economy's asset far more than drift does, in a step from today."""
    rate, asset = economy.short_rate, economy.asset(None)
    factors = sum(economy.factor(name).x0 for name in rate.factors)
    growth = rate.curve.accrued(h) if rate.curve else (rate.shift + factors) * h
    drift = growth - (
        asset.dividend_curve.accrued(h) if asset.dividend_curve else asset.dividend * h
    )
    own = economy.factor(asset.variance)
    variance = own.x0 + (own.theta - own.x0) * min(own.kappa * h / 2, 1)
    if in_the_long_run and own.kappa:
        variance = min(variance, *(piece.theta for piece in own.pieces))
    return bool(drift * drift <= _DIFFUSIVE * variance * h)


def _crowding_today(dates: list[float], economy: Economy, intervals: int) -> list[float]:
    """A drift that outruns the noise leaves only the first moments to exercise in."""
    if diffuses(economy, dates[1] * intervals / 32):
        return dates
    later = dates[max(intervals // 8, 1) :]
    early, ratio = [later[0]], 1 + 8 / intervals
    while early[-1] > _EARLIEST * dates[-1] and (
        early[-1] > dates[1] or not diffuses(economy, early[-1] * intervals / 32)
    ):
        early.append(early[-1] / ratio)
    return [0.0, *reversed(early), *later[1:]]

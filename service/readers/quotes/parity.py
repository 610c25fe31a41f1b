"""Put-call parity: at each expiry, call − put is a line in the strike, discount × (forward − K)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.readers.numbers import Floats
from service.readers.quotes.chain import CALL, PUT, Chain

_TICKS = np.outer([1, 0.1, 0.01, 0.001], [1, 0.5, 0.25]).ravel()
_SAMPLE = 40
_OUTLYING = 6  # times the median distance from the line, which is four standard deviations


class Parity(NamedTuple):
    strike: float  # the weighted mean of those that have both prices
    difference: float  # call − put there
    discount: float  # NaN with one strike
    std_error: float  # of the discount; infinite with too few strikes to tell
    bend: float = math.nan  # the curvature that is left, in its standard errors

    def forward(self, discount: float) -> float:
        return self.strike + self.difference / discount


def parity_of(options: Chain) -> Parity | None:
    """For the options of one expiry. Stale prices, which lie far from the line, are left out."""
    (call_strikes, calls, call_spreads), (put_strikes, puts, put_spreads) = (
        _by_strike(options[options.sign == sign]) for sign in (CALL, PUT)
    )
    strikes, i, k = np.intersect1d(call_strikes, put_strikes, True, return_indices=True)
    if not len(strikes):
        return None
    differences, noise = calls[i] - puts[k], np.hypot(call_spreads[i], put_spreads[k])
    noise = np.maximum(noise, np.median(noise) / 10 or 1.0)
    bend = math.nan
    if len(strikes) > 4:
        bend = _bend(strikes, differences, noise)
        near = _near_the_line(strikes, differences, noise)
        strikes, differences, noise = strikes[near], differences[near], noise[near]
    weights = noise**-2
    strike, difference = (float(np.average(v, weights=weights)) for v in (strikes, differences))
    if len(strikes) == 1:
        return Parity(strike, difference, math.nan, math.inf)
    x, y = strikes - strike, differences - difference
    discount = float(-(weights * x) @ y / (weights @ x**2))
    if len(strikes) == 2:
        return Parity(strike, difference, discount, math.inf)
    # Prices in whole ticks may lie exactly on a wrong line.
    scatter = weights @ (y + discount * x) ** 2 / (len(strikes) - 2)
    variance = max(scatter, weights.mean() * _tick(options.mid) ** 2 / 6) / (weights @ x**2)
    return Parity(strike, difference, discount, math.sqrt(variance), bend)


def _bend(strikes: Floats, differences: Floats, noise: Floats) -> float:
    """A stale price or two raise the scatter as much as the curvature, so they count for little."""
    x = (strikes - strikes.mean()) / strikes.std()
    basis, scales = np.linalg.qr(np.vander(x, 3, increasing=True) / noise[:, None])
    parts = basis.T @ (scaled := differences / noise)
    scatter = np.linalg.norm(scaled - basis @ parts) / math.sqrt(len(x) - 3)
    return float(parts[2] * np.sign(scales[2, 2]) / (scatter + 1e-9 * np.median(strikes / noise)))


def _tick(prices: Floats) -> float:
    steps = prices[:: len(prices) // _SAMPLE + 1] / _TICKS[:, None]
    return float(_TICKS[(np.abs(steps - steps.round()) < 1e-6).all(axis=1)].max(initial=0))


def _by_strike(options: Chain) -> tuple[Floats, Floats, Floats]:
    """The mean price and spread at each."""
    strikes, places, counts = np.unique(options.strike, return_inverse=True, return_counts=True)
    prices, spreads = (
        np.bincount(places, v) / counts for v in (options.mid, options.ask - options.bid)
    )
    return strikes, prices, spreads


def _near_the_line(strikes: Floats, differences: Floats, noise: Floats) -> NDArray[np.bool_]:
    """Siegel's repeated median of slopes, on a sample, bears almost half of the prices stale."""
    some = np.unique(np.linspace(0, len(strikes) - 1, _SAMPLE).astype(int))
    others = ~np.eye(len(some), dtype=bool)
    runs, rises = (np.subtract.outer(v[some], v[some])[others] for v in (strikes, differences))
    slope = np.median(np.median((rises / runs).reshape(len(some), -1), axis=1))
    levels = differences - slope * strikes
    distances = np.abs(levels - np.median(levels)) / noise
    return np.asarray(distances <= _OUTLYING * np.median(distances) + 1e-12 * strikes / noise)

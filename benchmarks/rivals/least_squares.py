"""Longstaff and Schwartz's method under Heston, in NumPy across paths, with Andersen's QE steps."""

from math import exp, sqrt
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.measuring import Mean

Floats = NDArray[np.float64]


def _paths(
    market: dict[str, Any], h: float, dates: int, pairs: int, rng: Generator
) -> tuple[Floats, Floats]:
    """Spots and variances as [date, path], with each path's antithetic twin in the second half."""
    kappa, theta, sigma, x0 = (market["model"][name] for name in ("kappa", "theta", "sigma", "x0"))
    asset, decay = market["asset"], exp(-kappa * h)
    rho, psi = asset["correlation"], (1 - decay) / kappa
    drift = (asset["rate"] - asset["dividend"] - rho * kappa * theta / sigma) * h
    both = h / 2 * (kappa * rho / sigma - 0.5)
    spots, variances = np.empty((2, dates + 1, 2 * pairs))
    spots[0], variances[0] = asset["spot"], x0
    for k in range(dates):
        v, normals = variances[k], rng.standard_normal((2, pairs))
        z, own = np.hstack([normals, -normals])
        mean = theta + (v - theta) * decay
        ratio = sigma**2 * psi * (v * decay + kappa * theta * psi / 2) / (mean * mean)
        twice = 2 / np.minimum(ratio, 1.5)
        b2 = twice - 1 + np.sqrt(twice * (twice - 1))
        later = mean / (1 + b2) * (np.sqrt(b2) + z) ** 2
        if (low := np.flatnonzero(ratio > 1.5)).size:
            positive = 2 / (ratio[low] + 1)
            later[low] = (
                mean[low] / positive * np.maximum(np.log(positive / rng.random(low.size)), 0)
            )
        noise = np.sqrt((1 - rho * rho) * h / 2 * (v + later)) * own
        step = drift + (both - rho / sigma) * v + (both + rho / sigma) * later + noise
        spots[k + 1], variances[k + 1] = spots[k] * np.exp(step), later
    return spots, variances


def american_put(
    market: dict[str, Any], expiry: float, strike: float, dates: int, pairs: int
) -> Mean:
    """The rule is fitted on the paths that price it, which saves a second set."""
    h = expiry / dates
    spots, variances = _paths(market, h, dates, pairs, np.random.default_rng(1))
    discount, value = exp(-market["asset"]["rate"] * h), np.maximum(strike - spots[-1], 0)
    for k in range(dates - 1, 0, -1):
        value *= discount
        paying = np.flatnonzero(spots[k] < strike)
        s, v = 1 - spots[k, paying] / strike, np.sqrt(variances[k, paying])
        terms = np.array([np.ones_like(s), s, s * s, s * s * s, v, v * v, s * v, s * s * v])
        going_on = np.linalg.solve(terms @ terms.T, terms @ value[paying]) @ terms
        ends = strike * s > going_on
        value[paying[ends]] = strike * s[ends]
    means = discount * (value[:pairs] + value[pairs:]) / 2
    return Mean(float(means.mean()), float(means.std()) / sqrt(pairs))

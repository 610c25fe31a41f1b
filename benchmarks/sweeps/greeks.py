"""Are Greeks within their `greek_accuracy`?

The instruments are those of the sweep of prices, and an Asian with one date. The job knows no
closed form of the barrier or the Asian, so it has to measure their bias itself.
"""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sweeps import prices
from benchmarks.sweeps.models import REGIMES, spread
from worker.in_process import compute

_OF_RATES = ("d_x0", "d_kappa", "d_theta", "d_sigma")
_OF_ASSET = ("delta", "gamma", *_OF_RATES, "d_correlation", "d_rate")


class Run(NamedTuple):
    regime: str
    type: str
    greek: str
    error: float
    bound: float
    tolerance: float
    warned: bool


def _true_greek(request: dict[str, Any], greek: str) -> tuple[float, float]:
    """By central differences of independent prices. Also the price over the parameter."""
    name = "spot" if greek in ("delta", "gamma") else greek.removeprefix("d_")
    part = "model" if name in request["model"] else "asset"
    scale = {"correlation": 1.0, "rate": 0.2}.get(name) or request[part][name]
    bump = scale * (2e-3 if name == "spot" else 5e-3)

    def price(bumps: int) -> float:
        bumped = copy.deepcopy(request)
        bumped[part][name] += bumps * bump
        return prices.true_price(bumped)

    near, far = ((price(k), price(-k)) for k in (1, 2))
    if greek == "gamma":
        value = (16 * sum(near) - sum(far) - 30 * price(0)) / (12 * bump**2)
        return value, price(0) / scale**2
    return (8 * (near[0] - near[1]) - (far[0] - far[1])) / (12 * bump), price(0) / scale


def sweep(seeds: range, paths: int) -> Iterator[Run]:
    """Each tolerance is 0.5% to 3% of the Greek, or of a tenth of the price over the parameter."""
    for seed in seeds:
        rng, request = np.random.default_rng([seed, 1]), prices.case(seed).request
        greek = str(rng.choice(_OF_ASSET if "asset" in request else _OF_RATES))
        right, typical = _true_greek(request, greek)
        tolerance = spread(rng, 5e-3, 3e-2) * max(abs(right), typical / 10, 1e-6)
        if (item := request["instruments"][0])["type"] == "european" and seed // 16 % 3:
            item |= {"type": "asian", "times": [item.pop("expiry")]}
        goals = {"greek_accuracy": {greek: tolerance}, "accuracy": 1.0, "paths": paths}
        result = compute("price", request | goals)
        found = result.prices[0].greeks[greek]
        warned = any(warning.code == "accuracy_not_met" for warning in result.warnings)
        regime, error = list(REGIMES)[seed % 4], found.value - right
        yield Run(regime, item["type"], greek, error, found.error_bound, tolerance, warned)


def share_within(runs: list[Run]) -> float:
    return sum(abs(run.error) <= run.tolerance for run in runs) / len(runs)


def share_warned(runs: list[Run]) -> float:
    return sum(run.warned for run in runs) / len(runs)

"""Do the intervals of random economies cover their martingales and their bonds?"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sweeps.models import REGIMES, ordinary_model, spread
from worker.in_process import compute

_ABOUT_OTHER_THINGS = ("unresolved_quantile", "negative_intensity")


class Interval(NamedTuple):
    regime: str
    of: str  # an asset or a bond
    warned: bool
    covers: bool


def random_economy(rng: np.random.Generator, regime: str, horizon: float) -> dict[str, Any]:
    """Its rate's factors are independent of each other, so that bonds have a closed form."""
    rates = [f"r{k}" for k in range(rng.integers(1, 4))]
    assets = [f"s{k}" for k in range(rng.integers(1, 4))]
    factors: list[dict[str, Any]] = []
    for name in (*rates, *(f"v_{asset}" for asset in assets)):
        model, later = (ordinary_model(rng, regime) for _ in range(2))
        if name in rates:  # the same δ, at a rate's level
            model, later = (
                m | {"theta": m["theta"] / 4, "x0": m["x0"] / 4, "sigma": m["sigma"] / 2}
                for m in (model, later)
            )
        del later["x0"]
        changes = [later | {"time": horizon * rng.uniform(0.1, 0.9)}] * (rng.random() < 0.3)
        factors.append(model | {"name": name, "changes": changes})
    names = [factor["name"] for factor in factors] + assets
    sources = len(names) - (rng.random() < 0.3)  # one too few makes the matrix singular
    loadings = rng.standard_normal((len(names), max(sources, len(rates) + 1)))
    loadings[: len(rates)] = np.eye(len(rates), loadings.shape[1])
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    loadings[-len(assets) :] -= loadings[
        len(rates) : -len(assets)
    ]  # as variances rise, assets fall
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    matrix = np.clip(loadings @ loadings.T, -1, 1)
    curve = {"times": [1, 40], "zero_rates": rng.uniform(-0.005, 0.05, 2).tolist()}
    return {
        "factors": factors,
        "rate": {"factors": rates} | ({"curve": curve} if rng.random() < 0.5 else {}),
        "assets": [
            {"name": s, "spot": 100, "variance": f"v_{s}", "dividend": 0.01} for s in assets
        ],
        "correlations": [
            {"between": [names[i], names[j]], "value": matrix[i, j]}
            for i, j in combinations(range(len(names)), 2)
        ],
    }


def sweep(seeds: Iterable[int], paths: int = 10_000) -> Iterator[Interval]:
    """With the default scheme and step: each asset and the discount at the horizon, and a bond."""
    for seed in seeds:
        rng, regime = np.random.default_rng(seed), list(REGIMES)[seed % 4]
        horizon = spread(rng, 0.5, 20)
        common = {"economy": random_economy(rng, regime, horizon), "paths": paths, "seed": seed}
        result = compute("simulation", common | {"horizon": horizon, "times": [horizon]})
        warned = any(warning.code not in _ABOUT_OTHER_THINGS for warning in result.warnings)
        for name, test in result.martingale_tests.items():
            covers = abs(test.mean[0] - 1) <= 1.96 * test.std_error[0]
            yield Interval(regime, "bond" if name == "discount" else "asset", warned, covers)
        result = compute(
            "price", common | {"instruments": [{"type": "zero_bond", "maturity": horizon}]}
        )
        (price,) = result.prices
        covers = abs(price.value - price.closed_form) <= 1.96 * price.std_error
        yield Interval(regime, "priced bond", bool(result.warnings), covers)


def coverage(intervals: list[Interval]) -> float:
    return float(np.mean([each.covers for each in intervals if not each.warned]))


def share_warned(intervals: list[Interval]) -> float:
    return sum(each.warned for each in intervals) / len(intervals)

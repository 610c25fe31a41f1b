"""Do the error bars of simulations without a warning cover the exact means?"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.sweeps.models import REGIMES, ordinary_asset, ordinary_model, spread
from worker.in_process import compute


class Run(NamedTuple):
    regime: str
    warned: bool
    covered: list[bool]  # for each field, by the 95% interval of its mean at the horizon


def sweep(scheme: str, count: int) -> Iterator[Run]:
    """Short rates and Heston assets in turn, with the default step and paths."""
    for seed in range(count):
        rng, regime = np.random.default_rng(seed), list(REGIMES)[seed % 4]
        request = {"model": ordinary_model(rng, regime), "scheme": scheme, "seed": seed}
        if seed // 4 % 3:
            more = {"horizon": spread(rng, 0.5, 30), "fields": ["x", "discount"]}
        else:
            more = {"horizon": spread(rng, 0.25, 10), "asset": ordinary_asset(rng)}
        result = compute("simulation", request | more)
        covered = [
            abs(found.mean[-1] - result.exact[field].mean[-1]) <= 1.96 * found.std_error[-1]
            for field, found in result.statistics.items()
        ]
        # That one is about quantiles, and casts no doubt on a mean.
        warned = any(warning.code != "unresolved_quantile" for warning in result.warnings)
        yield Run(regime, warned, covered)


def coverage(runs: list[Run]) -> float:
    return float(np.mean([hit for run in runs if not run.warned for hit in run.covered]))


def share_warned(runs: list[Run]) -> float:
    return sum(run.warned for run in runs) / len(runs)

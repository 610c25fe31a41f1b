"""What is checked first in a scenario set: martingales and correlations."""

import math
from itertools import combinations

import numpy as np

from service.contract.market.economy import Economy
from service.contract.simulation.result import MartingaleTest, RealisedCorrelation
from worker.kinds.simulation.fields import Discount, Field, growth_of
from worker.numerics.machine.arrays import Integers
from worker.numerics.paths.observations import Observations
from worker.numerics.statistics import regression
from worker.numerics.statistics.regression import Moments
from worker.numerics.statistics.summary import Summary


def measure_motions(economy: Economy, window: Observations) -> Moments:
    """The Brownian motions at the window's last stop."""
    owners = (window.factors.get(name) or window.assets[name] for name in economy.motions)
    return regression.measure(np.array([each.brownian[-1, : window.paths] for each in owners]))


def correlations(
    economy: Economy, horizon: float, found: Moments
) -> list[RealisedCorrelation] | None:
    if found.samples < 3:
        return None
    starts = [t for t in economy.matrix_starts if t < horizon]
    shares = np.diff([*starts, horizon]) / horizon
    targets = np.sum([s * economy.matrix(t) for t, s in zip(starts, shares, strict=True)], axis=0)
    deviations = np.sqrt(found.products.diagonal())
    values = np.clip(found.products / np.outer(deviations, deviations), -1, 1).tolist()
    return [
        RealisedCorrelation(
            between=[one, other],
            value=values[i][j],
            std_error=max(1 - targets[i, j] ** 2, 0) / math.sqrt(found.samples - 1),
            target=targets[i, j],
        )
        for (i, one), (j, other) in combinations(enumerate(economy.motions), 2)
    ]


def martingale_tests(
    economy: Economy, fields: dict[str, Field], summaries: dict[str, Summary], at: Integers
) -> dict[str, MartingaleTest]:
    """`at` has the stop of each time."""
    tested = {f"{asset.name}.spot": growth_of(asset.name) for asset in economy.assets}
    if isinstance(discount := fields.get("discount"), Discount) and discount.factors:
        tested = {"discount": "discount"} | tested
    tests = {}
    for name, own in tested.items():
        if (exact := fields[own].exact) and (today := exact.mean[at]).all():
            found = summaries[own]
            errors = (found.std_error[at] / today).tolist() if found.paths > 1 else [None] * len(at)
            tests[name] = MartingaleTest(mean=(found.mean[at] / today).tolist(), std_error=errors)
    return tests

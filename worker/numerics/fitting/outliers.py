"""Which observations lie too far from a fit to the others to be noise.

The model is taken as linear about some fit, so leaving observations out costs no evaluation. The
most discordant are dropped in steps, which keeps one from hiding another. They are then taken
back, nearest first, until one is too far by Student's t with Bonferroni's correction.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from worker.numerics.fitting.space import Flags
from worker.numerics.machine.arrays import Floats

LEAST_MISS = 0.02  # of a typical observation; a smaller error harms nobody, however exact the rest
_COUNT_PER_DROP = 50  # so many observations more, and one more is dropped in each step
_NEAR = 0.75  # of the critical distance; those within it are taken back together
_HEAVIEST = 1e4  # of the median weight; more would only cost digits
_RIDGE = 1e-3  # the error that a move of 1 in a coordinate counts as, so that moves stay near


class Linearised(NamedTuple):
    """Errors and slopes are in units of a typical observation."""

    errors: Floats
    slopes: Floats  # [observation, coordinate]
    weights: Floats

    def refitted(self, kept: Flags) -> tuple[Floats, Floats]:
        """Each error under a fit to those kept, and that fit's variance there per unit of noise."""
        weighted = self.slopes.T * (self.weights * kept)
        normal = weighted @ self.slopes
        ridge = (_RIDGE**2 + 1e-13 * normal.trace()) * np.eye(len(normal))
        spread = self.slopes @ np.linalg.inv(normal + ridge)
        return self.errors - spread @ (weighted @ self.errors), (spread * self.slopes).sum(axis=1)


def most_outliers(count: int, parameters: int) -> int:
    return min((count - parameters) // 3, count // 4)


def outliers(fit: Linearised, false_alarms: float) -> Flags:
    """`false_alarms` is about how many normal noise gives, on average."""
    fit = fit._replace(weights=np.minimum(fit.weights / np.median(fit.weights), _HEAVIEST))
    (count, parameters), weights = fit.slopes.shape, fit.weights
    kept = np.ones(count, np.bool_)
    most, at_once = most_outliers(count, parameters), 1 + count // _COUNT_PER_DROP
    for dropped in range(0, most, at_once):
        errors, variances = fit.refitted(kept)
        gains = errors**2 / np.maximum(1 / weights - variances, 1e-9 / weights)
        kept[np.where(kept, -gains, 1).argsort()[: min(at_once, most - dropped)]] = False
    while not kept.all():
        errors, variances = fit.refitted(kept)
        spare = kept.sum() - parameters
        noise = np.sqrt((weights * errors**2)[kept].sum() / spare)
        # A heavy weight may be a wish for a close fit, and is no proof that the noise is small.
        deviations = noise * np.sqrt(np.maximum(1 / weights, 1) + variances)
        critical = -special.stdtrit(spare, false_alarms / (2 * count))
        distances = abs(errors) / np.maximum(critical * deviations, LEAST_MISS)
        if not (nearest := distances[~kept].min()) <= 1:
            break
        kept |= distances <= max(nearest, _NEAR)
    return ~kept

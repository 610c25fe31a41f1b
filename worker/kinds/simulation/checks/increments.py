"""Whether the caller's increments pass for those of a Brownian motion."""

from math import sqrt

import numpy as np
from scipy import special

from service.contract.results import ResultWarning
from worker.numerics.machine.arrays import Floats

_STANDARD_ERRORS = 4
_CHANCE = float(special.ndtr(-_STANDARD_ERRORS))
_HARMLESS = 0.01  # of a variance


def _variance_ratio(values: Floats, variance: float, rare: float = _CHANCE) -> float | None:
    """The mean square over `variance`, if chance does not explain it."""
    ratio, count = float((values * values).mean()) / variance, values.size
    chance = min(special.chdtr(count, ratio * count), special.chdtrc(count, ratio * count))
    return ratio if chance < rare and abs(ratio - 1) > _HARMLESS else None


def _uneven_step(increments: Floats, step: float) -> str | None:
    """Looks at the steps in up to ten runs, each at a tenth of the usual chance."""
    steps = np.arange(increments.shape[1])
    for run in np.array_split(steps, min(len(steps), 10)):
        first, last = run[0], run[-1]
        ratio = _variance_ratio(increments[:, first : last + 1], step, _CHANCE / 10)
        if ratio is not None:
            return (
                f"Steps are taken to be equal, but those from {first} to {last} have {ratio:.3g} "
                f"times the variance of a step of {step:g}."
            )
    return None


def scale_warning(increments: Floats, horizon: float) -> ResultWarning | None:
    step, ends = horizon / increments.shape[1], increments.sum(axis=1)
    if (ratio := _variance_ratio(increments, step)) is not None:
        seen = f"The increments have {ratio:.3g} times the variance of their step, {step:g}."
        if _variance_ratio(increments, 1.0) is None:
            seen += f" They look like standard normals: multiply them by √dt = {sqrt(step):.6g}."
    elif abs(drift := float(ends.mean())) > _STANDARD_ERRORS * sqrt(horizon / len(ends)):
        seen = f"The increments drift: on average a row adds up to {drift:.3g}, not to 0."
    elif (ratio := _variance_ratio(ends, horizon)) is not None:
        seen = f"The increments are correlated: a row's sum has {ratio:.3g} times its due variance."
    elif uneven := _uneven_step(increments, step):
        seen = uneven
    else:
        return None
    message = f"{seen} As it is, the paths are not a sample of the model."
    return ResultWarning(code="increments_scale", message=message)

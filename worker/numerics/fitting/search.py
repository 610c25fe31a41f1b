"""Local searches from one start."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from worker.numerics.fitting.space import Changes, Space, Terms
from worker.numerics.machine.arrays import Floats

SLOPE_STEP = 1e-6
_SAME_SLOPES = 1e-4  # a move too short to be worth new ones
_LEAST_GAIN = 1e-8  # of the sum of squares
_EXACT = 1e-8  # errors this small beside the quotes are the pricer's own
_CENTRAL_STEP = 1e-3  # in standard errors, roughly
_FLAT = 1e-2  # a log-likelihood's slope per standard error, where it is as good as 0


class Found(NamedTuple):
    values: Floats
    cost: float  # the sum of squares, or minus the log-likelihood
    converged: bool


def least_squares(
    errors: Terms, changes: Changes, space: Space, start: Floats, most_steps: int
) -> Found:
    """By a bounded trust region. The errors' squares sum to 1 where they equal the quotes."""
    origin, (low, high) = space.point(start), space.bounds
    sloped_at, slopes = np.full(len(origin), np.inf), np.empty(0)

    # SciPy's first region is as large as its start is far from 0, so it is given moves from 1.
    def point(moved: Floats) -> Floats:
        return origin + (moved - 1)

    def slopes_at(moved: Floats) -> Floats:
        nonlocal sloped_at, slopes
        if abs(moved - sloped_at).max() > _SAME_SLOPES:
            sloped_at, slopes = moved.copy(), space.slopes(changes, point(moved), SLOPE_STEP)
        return slopes

    def stop_if_exact(intermediate_result: optimize.OptimizeResult) -> None:
        if 2 * intermediate_result.cost < _EXACT**2:
            raise StopIteration

    found = optimize.least_squares(
        lambda moved: errors(space.values(point(moved))),
        np.ones(len(origin)),
        slopes_at,
        bounds=(low - origin + 1, high - origin + 1),
        ftol=_LEAST_GAIN,
        xtol=1e-9,
        gtol=1e-15,
        max_nfev=most_steps,
        callback=stop_if_exact,
    )
    return Found(space.inside(point(found.x)), 2 * found.cost, found.status != 0)


def most_likely(log_densities: Terms, space: Space, start: Floats, most_steps: int) -> Found:
    """By L-BFGS-B, in units of about one standard error: σ is known far better than κ."""
    origin, (low, high) = space.point(start), space.bounds
    here = log_densities(space.values(origin))
    scores = space.slopes(
        lambda _, rows: np.array([log_densities(row) - here for row in rows]), origin, SLOPE_STEP
    )
    unit = 1 / np.sqrt(np.clip(scores.var(axis=0) * len(here), 1, 4 * len(here)))

    def loss(moved: Floats) -> float:
        return float((here - log_densities(space.values(origin + unit * moved))).sum())

    def gradient(moved: Floats) -> Floats:
        moves = _CENTRAL_STEP * np.eye(len(moved))
        return np.array([(loss(moved + m) - loss(moved - m)) / (2 * _CENTRAL_STEP) for m in moves])

    lowest, highest = (low - origin) / unit, (high - origin) / unit
    found = optimize.minimize(
        loss,
        np.zeros(len(origin)),
        jac=gradient,
        method="L-BFGS-B",
        bounds=optimize.Bounds(lowest, highest),
        options={"maxiter": most_steps, "ftol": 1e-12, "gtol": 1e-5},
    )
    # By the slope, since rounding can end a line search at the very top.
    downhill = np.clip(found.x - found.jac, lowest, highest) - found.x
    converged = bool(abs(downhill).max() < _FLAT)
    return Found(space.inside(origin + unit * found.x), found.fun - float(here.sum()), converged)

"""An autocallable under Heston in vectorised NumPy, by Andersen's QE scheme."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from benchmarks.measuring import Mean
from worker.numerics.machine.arrays import Floats

_BLOCK = 20_000  # paths, so that the arrays stay in the cache


def _qe_step(rng: Generator, model: dict[str, float], x: Floats, h: float) -> Floats:
    kappa, theta, sigma = model["kappa"], model["theta"], model["sigma"]
    decay = math.exp(-kappa * h)
    mean = theta + (x - theta) * decay
    psi = sigma**2 * (1 - decay) / kappa * (x * decay + theta * (1 - decay) / 2) / (mean * mean)
    normal, ratio = rng.standard_normal(len(x)), 2 / np.minimum(psi, 1.5)
    shift = ratio - 1 + np.sqrt(ratio * (ratio - 1))
    after = mean / (1 + shift) * np.square(np.sqrt(shift) + normal)
    near = np.flatnonzero(psi > 1.5)
    moving = 2 / (psi[near] + 1)
    after[near] = mean[near] / moving * np.maximum(np.log(moving / special.ndtr(-normal[near])), 0)
    return np.asarray(after)


def _payoffs(rng: Generator, job: dict[str, Any], paths: int) -> Floats:
    model, asset, [item], h = job["model"], job["asset"], job["instruments"], job["dt_max"]
    kappa, theta, rho, rate = model["kappa"], model["theta"], asset["correlation"], asset["rate"]
    x, log_level = np.full(paths, model["x0"]), np.zeros(paths)
    value, owed, alive, now = np.zeros(paths), np.zeros(paths), np.ones(paths, bool), 0.0
    for t in item["lists"]["dates"]:
        for _ in range(round((t - now) / h)):
            after = _qe_step(rng, model, x, h)
            integral = (x + after) * (h / 2)
            shock = rho / model["sigma"] * (after - x - kappa * (theta * h - integral))
            own = np.sqrt((1 - rho * rho) * integral) * rng.standard_normal(paths)
            log_level += rate * h - integral / 2 + shock + own
            x = after
        level, now, discount = np.exp(log_level), t, 100 * math.exp(-rate * t)
        owed += item["constants"]["coupon"]
        value += discount * alive * (owed * (level >= 0.8) + (level >= 1))
        owed *= level < 0.8
        alive &= level < 1
    return np.asarray(
        value + discount * alive * np.where(level < item["constants"]["barrier"], level, 1)
    )


def numpy_autocallable(rng: Generator, job: dict[str, Any]) -> Mean:
    values = np.concatenate([_payoffs(rng, job, _BLOCK) for _ in range(job["paths"] // _BLOCK)])
    return Mean(values.mean(), values.std() / math.sqrt(len(values)))

"""CIR in diffrax, on one core, with the solvers that suit one Brownian motion.

Its errors are measured against the same solver at an eighth of the step, which flatters it.
Its time is for equal steps on fresh noise, which is its quickest way.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
os.environ["JAX_ENABLE_X64"] = "1"
os.environ["NPROC"] = "1"  # the size of XLA's pool of threads

import diffrax
import jax
import numpy as np

from benchmarks.measuring import Mean, race

PATHS = 1024
_SOLVERS = ("SlowRK", "SPaRK", "GeneralShARK", "Heun")
_MEASURED_STEPS, _MEASURED_PATHS, _MOST_STEPS = (64, 256), 128, 2**16


class Contender(NamedTuple):
    name: str
    run: Callable[[], Mean]


def _end(model: dict[str, float], solver: str, steps: int, finest: int | None, key: Any) -> Any:
    """X at time 1, in Stratonovich's form. With `finest`, all steps follow one Brownian tree."""
    kappa, theta, sigma = model["kappa"], model["theta"], model["sigma"]
    area = diffrax.BrownianIncrement if solver == "Heun" else diffrax.SpaceTimeLevyArea
    if finest:
        w = diffrax.VirtualBrownianTree(0, 1, 1 / finest, (), key, levy_area=area)
    else:
        w = diffrax.UnsafeBrownianPath((), key, levy_area=area)
    terms = diffrax.MultiTerm(
        diffrax.ODETerm(lambda t, x, _: kappa * (theta - x) - sigma**2 / 4),
        diffrax.ControlTerm(lambda t, x, _: sigma * jax.numpy.sqrt(jax.numpy.maximum(x, 0)), w),
    )
    method, how = getattr(diffrax, solver)(), diffrax.ForwardMode()
    found = diffrax.diffeqsolve(
        terms, method, 0.0, 1.0, 1 / steps, model["x0"], max_steps=steps + 1, adjoint=how
    )
    return found.ys[0]


def _batch(paths: int, *arguments: Any) -> Callable[[], Any]:
    compiled = jax.jit(jax.vmap(partial(_end, *arguments)))
    keys = jax.random.split(jax.random.key(1), paths)
    return lambda: np.asarray(compiled(keys))


def _steps_for(model: dict[str, float], solver: str, goal: float) -> float:
    """Extrapolated from two step sizes."""
    finest = 8 * _MEASURED_STEPS[-1]
    *ends, right = (
        _batch(_MEASURED_PATHS, model, solver, steps, finest)()
        for steps in (*_MEASURED_STEPS, finest)
    )
    coarse, fine = (abs(end - right).mean() for end in ends)
    rate = np.log(coarse / fine) / np.log(_MEASURED_STEPS[1] / _MEASURED_STEPS[0])
    return float(_MEASURED_STEPS[1] * (fine / goal) ** (1 / rate))


def _mean(batch: Callable[[], Any]) -> Mean:
    ends = batch()
    return Mean(ends.mean(), ends.std() / len(ends) ** 0.5)


def quickest(model: dict[str, float], goal: float) -> Contender | None:
    needed = {solver: _steps_for(model, solver, goal) for solver in _SOLVERS}
    contenders = [
        Contender(
            f"{solver}, {steps:.0f} steps",
            partial(_mean, _batch(PATHS, model, solver, round(steps), None)),
        )
        for solver, steps in needed.items()
        if steps <= _MOST_STEPS
    ]
    times = [timed.seconds for timed in race(*(each.run for each in contenders), rounds=1)]
    return contenders[times.index(min(times))] if contenders else None

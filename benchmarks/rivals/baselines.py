"""What a careful person would write first: scalar Numba, or NumPy across paths.

They share no code with the kernels. Constants are hoisted, and each scheme has its own loop.
"""

from collections.abc import Callable
from functools import cache
from math import ceil, exp, expm1, log, log1p, sqrt
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])
KAPPA, THETA = 2.0, 0.02  # with x0 = 0 and a horizon of 1


def scalar(function: Function) -> Function:
    return cast(Function, numba.njit(error_model="numpy")(function))


@scalar
def _step(
    name: int, x: float, dw: float, sigma: float, h: float, decay: float, floor: float
) -> float:
    alpha, gamma, psi = (4 * KAPPA * THETA - sigma**2) / 8, sigma / 2, (1 - decay) / KAPPA
    if name == 0:
        return decay * (sqrt(x + 2 * alpha * h) + gamma * dw) ** 2
    if name == 1:
        return decay * (sqrt(x + alpha * h) + gamma * dw) ** 2 + alpha * h
    if name == 2:
        after = max(alpha, 0.0) * psi
        return (
            sqrt(decay * x + (2 * alpha * psi - after)) + gamma * sqrt(psi / h) * dw
        ) ** 2 + after
    if name == 3:
        root = max(gamma * sqrt(h), sqrt(max(gamma**2 * h, x)) + gamma * dw)
        return max(root**2 + h * (KAPPA * (THETA - x) - gamma**2), 0.0)
    if name == 4:
        return x + KAPPA * h * (THETA - max(x, 0.0)) + sigma * dw * sqrt(max(x, 0.0))
    if name == 5:
        u = (x + gamma * dw) * (0.5 / (1 + KAPPA / 2 * h))
        return u + sqrt(u * u + alpha * h / (1 + KAPPA / 2 * h))
    y = max(floor, x)
    return y + (alpha / y - KAPPA / 2 * y) * h + gamma * dw


NAMES = [
    "splitting",
    "splitting_strang",
    "splitting_timechange",
    "milstein",
    "full_truncation",
    "implicit",
    "projected",
]


@cache
def uniform(scheme: str) -> tuple[Callable[..., Floats], Callable[..., float]]:
    """A simulation of many paths, and a walk along one given Brownian path."""
    name = NAMES.index(scheme)

    @scalar
    def simulate(rng: Generator, sigma: float, steps: int, paths: int) -> Floats:
        h, ends = 1 / steps, np.empty(paths)
        root_h, decay, floor = sqrt(h), exp(-KAPPA * h), steps**-0.25
        for path in range(paths):
            x = 0.0
            for _ in range(steps):
                x = _step(name, x, root_h * rng.standard_normal(), sigma, h, decay, floor)
            ends[path] = x * x if name >= 5 else max(x, 0.0)
        return ends

    @scalar
    def follow(w: Floats, sigma: float, steps: int) -> float:
        h, stride, x = 1 / steps, (len(w) - 1) // steps, 0.0
        decay, floor = exp(-KAPPA * h), steps**-0.25
        for k in range(steps):
            x = _step(name, x, w[(k + 1) * stride] - w[k * stride], sigma, h, decay, floor)
        return x * x if name >= 5 else max(x, 0.0)

    return simulate, follow


@cache
def adaptive(scheme: str, bridged: bool) -> Callable[..., Floats]:
    name = NAMES.index(scheme)

    @scalar
    def simulate(rng: Generator, w: Floats, sigma: float, dt_max: float, paths: int) -> Floats:
        alpha, ends, cells = (4 * KAPPA * THETA - sigma**2) / 8, np.empty(paths), len(w) - 1
        x_zero = -THETA * expm1(-KAPPA * dt_max) / 2 if alpha < 0 else 0.0
        for path in range(paths):
            t = x = w_now = dw = 0.0
            while t < 1:
                if alpha >= 0:
                    h = dt_max / (1 + 3 * exp(-150 * x))
                elif x < x_zero:
                    h = log((THETA - x) / (THETA - x_zero)) / KAPPA
                else:
                    h = x * (0.95 / (-2 * alpha))
                    h = min(dt_max, log1p(KAPPA * h) / KAPPA if name == 2 else h)
                end = min(t + h, 1.0)
                if bridged:
                    cell = max(ceil(end * cells), 1)
                    left, right = (cell - 1) / cells, cell / cells
                    known_t, known_w = (t, w_now) if t > left else (left, w[cell - 1])
                    weight = (end - known_t) / (right - known_t) if right > known_t else 1.0
                    noise = sqrt(max(weight * (right - end), 0.0)) * rng.standard_normal()
                    dw = known_w + weight * (w[cell] - known_w) + noise - w_now
                    w_now += dw
                if x >= x_zero:
                    dw = dw if bridged else sqrt(end - t) * rng.standard_normal()
                    x = _step(name, x, dw, sigma, end - t, exp(-KAPPA * (end - t)), 0.0)
                else:
                    x = x_zero if end < 1 else THETA + (x - THETA) * exp(-KAPPA * (end - t))
                t = end
            ends[path] = x
        return ends

    return simulate


@scalar
def _brownian_path(rng: Generator, w: Floats) -> None:
    root_h = sqrt(1 / (len(w) - 1))
    for k in range(1, len(w)):
        w[k] = w[k - 1] + root_h * rng.standard_normal()


def study(rng: Generator, sigma: float, rows: list[tuple[str, str, float]], paths: int) -> Floats:
    """Absolute errors [row, path] against Milstein at 10⁵ steps."""
    w, errors = np.zeros(10**5 + 1), np.empty((len(rows), paths))
    for path in range(paths):
        _brownian_path(rng, w)
        reference = uniform("milstein")[1](w, sigma, 10**5)
        for k, (scheme, mesh, dt_max) in enumerate(rows):
            if mesh == "uniform":
                errors[k, path] = uniform(scheme)[1](w, sigma, round(1 / dt_max)) - reference
            else:
                errors[k, path] = adaptive(scheme, True)(rng, w, sigma, dt_max, 1)[0] - reference
    return abs(errors)


def numpy_splitting(rng: Generator, sigma: float, steps: int, paths: int) -> Floats:
    h, x = 1 / steps, np.zeros(paths)
    drift = (4 * KAPPA * THETA - sigma**2) / 4 * h
    for _ in range(steps):
        x = (
            exp(-KAPPA * h)
            * (np.sqrt(x + drift) + sigma / 2 * sqrt(h) * rng.standard_normal(paths)) ** 2
        )
    return x


def numpy_exact(rng: Generator, sigma: float, steps: int, paths: int) -> Floats:
    decay, x = exp(-KAPPA / steps), np.zeros(paths)
    scale = sigma**2 * (1 - decay) / (4 * KAPPA)
    for _ in range(steps):
        x = scale * rng.noncentral_chisquare(4 * KAPPA * THETA / sigma**2, x * (decay / scale))
    return x

"""The measurements behind the findings in docs/schemes.md, at κ = 2, θ = 0.02, x0 = 0."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measuring import PAPER, print_table
from worker.in_process import compute


def _simulate(sigma: float, **request: Any) -> Any:
    common = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "times": [1], "seed": 1}
    return compute("simulation", common | request)


def _implicit_error(sign: int, steps: int) -> float:
    """At σ = 0.1, with 1 + sign·βh as the divisor, against Milstein on the same increments."""
    h, alpha, y = 1 / steps, (0.16 - 0.01) / 8, np.zeros(1000)
    increments = np.random.default_rng(1).normal(0, h**0.5, (len(y), steps))
    for dw in increments.T:
        u = (y + 0.05 * dw) / (2 * (1 + sign * h))
        y = u + np.sqrt(u * u + alpha * h / (1 + sign * h))
    milstein = _simulate(0.1, scheme="milstein", increments=increments.tolist(), keep_paths="all")
    return float(abs(y * y - np.ravel(milstein.paths["x"])).mean())


def _rows() -> Iterator[tuple[str, str]]:
    for name, sign in (("1 − βh", -1), ("1 + βh", 1)):
        errors = ", ".join(f"{_implicit_error(sign, steps):.2g}" for steps in (10, 100, 1000))
        yield f"σ = 0.1: `implicit` with {name} against `milstein`, 10, 100 and 1000 steps", errors

    result = _simulate(0.8, scheme="milstein", dt_max=1e-5, paths=100_000)
    found, exact = result.statistics["x"], result.exact["x"]
    mean = f"{found.mean[0]:.4f} ± {found.std_error[0]:.4f}, exact {exact.mean[0]:.4f}"
    yield "σ = 0.8: mean of `milstein` at dt 1e−5", mean

    for dt_max in (0.01, 0.001):
        result = _simulate(0.8, scheme="splitting_timechange", dt_max=dt_max, paths=10**6)
        ratio = result.statistics["x"].variance[0] / result.exact["x"].variance[0]
        level = result.distribution.exact_levels[result.distribution.levels.index(0.05)]
        shown = f"variance {ratio:.0%} of the exact; the 5% quantile is the true {level:.0%} one"
        yield f"σ = 0.8: `splitting_timechange` at dt_max {dt_max}", shown

    dimensions = (0.25, 0.08, 0.01, 1e-4)
    steps = (_simulate((0.16 / d) ** 0.5, dt_max=0.01).steps.mean / 100 for d in dimensions)
    what = f"soft-zero steps for each dt_max, at δ = {', '.join(map(str, dimensions))}"
    yield what, ", ".join(f"{count:.1f}" for count in steps)


def run() -> None:
    print_table("Findings", ("measure", "found"), _rows())

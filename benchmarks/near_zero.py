"""The matched splitting beside the paper's, the cost of each step, and the evidence for `auto`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from benchmarks.measuring import PAPER, print_table, race, verdict
from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from worker.economy import model_of
from worker.in_process import compute
from worker.numerics.closed_forms.law import law_at
from worker.numerics.closed_forms.strips import Underlying, strip

_MATCHED = "splitting_matched"
_PATHS = 2**17


def _simulate(sigma: float, scheme: str, steps: int, **more: Any) -> Any:
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "scheme": scheme, "seed": 1}
    request |= {"dt_max": 1 / steps, "paths": _PATHS, "times": [1], "quantiles": []}
    return compute("simulation", request | more)


def _to_the_same_error(sigma: float) -> tuple[str, ...]:
    counts = [*range(2, 17), 128]
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "paths": 2**15, "seed": 1}
    request |= {"schemes": ["splitting", _MATCHED], "dt_max": [1 / n for n in counts]}
    study = compute("study", request | {"reference": {"scheme": _MATCHED, "dt": 2**-15}})
    papers, matched = study.cases[0].schemes
    goal = papers.rows[-1].l1
    steps, error = next(
        (n, r.l1) for n, r in zip(counts, matched.rows, strict=True) if r.l1 <= goal
    )
    theirs, ours = race(
        partial(_simulate, sigma, "splitting", 128),
        partial(_simulate, sigma, _MATCHED, steps),
        rounds=15,
    )
    ratio = theirs.seconds / ours.seconds
    what = f"σ = {sigma}: the L1 error of `splitting` at dt_max 1/128, {goal:.2g}"
    return what, f"{ratio:.1f}× sooner ({error:.2g} in {steps} steps)", "10×", verdict(ratio, 10)


def _against_qe(what: str, **more: Any) -> tuple[str, ...]:
    ours, qe = race(*(partial(_simulate, 0.8, s, 128, **more) for s in (_MATCHED, "qe")), rounds=15)
    ratio = ours.seconds / qe.seconds
    return what, f"{ratio:.2f}×", "at most 1.5×", verdict(ratio, 1.5, at_most=True)


def _matched_rows() -> Iterator[tuple[str, ...]]:
    yield from map(_to_the_same_error, (0.6, 0.8))
    yield _against_qe("σ = 0.8: a step, against `qe`'s")
    yield _against_qe("the same with an asset", asset={"spot": 1, "correlation": -0.7})


def _step_costs() -> Iterator[list[str]]:
    for name, scheme in SCHEMES.items():
        cells = [f"`{name}`"]
        for sigma, mesh in (
            (0.3, "uniform"),
            (0.3, "adaptive"),
            (0.8, "adaptive"),
            (0.3, "graded"),
        ):
            cells.append("")
            if mesh in scheme.meshes_for(Cir(**PAPER, sigma=sigma)):
                (timed,) = race(partial(_simulate, sigma, name, 128, mesh=mesh))
                cells[-1] = f"{timed.seconds / _PATHS / timed.answer.steps.mean * 1e9:.1f}"
        yield cells


def _true_quantiles(
    cir: dict[str, float], levels: list[float]
) -> tuple[dict[str, Any], dict[str, float]]:
    model = model_of(Cir(**cir))
    law = law_at(model, cir["x0"], 1.0)
    x = stats.ncx2.ppf(levels, law.central / law.scale, law.shifted / law.scale, scale=law.scale)
    asset = Underlying(model, cir["x0"], -0.7, np.ones(1))
    spot = [
        optimize.brentq(lambda s, p=p: strip(asset, [s], 1e-9, 2**16).below[0] - p, 0.01, 10)
        for p in levels
    ]
    return {"x": x, "spot": spot}, {"x": law.deviation, "spot": spot[3] - spot[1]}


def _law_errors() -> Iterator[list[str]]:
    """The greatest miss of a quantile from 5% to 95%: x's of its deviation, spot's of its IQR."""
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    for dimension in (0.08, 0.25, 1.5, 10):
        model = {"kappa": 1, "theta": 0.04, "sigma": (0.16 / dimension) ** 0.5, "x0": 0.01}
        request = {
            "model": model,
            "asset": {"spot": 1, "correlation": -0.7},
            "horizon": 1,
            "seed": 1,
        }
        request |= {"times": [1], "quantiles": levels, "paths": 4 * 10**6}
        right, units = _true_quantiles(model, levels)
        for dt_max in (0.01, 0.1):
            cells = [str(dimension), str(dt_max)]
            for scheme in ("splitting", "splitting_timechange", "qe", _MATCHED, "exact"):
                found = compute("simulation", request | {"scheme": scheme, "dt_max": dt_max})
                misses = (
                    abs(np.ravel(list(s.quantiles.values())) - right[f]).max() / units[f]
                    for f, s in found.statistics.items()
                )
                cells.append(", ".join(f"{100 * miss:.1f}" for miss in misses))
            yield cells


def run() -> None:
    print_table("The matched splitting", ("measure", "found", "target", ""), _matched_rows())
    print_table(
        "Nanoseconds a step",
        ("scheme", "uniform", "adaptive", "soft zero", "graded"),
        _step_costs(),
    )
    columns = (
        "δ",
        "dt_max",
        "`splitting`",
        "`splitting_timechange`",
        "`qe`",
        f"`{_MATCHED}`",
        "`exact`",
    )
    print_table("Errors in the laws of x and spot, in percent", columns, _law_errors())

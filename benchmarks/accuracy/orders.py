"""Strong rates against δ, as a table and as the manual's figure, and what grading is worth."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from benchmarks.measuring import PAPER, print_table
from service.report.style import INK, STYLE, colour, line_style, marker
from service.report.tables import label
from worker.in_process import compute

_HIGH_ORDER = "splitting_high_order"
_GRADED = {"scheme": _HIGH_ORDER, "mesh": "graded"}
_DIMENSIONS = (0.1, 0.25, 0.44, 0.64, 1, 1.3, 16 / 9, 2.5, 4, 16)
_FIGURE = Path(__file__).parents[2] / "docs/images/orders.png"


def _case(dimension: float, **request: Any) -> Any:
    # Below δ = 1 the graded rows go down to steps of 2⁻¹², and a fine grid is the cheaper way.
    reference: dict[str, Any] = {"mesh": "graded", "dt": 2**-11}
    if dimension < 1:
        reference = {"scheme": _HIGH_ORDER, "dt": 2**-19}
    model = PAPER | {"sigma": math.sqrt(4 * PAPER["kappa"] * PAPER["theta"] / dimension)}
    common = {"model": model, "horizon": 1, "seed": 1, "paths": 2048, "reference": reference}
    return compute("study", common | {"dt_max": [2.0**-k for k in range(3, 7)]} | request).cases[0]


def _draw(cases: list[Any]) -> None:
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    axes = figure.subplots()
    for k, last in enumerate(cases[-1].schemes):
        rates, ink = [case.schemes[k].rate_l1 for case in cases], colour(last.scheme, last.mesh)
        values, bars = [r.value for r in rates], [1.96 * r.std_error for r in rates]
        look = line_style(last.mesh) + marker(last.scheme)
        axes.errorbar(_DIMENSIONS, values, bars, fmt=look, color=ink, capsize=2, label=label(last))
        for dimension, value, case in zip(_DIMENSIONS, values, cases, strict=True):
            if not all(row.reliable for row in case.schemes[k].rows):
                axes.plot(dimension, value, marker(last.scheme), color=ink, mfc="white", zorder=3)
    even = [0.1 * 30 ** (k / 50) for k in range(51)]
    axes.plot(
        even, [d / 2 for d in even], ":", color="#777777", label="δ/2, the limit of even meshes"
    )
    axes.plot([], [], "o", color=INK, mfc="white", label="hollow: too near the reference's error")
    axes.set(
        xscale="log", xlabel="δ = 4κθ/σ²", ylabel="L1 rate against the mean step", ylim=(0, 1.8)
    )
    axes.set_xticks(
        [0.1, 0.25, 0.5, 1, 2, 4, 8, 16], ["0.1", "0.25", "0.5", "1", "2", "4", "8", "16"]
    )
    axes.set_title("Observed strong order at κ = 2, θ = 0.02, x0 = 0 and t = 1, with 95% intervals")
    axes.legend()
    figure.savefig(_FIGURE)


def _cell(scheme: Any) -> str:
    row, doubt = scheme.rows[-1], "" if all(row.reliable for row in scheme.rows) else "?"
    return f"{scheme.rate_l1.value:.2f}{doubt} ({row.l1:.1e} in {1 / row.dt_mean:.0f})"


def _error_at(scheme: Any, steps: float) -> float:
    return float(scheme.rate_l1.constant * steps**-scheme.rate_l1.value)


def _powers(cases: list[Any]) -> Iterator[list[str]]:
    for dimension, case in zip(_DIMENSIONS, cases, strict=True):
        if dimension in (0.25, 1, 16 / 9, 16):
            steps = {"dt_max": [2.0**-k for k in range(3, 6)], "schemes": [_GRADED], "paths": 512}
            others = (_case(dimension, grading={"power": p}, **steps) for p in (0.3, 0.9))
            schemes = [case.schemes[1], *(other.schemes[0] for other in others)]
            ratios = (_error_at(each, 300) / _error_at(case.schemes[2], 300) for each in schemes)
            yield [f"{dimension:.3g}", *(f"{ratio:.1f}" for ratio in ratios)]


def run() -> None:
    cases = [_case(d, schemes=["splitting", _HIGH_ORDER, _GRADED]) for d in _DIMENSIONS]
    rows = ([f"{d:.3g}", *map(_cell, c.schemes)] for d, c in zip(_DIMENSIONS, cases, strict=True))
    title = "L1 rates, with the error and the steps at a dt_max of 1/64; ? is unreliable"
    print_table(title, ("δ", "`splitting`", "high order", "high order, graded"), rows)
    with mpl.rc_context(STYLE):
        _draw(cases)
    title = "The error at 300 steps, over that of the default grading"
    print_table(title, ("δ", "uniform", "power 0.3", "power 0.9"), _powers(cases))

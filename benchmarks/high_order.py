"""The high-order splitting against the paper's, and against diffrax, to the same L1 error."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

from benchmarks.measuring import PAPER, Mean, agree, print_table, race, verdict
from worker.in_process import compute

_HIGH_ORDER = "splitting_high_order"
_PAPERS_STEPS, _PATHS = 10_000, 2**15
_TARGETS = {0.1: 20, 0.2: 8, 0.3: 3}


def _simulate(sigma: float, scheme: str, mesh: str, cells: int, paths: int = _PATHS) -> Mean:
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "scheme": scheme, "mesh": mesh}
    request |= {"dt_max": 1 / cells, "paths": paths, "times": [1], "quantiles": [], "seed": 1}
    found = compute("simulation", request).statistics["x"]
    return Mean(found.mean[0], found.std_error[0])


def _l1_errors(sigma: float, scheme: str, mesh: str, cells: list[int], grid: int) -> list[Any]:
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "paths": 2048, "seed": 1}
    request |= {"schemes": [{"scheme": scheme, "mesh": mesh}], "dt_max": [1 / n for n in cells]}
    study = compute("study", request | {"reference": {"mesh": "graded", "dt": 1 / grid}})
    return list(study.cases[0].schemes[0].rows)


def _to_the_same_error(sigma: float) -> Iterator[tuple[str, ...]]:
    goal = _l1_errors(sigma, "splitting", "uniform", [100, _PAPERS_STEPS], 2 * _PAPERS_STEPS)[1].l1
    counts = list(range(12, 76, 2))
    rows = zip(counts, _l1_errors(sigma, _HIGH_ORDER, "graded", counts, 1024), strict=True)
    cells, row = next((n, row) for n, row in rows if row.l1 <= goal)
    ours = partial(_simulate, sigma, _HIGH_ORDER, "graded", cells)
    papers, timed = race(partial(_simulate, sigma, "splitting", "uniform", _PAPERS_STEPS), ours)
    agree(f"σ = {sigma}", papers.answer, timed.answer)
    ratio, target = papers.seconds / timed.seconds, _TARGETS[sigma]
    what = f"σ = {sigma}: the L1 error of `splitting` at a step of 10⁻⁴, {goal:.2g}"
    found = f"{ratio:.1f}× sooner ({row.l1:.2g} in {1 / row.dt_mean:.0f} steps)"
    yield what, found, f"{target}×", verdict(ratio, target)
    if find_spec("diffrax"):
        from benchmarks.rivals import diffrax_peer  # noqa: PLC0415

        best = diffrax_peer.quickest(PAPER | {"sigma": sigma}, goal)
        if best is None:
            yield "the same, against diffrax", "none of its solvers gets there", "none", ""
            return
        theirs, timed = race(best.run, ours, rounds=3)
        agree(best.name, theirs.answer, timed.answer)
        ratio = theirs.seconds / diffrax_peer.PATHS / (timed.seconds / _PATHS)
        yield f"the same, against diffrax's {best.name}", f"{ratio:.0f}× sooner", "none", ""


def _rows() -> Iterator[tuple[str, ...]]:
    for sigma in _TARGETS:
        yield from _to_the_same_error(sigma)
    for sigma in (0.1, 0.3):
        runs = (partial(_simulate, sigma, s, "uniform", 1000) for s in (_HIGH_ORDER, "splitting"))
        ours, papers = race(*runs, rounds=15)
        ratio = ours.seconds / papers.seconds
        what = f"σ = {sigma}: a uniform step, against the paper's"
        yield what, f"{ratio:.2f}×", "at most 3.5×", verdict(ratio, 3.5, at_most=True)


def run() -> None:
    print_table("The high-order splitting", ("measure", "found", "target", ""), _rows())

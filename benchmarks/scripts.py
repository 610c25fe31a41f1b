"""Scripts against the built-in payoffs, NumPy and ORE, on one core. Each time is of a whole job.

ORE is used if ORE_PYTHON names a Python that has `open-source-risk-engine`.
"""

import itertools
import json
import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Mean, agree, print_table, race, verdict
from benchmarks.rivals.numpy_autocallable import numpy_autocallable
from service.contract.limits import Limits
from service.contract.price.request import PriceRequest
from worker.in_process import compute

_Item = dict[str, Any]
_Row = tuple[str, ...]
_EXAMPLES = Path(__file__).parents[1] / "examples/scripts"
_JOB: dict[str, Any] = {
    "model": {"kappa": 2, "theta": 0.05, "sigma": 0.4, "x0": 0.04},
    "asset": {"spot": 100, "rate": 0.03, "correlation": -0.6},
    "variance_reduction": False,
    "paths": 100_000,
    "dt_max": 1 / 32,
    "seed": 1,
}
_SCRIPTS = {
    "asian": "pay(max(mean(spot(t) for t in dates) - 100, 0), dates[-1])",
    "barrier": "for t in dates:\n if spot(t) >= 130: stop()\npay(max(spot(t) - 100, 0), t)",
}


def _price(item: _Item, **how: Any) -> Mean:
    [price] = compute("price", _JOB | {"instruments": [item]} | how).prices
    return Mean(price.value, price.std_error)


def _twins(type: str, count: int, years: float = 1) -> tuple[_Item, _Item]:
    """The script and the built-in."""
    dates = [years * k / count for k in range(1, count + 1)]
    built_in = {"type": type, "option": "call", "times": dates, "strike": 100}
    built_in |= {"barrier": 130, "knock": "up_out"} if type == "barrier" else {}
    return {"type": "script", "script": _SCRIPTS[type], "lists": {"dates": dates}}, built_in


def _ratio(
    work: str, ours: float, rival: str, theirs: float, target: float, at_most: bool = False
) -> _Row:
    ratio, relation = (ours / theirs, "as long") if at_most else (theirs / ours, "as quick")
    times = f"{ours * 1e3:.0f} ms", f"{rival}, {theirs * 1e3:.0f} ms"
    return work, *times, f"{ratio:.3g}× {relation}", f"{target:g}×", verdict(ratio, target, at_most)


def _against_built_ins() -> Iterator[_Row]:
    for type, (dates, paths) in itertools.product(
        _SCRIPTS, ((12, 10**5), (12, 10**6), (252, 10**5))
    ):
        script, built_in = race(
            *(partial(_price, item, paths=paths) for item in _twins(type, dates))
        )
        agree(type, script.answer, built_in.answer)
        work = f"{type}, {dates} dates, {paths:,} paths"
        yield _ratio(work, script.seconds, "built-in", built_in.seconds, 1.3, at_most=True)


def _against_rivals() -> Iterator[_Row]:
    item = {
        "type": "script",
        "script": (_EXAMPLES / "autocallable.payoff").read_text(),
        "constants": {"initial": 100, "coupon": 0.02, "barrier": 0.65},
        "lists": {"dates": [k / 4 for k in range(1, 13)]},
    }
    job, work = _JOB | {"instruments": [item]}, "autocallable, 12 dates, 100,000 paths"
    ours, numpy = race(
        partial(_price, item), partial(numpy_autocallable, np.random.default_rng(1), job), rounds=5
    )
    agree("NumPy", ours.answer, numpy.answer)
    yield _ratio(work, ours.seconds, "NumPy", numpy.seconds, 8)
    (reduced,) = race(partial(_price, item, variance_reduction=True), rounds=5)
    agree("variance reduction", reduced.answer, numpy.answer)
    scaled = numpy.seconds * (numpy.answer.std_error / reduced.answer.std_error) ** 2
    yield _ratio(
        "the same with variance reduction",
        reduced.seconds,
        "NumPy, scaled to that error",
        scaled,
        8,
    )
    if python := os.environ.get("ORE_PYTHON"):
        command = [python, str(Path(__file__).parent / "rivals/ore_peer.py")]
        ore = json.loads(subprocess.check_output(command, input=json.dumps(job), text=True))
        agree("ORE", ours.answer, Mean(ore["value"], ours.answer.std_error))
        yield _ratio(work, ours.seconds, "ORE", ore["seconds"], 20)


def _overheads() -> Iterator[_Row]:
    def tiny_job(item: _Item) -> None:
        """It is checked when it is posted, and again by the worker."""
        request = _JOB | {"instruments": [item], "paths": 128}
        PriceRequest.model_validate(request, context=Limits()).estimate(Limits())
        compute("price", request)

    for dates in (12, 52, 252):
        script, built_in = race(*(partial(tiny_job, item) for item in _twins("barrier", dates)))
        added, work = (
            (script.seconds - built_in.seconds) * 1e3,
            f"a new barrier script, {dates} dates, 128 paths",
        )
        times = f"{script.seconds * 1e3:.1f} ms", f"built-in, {built_in.seconds * 1e3:.1f} ms"
        yield work, *times, f"{added:.1f} ms more", "20 ms", verdict(added, 20, at_most=True)
    for type in _SCRIPTS:
        many, few = race(
            *(partial(_price, _twins(type, 252 * n, n)[0], paths=20_000) for n in (10, 1)), rounds=3
        )
        yield _ratio(
            f"{type}, 2520 dates", many.seconds, "252 dates", few.seconds, 11, at_most=True
        )


def run() -> None:
    rows = itertools.chain(_against_built_ins(), _against_rivals(), _overheads())
    print_table("Scripts, on one core", ("work", "time", "against", "ratio", "target", ""), rows)

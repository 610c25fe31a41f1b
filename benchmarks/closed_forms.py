"""Heston's closed form beside QuantLib's engines, and what Greeks cost."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

from benchmarks.measuring import print_table, race, verdict
from benchmarks.rivals import peers
from benchmarks.rivals.baselines import Floats
from benchmarks.sweeps import transforms
from service.contract.market.model import Cir
from worker.economy import model_of
from worker.in_process import compute
from worker.numerics.closed_forms import heston
from worker.numerics.closed_forms.surface import time_values

_MARKET: dict[str, Any] = {
    "model": {"kappa": 1.58, "theta": 0.04, "sigma": 0.58, "x0": 0.04},
    "asset": {"spot": 1, "correlation": -0.57},
}
_MODEL = model_of(Cir(**_MARKET["model"]))
_TERMS = _MODEL, _MARKET["model"]["x0"], _MARKET["asset"]["correlation"]
_ACCURACY = 1e-10  # of the forward
_REPEATS = 20


def _engines() -> Iterator[tuple[str, Any]]:
    model, analytic = ql.HestonModel(peers.heston_process(_MARKET)), ql.AnalyticHestonEngine
    yield "exponential fitting", ql.ExponentialFittingHestonEngine(model)
    for order in (32, 48, 64, 96, 128, 144, 192):
        yield f"Gauss-Laguerre {order}", analytic(model, order)
        yield f"COS {4 * order}", ql.COSHestonEngine(model, 20, 4 * order)


def _quantlib(engine: Any, expiries: Floats, strikes: Floats) -> Callable[[], Floats]:
    options = []
    for expiry, strike in zip(expiries, strikes, strict=True):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if strike >= 1 else ql.Option.Put, strike)
        options.append(ql.VanillaOption(payoff, ql.EuropeanExercise(peers.date_at(expiry))))
        options[-1].setPricingEngine(engine)

    def values() -> Floats:
        for option in options:
            option.recalculate()
        return np.array([option.NPV() for option in options])

    return values


def _repeated(work: Callable[[], Floats]) -> Floats:
    return [work() for _ in range(_REPEATS)][-1]


def _row(what: str, expiries: Floats, strikes: Floats, target: float) -> tuple[str, ...]:
    right = [
        heston.european(*_TERMS, k >= 1, t, 1.0, k) for t, k in zip(expiries, strikes, strict=True)
    ]
    rivals = {name: _quantlib(engine, expiries, strikes) for name, engine in _engines()}
    rivals = {name: run for name, run in rivals.items() if abs(run() - right).max() <= _ACCURACY}
    contenders: list[Callable[[], Floats]] = [
        partial(time_values, *_TERMS, expiries, strikes),
        *rivals.values(),
    ]
    ours, *theirs = race(*(partial(_repeated, run) for run in contenders), rounds=5)
    assert abs(ours.answer - right).max() <= _ACCURACY
    seconds, name = min(zip((timed.seconds for timed in theirs), rivals, strict=True))
    ratio, each = seconds / ours.seconds, 1e6 / _REPEATS
    found = f"{ratio:.1f}× ({ours.seconds * each:.0f} µs; {name}, {seconds * each:.0f} µs)"
    return what, found, f"{target:g}×", verdict(ratio, target)


def _greeks(sampling: str) -> tuple[str, ...]:
    asian = {
        "type": "asian",
        "option": "call",
        "strike": 1,
        "times": [k / 12 for k in range(1, 13)],
    }
    request = _MARKET | {"instruments": [asian], "sampling": sampling, "seed": 1, "dt_max": 1 / 32}
    alone, whole = race(
        *(partial(compute, "price", request | {"greeks": g}) for g in ([], ["all"]))
    )
    ratio = whole.seconds / alone.seconds
    what = f"an Asian with all Greeks, against its price, `{sampling}`"
    return what, f"{ratio:.1f}×", "at most 12×", verdict(ratio, 12, at_most=True)


def _rows() -> Iterator[tuple[str, ...]]:
    days, strikes = [15, 45, 90, 180, 270, 360, 540, 720], np.linspace(0.7, 1.3, 13)
    expiries, strikes = (
        grid.ravel() for grid in np.meshgrid(np.divide(days, 360), strikes, indexing="ij")
    )
    yield _row("8 expiries × 13 strikes, against QuantLib", expiries, strikes, 10)
    yield _row("one option, against QuantLib", np.ones(1), np.ones(1), 1)
    for check in transforms.CHECKS:
        worst = max(map(check, range(3000)))
        what = f"{check.__name__.replace('_', ' ')}: the worst error in 3000 wild cases"
        yield what, f"{worst:.1e}", "at most 1e-9", verdict(worst, 1e-9, at_most=True)
    yield from map(_greeks, ("random", "sobol"))


def run() -> None:
    print_table("Closed forms and Greeks, on one core", ("measure", "found", "target", ""), _rows())

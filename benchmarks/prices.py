"""How much sooner Sobol points reach the standard error of plain paths, at the same step."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from benchmarks.measuring import Mean, agree, print_table, race, verdict
from worker.in_process import compute

_DATES = [k / 16 for k in range(1, 17)]
_HESTON = {
    "model": {"kappa": 1.58, "theta": 0.04, "sigma": 0.58, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.57},
}
_ANDERSEN = {
    "model": {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.9},
}
_RATES = {"model": {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}}
_CALL = {"option": "call", "strike": 100}
_SEEDS = 8


class Case(NamedTuple):
    name: str
    market: dict[str, Any]
    item: dict[str, Any]
    steps: int
    target: float

    def price(self, **how: Any) -> Any:
        end = self.item.get("expiry") or self.item["times"][-1]
        request = self.market | {"instruments": [self.item], "dt_max": end / self.steps, "seed": 1}
        return compute("price", request | how).prices[0]


CASES = [
    Case("European", _HESTON, _CALL | {"type": "european", "expiry": 1}, 64, 100),
    Case("Asian, 16 dates", _HESTON, _CALL | {"type": "asian", "times": _DATES}, 64, 50),
    Case(
        "barrier, 16 dates",
        _HESTON,
        _CALL | {"type": "barrier", "times": _DATES, "barrier": 130, "knock": "up_out"},
        64,
        3,
    ),
    Case(
        "bond option, δ = 8",
        _RATES,
        {"type": "bond_option", "option": "call", "expiry": 1, "maturity": 5, "strike": 0.86},
        64,
        15,
    ),
    Case(
        "Andersen's first case", _ANDERSEN, _CALL | {"type": "european", "expiry": 10}, 80, 1 / 1.5
    ),
]


def _sobol_errors(case: Case) -> Iterator[tuple[int, float]]:
    """For more and more paths, the standard error as a mean square over seeds."""
    for power in itertools.count(9):
        runs = [case.price(sampling="sobol", paths=2**power, seed=s) for s in range(_SEEDS)]
        yield 2**power, math.hypot(*(run.std_error for run in runs)) / math.sqrt(_SEEDS)


def _quantlib(case: Case, goal: Mean) -> str:
    """Its time for that standard error, scaled up from a short run."""
    from benchmarks.rivals import peers  # noqa: PLC0415 (they are optional)

    if case.item["type"] not in ("european", "asian"):
        return ""
    (timed,) = race(
        partial(peers.quantlib_monte_carlo, case.market, case.item, case.steps, 20_000), rounds=1
    )
    agree(f"QuantLib, {case.name}", timed.answer, goal)
    return f"{timed.seconds * (timed.answer.std_error / goal.std_error) ** 2:.3g} s"


def _rows() -> Iterator[tuple[str, ...]]:
    for case in CASES:
        (trial,) = race(partial(case.price, paths=200_000), rounds=3)
        # Sobol points come in powers of two, so it is the plain paths that are matched to them.
        in_a_second = trial.answer.std_error * math.sqrt(trial.seconds)
        paths, error = next(found for found in _sobol_errors(case) if found[1] < 1.2 * in_a_second)
        plain_paths = 2 * round(100_000 * (trial.answer.std_error / error) ** 2)
        plain, sobol = race(
            partial(case.price, paths=plain_paths),
            partial(case.price, sampling="sobol", paths=paths),
            rounds=5,
        )
        agree(case.name, *(Mean(t.answer.value, t.answer.std_error) for t in (plain, sobol)))
        goal = plain.answer
        ratio = plain.seconds / sobol.seconds
        yield (
            case.name,
            f"{goal.std_error:.2g}",
            _quantlib(case, Mean(goal.value, goal.std_error)),
            f"{plain.seconds:.2f} s",
            f"{sobol.seconds * 1e3:.1f} ms, {paths} paths",
            f"{ratio:.3g}×",
            f"{case.target:.3g}×",
            verdict(ratio, case.target),
        )


def run() -> None:
    columns = (
        "price",
        "standard error",
        "QuantLib",
        "`random`",
        "`sobol`",
        "ratio",
        "target",
        "",
    )
    print_table("Time to the same standard error, on one core", columns, _rows())

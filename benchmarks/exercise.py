"""Early exercise: how soon an American put is priced, and in what memory."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.measuring import Mean, agree, print_table, race, verdict
from benchmarks.rivals import least_squares
from worker.in_process import compute
from worker.tests.exercise.finite_differences import heston_on_grid, heston_option

# Clarke and Parrott's put at the money
_MARKET = {
    "model": {"kappa": 5.0, "theta": 0.16, "sigma": 0.9, "x0": 0.0625},
    "asset": {"spot": 10.0, "rate": 0.1, "dividend": 0.0, "correlation": 0.1},
}
_PUT = {"type": "american", "option": "put", "expiry": 0.25, "strike": 10.0}
_PRICE = 0.520032
_GOAL = 0.002 * _PRICE
_PAIRS = 10_000  # of the rival's timed run, whose arrays then fit the cache
_SEEDS = 5


def _ours(**how: Any) -> Any:
    return compute("price", _MARKET | {"instruments": [_PUT], "seed": 1} | how)


def _to_the_goal() -> None:
    for seed in range(_SEEDS):
        result = _ours(accuracy=_GOAL, seed=seed)
        if result.warnings or abs(result.prices[0].value - _PRICE) > _GOAL:
            raise SystemExit(f"{result} misses the goal, so the timing means nothing")


def _in_whole_days(days: int) -> tuple[dict[str, float], dict[str, float]]:
    """QuantLib counts days. The same put, with time stretched so that it lasts so many."""
    pace = 0.25 * 365 / days
    model = {name: value * pace for name, value in _MARKET["model"].items()}
    return model, _MARKET["asset"] | {"rate": _MARKET["asset"]["rate"] * pace}


def _dates_bias(dates: int) -> float:
    bermudan = _PUT | {"type": "bermudan", "times": [k / 365 for k in range(1, dates + 1)]}
    return float(_PRICE - heston_option(*_in_whole_days(dates), bermudan, 4 * dates)[0])


def _finite_differences() -> partial[float]:
    """On the coarsest grid from which on all are within the goal."""
    item = _PUT | {"expiry": 91 / 365}
    for points in range(120, 9, -6):
        finer = partial(heston_on_grid, *_in_whole_days(91), item, points // 2 + 3, points + 6)
        if abs(heston_on_grid(*_in_whole_days(91), item, points // 2, points) - _PRICE) > _GOAL:
            break
    return finer


def _speed() -> Iterator[tuple[str, ...]]:
    counts = (32, 48, 64, 96)
    rivals = [partial(least_squares.american_put, _MARKET, 0.25, 10.0, n, _PAIRS) for n in counts]
    ours, grid, *others = race(_to_the_goal, _finite_differences(), *rivals, rounds=5)
    seconds, times = ours.seconds / _SEEDS, {}
    for dates, timed in zip(counts, others, strict=True):
        agree(f"NumPy, {dates} dates", timed.answer, Mean(_PRICE, 0))
        if (room := _GOAL - _dates_bias(dates)) > 0:
            times[dates] = timed.seconds * (1.96 * timed.answer.std_error / room) ** 2
    best = min(times, key=times.__getitem__)
    ratio = times[best] / seconds
    yield "cirsim, with `accuracy`", f"{seconds:.3g} s", "", ""
    yield (
        f"least squares in NumPy, {best} dates",
        f"{times[best]:.3g} s",
        f"{ratio:.3g}×",
        f"20× {verdict(ratio, 20)}",
    )
    yield (
        "QuantLib's finite differences",
        f"{grid.seconds:.2g} s",
        f"{grid.seconds / seconds:.2g}×",
        "none",
    )


def _peak_bytes(paths: int) -> int:
    tracemalloc.start()
    _ours(paths=paths)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def run() -> None:
    columns = ("method", "time", "over cirsim's", "target")
    print_table("Clarke and Parrott's put to 0.2% of its price, on one core", columns, _speed())
    few, many = _peak_bytes(10**5), _peak_bytes(10**6)
    row = f"{few / 1e6:.0f} MB", f"{many / 1e6:.0f} MB", verdict(many / few, 1.05, at_most=True)
    print_table("Its arrays at their peak", ("10⁵ paths", "10⁶ paths", "no more"), [row])

"""The speed and the memory of economies, on one core."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import Any

from benchmarks.measuring import Mean, agree, print_table, race, verdict
from benchmarks.rivals import hybrid
from service.contract.market.economy import Economy
from worker.in_process import compute

_RATE = {"kappa": 0.2, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
_VARIANCE = {"kappa": 2, "theta": 0.05, "sigma": 0.3, "x0": 0.04}
_HYBRID = {
    "factors": [_RATE | {"name": "r"}, *(_VARIANCE | {"name": f"v{k}"} for k in range(3))],
    "rate": {"factors": ["r"]},
    "assets": [{"name": f"s{k}", "spot": 100, "variance": f"v{k}"} for k in range(3)],
    "correlations": [
        *({"between": [f"s{k}", f"v{k}"], "value": -0.6} for k in range(3)),
        *({"between": [f"s{k}", "r"], "value": 0.2} for k in range(3)),
        *({"between": [f"s{j}", f"s{k}"], "value": 0.4} for j, k in combinations(range(3), 2)),
    ],
}
_EXPIRY, _STEPS, _PATHS = 5, 160, 2**16


def _correlated(count: int) -> dict[str, Any]:
    names = [f"f{k}" for k in range(count)]
    pairs = [{"between": pair, "value": 0.3} for pair in combinations(names, 2)]
    return {"factors": [_RATE | {"name": name} for name in names], "correlations": pairs}


def _factor_steps(scheme: str, count: int) -> Mean:
    """The same number of them, whatever the count."""
    market = {"economy": _correlated(count)} if count > 1 else {"model": _RATE}
    request = {"horizon": 1, "times": [1], "dt_max": 1e-3, "paths": 2**17 // count, "seed": 1}
    result = compute("simulation", market | request | {"scheme": scheme})
    last = list(result.statistics.values())[-1]
    return Mean(last.mean[0], last.std_error[0])


def _factors() -> Iterator[tuple[str, ...]]:
    for scheme in ("splitting_timechange", "splitting_matched"):
        alone, *many = race(*(partial(_factor_steps, scheme, n) for n in (1, 8, 32)), rounds=5)
        for count, timed, target in zip((8, 32), many, (1.5, 2.5), strict=True):
            agree(f"{count} factors", timed.answer, alone.answer)
            ratio, each = timed.seconds / alone.seconds, timed.seconds * 1e6 / 2**17
            row = f"a step of `{scheme}`, in {count} factors", f"{each:.2f} ns", "one alone"
            yield *row, f"{ratio:.2f}× the time", f"at most {target}×", verdict(ratio, target, True)


def _puts(scheme: str, paths: int = _PATHS, steps: int = _STEPS) -> list[Mean]:
    put = {"type": "european", "option": "put", "expiry": _EXPIRY, "strike": 110}
    request = {"economy": _HYBRID, "instruments": [put | {"asset": f"s{k}"} for k in range(3)]}
    how = {"scheme": scheme, "paths": paths, "dt_max": _EXPIRY / steps, "variance_reduction": False}
    return [
        Mean(p.value, p.std_error) for p in compute("price", request | how | {"seed": 1}).prices
    ]


def _scenarios(scheme: str, paths: int = _PATHS, steps: int = _STEPS) -> Mean:
    request = {"economy": _HYBRID, "horizon": _EXPIRY, "times": [_EXPIRY], "scheme": scheme}
    result = compute("simulation", request | {"paths": paths, "dt_max": _EXPIRY / steps, "seed": 1})
    return Mean(result.statistics["r.x"].mean[0], result.statistics["r.x"].std_error[0])


def _hybrid() -> Iterator[tuple[str, ...]]:
    """A rate and three Heston assets. The rivals take fewer paths, and are scaled up."""
    economy, scheme = Economy.model_validate(_HYBRID), "splitting_timechange"
    prices, paths, matched, numpy, hestons, gaussians = race(
        partial(_puts, scheme),
        partial(_scenarios, scheme),
        partial(_scenarios, "splitting_matched"),
        partial(hybrid.numpy_puts, economy, 110, _EXPIRY, _STEPS, _PATHS // 4),
        partial(hybrid.quantlib_hestons, economy, _EXPIRY, _STEPS, _PATHS // 32),
        partial(hybrid.quantlib_gaussians, economy, _EXPIRY, _STEPS, _PATHS // 32),
        rounds=5,
    )
    for ours, theirs in zip(prices.answer, numpy.answer, strict=True):
        agree("NumPy's put", ours, theirs)
    for other in (matched, hestons, gaussians):
        agree("the rate", paths.answer, other.answer)
    for work, timed, rival, seconds, target in (
        ("a path of the hybrid", paths, "NumPy", 4 * numpy.seconds, 8),
        ("the same, with three puts and their check", prices, "NumPy", 4 * numpy.seconds, 8),
        ("a path of the hybrid", paths, "QuantLib, Heston", 32 * hestons.seconds, 30),
        ("the same", paths, "QuantLib, Gaussian", 32 * gaussians.seconds, 30),
        ("the same by `splitting_matched`", matched, "QuantLib, Heston", 32 * hestons.seconds, 30),
    ):
        ratio, each = seconds / timed.seconds, f"{timed.seconds * 1e6 / _PATHS:.2f} µs"
        yield work, each, rival, f"{ratio:.1f}× faster", f"{target}×", verdict(ratio, target)


def _peak(work: Any, paths: int, steps: int) -> float:
    tracemalloc.start()
    work("splitting_timechange", paths, steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _memory() -> Iterator[tuple[str, ...]]:
    for name, work in (("scenarios", _scenarios), ("prices", _puts)):
        peaks = [_peak(work, _PATHS * p, _STEPS * s) for p, s in ((1, 1), (10, 1), (1, 10))]
        yield name, *(f"{peak:.1f} MB" for peak in peaks), verdict(max(peaks) / peaks[0], 1.1, True)


def run() -> None:
    print_table(
        "Economies", ("work", "time", "against", "found", "target", ""), [*_factors(), *_hybrid()]
    )
    columns = ("the hybrid's", "peak of arrays", "10× the paths", "10× the steps", "")
    print_table("Memory", columns, _memory())

"""Are scripts and continuous barriers within their accuracy, and are their Greeks honest?

The job knows no closed form of any of them, so it has to measure their bias itself.
"""

import copy
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from benchmarks.measuring import print_table
from benchmarks.sweeps import prices
from benchmarks.sweeps.models import REGIMES, ordinary_asset, ordinary_model, spread
from benchmarks.sweeps.prices import Case, Run, true_call
from worker.in_process import compute

_Request = dict[str, Any]
TYPES = ("digital", "forward start", "range note", "barrier, ρ = 0", "barrier at its strike")
_SCRIPTS = {
    "digital": "if spot(T) > K:\n    pay(100, T)",
    "forward start": "pay(100 * max(spot(T) / spot(t) - k, 0), T)",
    "range note": "for t in dates:\n    if low < bond(t, t + 1) < high:\n        pay(10, t)",
}
_CAPPED = {"accuracy": 100, "paths": 2**21}
_GREEKS = ("delta", "gamma", "d_x0", "d_kappa", "d_theta", "d_sigma", "d_correlation", "d_rate")


def _digital(request: _Request, T: float, K: float) -> float:
    return 100 * (true_call(request, T, K - 1e-2) - true_call(request, T, K + 1e-2)) / 2e-2


def _forward_start(request: _Request, t: float, T: float, k: float) -> float:
    """A call on each variance that the start may have, by Gauss and Hermite over its quantiles."""
    kappa, theta, sigma, x0 = (request["model"][n] for n in ("kappa", "theta", "sigma", "x0"))
    scale = -(sigma**2) * math.expm1(-kappa * t) / (4 * kappa)
    law = stats.ncx2(4 * kappa * theta / sigma**2, x0 * math.exp(-kappa * t) / scale, scale=scale)
    nodes, weights = special.roots_hermitenorm(64)
    used = abs(nodes) < 6
    starts = (
        {"model": request["model"] | {"x0": x * (x > 1e-30)}}
        for x in law.ppf(special.ndtr(nodes[used]))
    )
    calls = [true_call(request | start, T - t, 100 * k) for start in starts]
    return math.exp(-request["asset"]["rate"] * t) * float(np.average(calls, weights=weights[used]))


def _range_note(request: _Request, dates: list[float], low: float, high: float) -> float:
    """Each digital is the slope of a bond option's closed form."""
    option = {"type": "bond_option", "option": "call"}
    items = [
        option | {"expiry": t, "maturity": t + 1, "strike": strike + bump}
        for t in dates
        for strike, bump in ((low, -1e-7), (low, 1e-7), (high, 1e-7), (high, -1e-7))
    ]
    found = compute(
        "price", {"model": request["model"], "instruments": items, "method": "closed_form"}
    )
    values = [price.value for price in found.prices]
    return 10 * float(sum(values[::2]) - sum(values[1::2])) / 2e-7


def _down_and_out(request: _Request, item: _Request) -> float:
    """At a rate of 0. Struck at its barrier, it is worth the spot less the strike in any model.
    Otherwise ρ is 0, and put-call symmetry holds (Carr, Ellis and Gupta, 1998)."""
    [expiry], strike, level, spot = (
        item["times"],
        item["strike"],
        item["barrier"],
        request["asset"]["spot"],
    )
    if strike == level:
        return float(spot - level)
    put = true_call(request, expiry, level**2 / strike) - spot + level**2 / strike
    return float(true_call(request, expiry, strike) - strike / level * put)


def true_price(request: _Request) -> float:
    [item] = request["instruments"]
    if item["type"] == "barrier":
        return _down_and_out(request, item)
    formulas: dict[str, Any] = {
        "digital": _digital,
        "forward start": _forward_start,
        "range note": _range_note,
    }
    return float(formulas[item["name"]](request, **item["constants"], **item.get("lists", {})))


def _instrument(type: str, rng: np.random.Generator, model: dict[str, float]) -> _Request:
    expiry, script = (
        spread(rng, 0.25, 4),
        {"type": "script", "name": type, "script": _SCRIPTS.get(type)},
    )
    width = math.sqrt(model["theta"] * expiry)
    moneyness = math.exp(width * rng.uniform(-1, 1))
    if type == "digital":
        return script | {"constants": {"T": expiry, "K": 100 * moneyness}}
    if type == "forward start":
        return script | {"constants": {"t": expiry / 2, "T": expiry, "k": math.sqrt(moneyness)}}
    if type == "range note":
        slope = -math.expm1(-model["kappa"]) / model["kappa"]  # roughly, of the log of the bond
        low, high = (
            math.exp(-model["theta"] * (1 - slope + slope * spread(rng, *x)))
            for x in ((1, 2), (0.1, 0.9))
        )
        return script | {
            "constants": {"low": low, "high": high},
            "lists": {"dates": [expiry / 2, expiry]},
        }
    level = 100 * math.exp(-width * rng.uniform(0.2, 1.2))
    strike = level if type == "barrier at its strike" else max(100 * moneyness, 1.01 * level)
    terms = {"option": "call", "times": [expiry], "strike": strike, "barrier": level}
    return {"type": "barrier", "knock": "down_out", "monitoring": "continuous"} | terms


def case(seed: int) -> Case:
    rng, type = np.random.default_rng([seed, 24]), TYPES[seed % len(TYPES)]
    model = ordinary_model(rng, list(REGIMES)[seed % 4], lowest_start=0.02)
    request: _Request = {
        "model": model,
        "instruments": [_instrument(type, rng, model)],
        "seed": seed,
    }
    if type != "range note":
        request["asset"] = ordinary_asset(rng)
    if type.startswith("barrier"):
        request["asset"] |= {"rate": 0} | ({"correlation": 0} if "ρ" in type else {})
    accuracy = spread(rng, 0.05, 0.3) if type == "digital" else spread(rng, 0.01, 0.06)
    return Case(request, true_price(request), accuracy)


def sweep(seeds: Iterable[int], accurate: bool, **how: Any) -> Iterator[Run]:
    for seed in seeds:
        request, right, accuracy = case(seed)
        result = compute("price", request | how | ({"accuracy": accuracy} if accurate else {}))
        price, codes = result.prices[0], [warning.code for warning in result.warnings]
        yield Run(TYPES[seed % len(TYPES)], price.value - right, price.std_error, accuracy, codes)


def true_greek(request: _Request, greek: str) -> float:
    name = "spot" if greek in ("delta", "gamma") else greek.removeprefix("d_")
    part = "model" if name in request["model"] else "asset"
    bump = 2e-3 * ({"correlation": 1.0, "rate": 0.2, "spot": 20.0}.get(name) or request[part][name])
    bumped = [copy.deepcopy(request) for _ in range(2)]
    bumped[0][part][name] += bump
    bumped[1][part][name] -= bump
    up, down = map(true_price, bumped)
    return (
        (up - 2 * true_price(request) + down) / bump**2
        if greek == "gamma"
        else (up - down) / (2 * bump)
    )


def digital_greeks(count: int, accurate: bool) -> Iterator[Run]:
    """All of each digital's, or with `accurate` one, to twice its plain standard error."""
    for k in range(count):
        request = case(k * len(TYPES)).request
        names = [_GREEKS[k // 4 % len(_GREEKS)]] if accurate else _GREEKS
        result, tolerance = compute("price", request | {"greeks": names}), 0.0
        if accurate:
            tolerance = 2 * result.prices[0].greeks[names[0]].std_error
            result = compute("price", request | _CAPPED | {"greek_accuracy": {names[0]: tolerance}})
        for name, found in result.prices[0].greeks.items():
            error, codes = (
                found.value - true_greek(request, name),
                [w.code for w in result.warnings],
            )
            yield Run(name, error, found.std_error, tolerance, codes)


def _shares(runs: list[Run], accurate: bool) -> str:
    if accurate:
        return f"{prices.share_within(runs):.1%}"
    return f"{prices.share_silently_wrong(runs):.1%}, {prices.share_needlessly_warned(runs):.1%}"


def _row(title: str, found: Iterable[Run], types: Iterable[str], accurate: bool) -> list[str]:
    runs = list(found)
    groups = [[run for run in runs if run.type == type] for type in types]
    claim = "within it" if accurate else "wrong in silence, warned though right"
    return [f"{title}: {claim}", *(_shares(group, accurate) for group in (*groups, runs))]


def run() -> None:
    ways: dict[str, dict[str, Any]] = {
        "`accuracy`": {"paths": 2**21},
        "defaults": {},
        "`dt_max` 0.25": {"dt_max": 0.25},
        "`sobol`": {"sampling": "sobol", "paths": 2**14},
    }
    rows = (
        _row(title, sweep(range(240), accurate := k == 0, **how), TYPES, accurate)
        for k, (title, how) in enumerate(ways.items())
    )
    print_table("240 scripts and continuous barriers", ("request", *TYPES, "all"), rows)
    rows = (
        _row(title, digital_greeks(48 if accurate else 64, accurate), _GREEKS, accurate)
        for title, accurate in (("`greek_accuracy`", True), ("defaults", False))
    )
    print_table("Greeks of digitals", ("request", *_GREEKS, "all"), rows)

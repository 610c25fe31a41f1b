"""Early exercise on random ordinary cases, against finite differences."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sweeps.models import REGIMES, ordinary_asset, ordinary_model, spread
from worker.in_process import compute
from worker.tests.exercise.finite_differences import ShortRateGrid, heston_option

TYPES = ("american", "bermudan", "bermudan_swaption")
_BY_SEED = (*TYPES, "american", "american")


class Case(NamedTuple):
    request: dict[str, Any]
    price: float
    error: float  # of that


class Run(NamedTuple):
    type: str
    holds: bool  # the bounds hold the price by finite differences, with no allowance for its error
    width: float  # of the bounds, as a share of the price
    warnings: list[str]


def _option(rng: np.random.Generator, type: str, model: dict[str, float]) -> Case:
    call, days = rng.random() < 0.25, 12 * int(spread(rng, 3, 90))
    carry, other = round(rng.uniform(0.01, 0.1), 3), round(rng.uniform(0, 0.02), 3)
    asset = ordinary_asset(rng) | {
        "rate": other if call else carry,
        "dividend": carry if call else other,
    }
    deviation = math.sqrt((model["theta"] + model["x0"]) / 2 * days / 365)
    item: dict[str, Any] = {"type": type, "option": "call" if call else "put"}
    item["strike"] = round(100 * math.exp(rng.uniform(-0.8, 0.8) * deviation), 1)
    if type == "american":
        item["expiry"] = days / 365
    else:
        dates = int(rng.choice([2, 4, 12]))
        item["times"] = [days * k // dates / 365 for k in range(1, dates + 1)]
    request = {"model": model, "asset": asset, "instruments": [item]}
    return Case(request, *heston_option(model, asset, item, 200))


def _swaption(rng: np.random.Generator, model: dict[str, float]) -> Case:
    model = model | {"kappa": model["kappa"] / 4, "sigma": model["sigma"] / 2}  # with the same δ
    start, periods, rate = (
        int(rng.integers(1, 4)),
        int(rng.integers(2, 9)),
        round(rng.uniform(-0.01, 0.05), 4),
    )
    item: dict[str, Any] = {
        "type": "bermudan_swaption",
        "side": str(rng.choice(["payer", "receiver"])),
    }
    item |= {
        "times": list(range(start, start + periods + 1)),
        "strike": round(rate + rng.uniform(-0.004, 0.004), 4),
    }
    coarse, fine = (
        ShortRateGrid(model, rate, 20 * n, n).bermudan_swaption(item) for n in (60, 120)
    )
    request = {
        "model": model,
        "curve": {"times": [30], "zero_rates": [rate]},
        "instruments": [item],
    }
    return Case(request, fine + (fine - coarse) / 3, abs(fine - coarse))


def case(seed: int) -> Case:
    rng, type = np.random.default_rng([25, seed]), _BY_SEED[seed % len(_BY_SEED)]
    model = ordinary_model(rng, list(REGIMES)[seed % len(REGIMES)], lowest_start=0.3)
    found = _swaption(rng, model) if type == "bermudan_swaption" else _option(rng, type, model)
    return found._replace(request=found.request | {"seed": seed})


def run_on(case: Case, **how: Any) -> Run:
    result = compute("price", case.request | how)
    low, high = result.prices[0].exercise.low, result.prices[0].exercise.high
    type, codes = case.request["instruments"][0]["type"], [w.code for w in result.warnings]
    return Run(type, low <= case.price <= high, (high - low) / case.price, codes)


def cases(count: int) -> Iterator[Case]:
    return map(case, range(count))

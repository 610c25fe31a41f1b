"""Are prices within their accuracy, and without one, are wrong prices warned about?"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sweeps.models import REGIMES, ordinary_asset, ordinary_model, spread
from service.contract.market.model import Cir
from worker.economy import model_of
from worker.in_process import compute
from worker.numerics.closed_forms import heston

TYPES = ("zero_bond", "floor", "european", "barrier")


class Case(NamedTuple):
    request: dict[str, Any]
    right: float
    accuracy: float


class Run(NamedTuple):
    type: str
    error: float
    std_error: float
    accuracy: float
    codes: list[str]


def true_call(market: dict[str, Any], expiry: float, strike: float) -> float:
    """By the contour integral, which the checks inside the job do not use."""
    cir, asset = Cir(**market["model"]), market["asset"]
    cash = strike * math.exp(-asset["rate"] * expiry)
    model, spot = model_of(cir), asset["spot"]
    return heston.european(model, cir.x0, asset["correlation"], True, expiry, spot, cash)


def _up_and_out(market: dict[str, Any], expiry: float, level: float) -> float:
    """Watched only at expiry, it is a call spread less a digital."""
    digital = (
        true_call(market, expiry, level - 1e-2) - true_call(market, expiry, level + 1e-2)
    ) / 2e-2
    return (
        true_call(market, expiry, 100) - true_call(market, expiry, level) - (level - 100) * digital
    )


def true_price(request: dict[str, Any]) -> float:
    item = request["instruments"][0]
    if item["type"] == "barrier":
        return _up_and_out(request, item["times"][0], item["barrier"])
    if item["type"] == "european":
        return true_call(request, item["expiry"], item["strike"])
    return float(compute("price", request | {"method": "closed_form"}).prices[0].value)


def case(seed: int) -> Case:
    rng, type = np.random.default_rng(seed), TYPES[seed // 4 % 4]
    model = ordinary_model(rng, list(REGIMES)[seed % 4], lowest_start=0.02)
    market: dict[str, Any] = {"model": model, "seed": seed}
    expiry, item = spread(rng, 0.5, 5), {"type": type}
    if type == "zero_bond":
        terms: dict[str, Any] = {"maturity": 3 * expiry}
    elif type == "floor":
        periods = range(math.ceil(2 * expiry) + 2)
        terms = {
            "times": [k / 2 for k in periods],
            "strike": model["theta"] * spread(rng, 0.2, 1.5),
        }
    else:
        market["asset"], width = ordinary_asset(rng), math.sqrt(model["theta"] * expiry)
        level = 100 * math.exp(width * rng.uniform(0.3, 1.5))
        terms = {
            "option": "call",
            "expiry": expiry,
            "strike": 100 * math.exp(width * rng.uniform(-1, 1)),
        }
        if type == "barrier":
            terms = {
                "option": "call",
                "times": [expiry],
                "strike": 100,
                "barrier": level,
                "knock": "up_out",
            }
    request = market | {"instruments": [item | terms]}
    return Case(
        request,
        true_price(request),
        spread(rng, 3e-3, 3e-2) if "asset" in market else spread(rng, 2e-5, 3e-4),
    )


def sweep(count: int, accurate: bool, **how: Any) -> Iterator[Run]:
    for seed in range(count):
        request, right, accuracy = case(seed)
        result = compute("price", request | how | ({"accuracy": accuracy} if accurate else {}))
        price, codes = result.prices[0], [warning.code for warning in result.warnings]
        yield Run(
            request["instruments"][0]["type"], price.value - right, price.std_error, accuracy, codes
        )


def share_within(runs: list[Run]) -> float:
    return sum(abs(run.error) <= run.accuracy for run in runs) / len(runs)


def share_silently_wrong(runs: list[Run]) -> float:
    return sum(abs(run.error) > 4 * run.std_error + 1e-10 and not run.codes for run in runs) / len(
        runs
    )


def share_needlessly_warned(runs: list[Run]) -> float:
    """Of those within two standard errors. A rare event is no claim of a bias."""
    right = [run for run in runs if abs(run.error) <= 2 * run.std_error]
    return sum(bool(set(run.codes) - {"rare_event"}) for run in right) / max(len(right), 1)

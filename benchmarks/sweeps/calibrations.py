"""Made-up markets and series whose true model is known."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.baselines import Floats
from worker.in_process import compute

EXPIRIES = [days / 360 for days in (15, 45, 90, 180, 270, 360, 540, 720)]
RATE_MODEL = {"kappa": 0.5, "theta": 0.05, "sigma": 0.1, "x0": 0.05}
NAMES = ("kappa", "theta", "sigma")


def random_market(seed: int) -> dict[str, Any]:
    """From calm to crisis, and mostly beyond the Feller condition."""
    rng = np.random.default_rng(seed)
    ranges = np.log([(0.3, 0.01, 0.2, 0.01), (10, 0.2, 2, 0.25)])
    model = dict(zip(RATE_MODEL, np.exp(rng.uniform(*ranges)).tolist(), strict=True))
    asset = {"spot": 100, "rate": 0.03, "dividend": 0.01, "correlation": rng.uniform(-0.95, 0.3)}
    return {"model": model, "asset": asset}


def priced(market: dict[str, Any], items: list[dict[str, Any]]) -> list[Any]:
    prices = []
    for first in range(0, len(items), 500):
        request = market | {"instruments": items[first : first + 500], "method": "closed_form"}
        prices += compute("price", request).prices
    return prices


def options(market: dict[str, Any], strikes: int = 13) -> list[dict[str, Any]]:
    """Out of the money, up to two standard deviations each way."""
    deviation = ((market["model"]["x0"] + market["model"]["theta"]) / 2) ** 0.5
    return [
        {"type": "european", "option": "call" if z >= 0 else "put", "expiry": expiry}
        | {"strike": 100 * float(np.exp(z * deviation * expiry**0.5))}
        for expiry in EXPIRIES
        for z in np.linspace(-2, 2, strikes)
    ]


def surface(
    market: dict[str, Any], strikes: int = 13, noise: float = 0, seed: int = 1
) -> dict[str, Any]:
    """A calibration request."""
    items, rng = options(market, strikes), np.random.default_rng(seed)
    quotes = [
        item | {"implied_volatility": price.implied_volatility + noise * rng.normal()}
        for item, price in zip(items, priced(market, items), strict=True)
    ]
    return {"asset": market["asset"] | {"correlation": None}, "quotes": quotes}


def worst_price_error(seed: int) -> float:
    """Over the spot, when the fitted model prices the options that it was fitted to."""
    market = random_market(seed)
    fit, items = compute("calibration", surface(market)), options(market)
    again = priced({"model": fit.model.model_dump(), "asset": fit.asset.model_dump()}, items)
    pairs = zip(priced(market, items), again, strict=True)
    return float(max(abs(true.value - fitted.value) for true, fitted in pairs) / 100)


def exact_series(model: dict[str, float], gaps: Iterable[float], seed: int) -> list[float]:
    """By NumPy's non-central chi-square."""
    rng, values = np.random.default_rng(seed), [model["x0"]]
    kappa, theta, sigma = (model[name] for name in NAMES)
    for gap in gaps:
        scale = -(sigma**2) * np.expm1(-kappa * gap) / (4 * kappa)
        shift = values[-1] * np.exp(-kappa * gap) / scale
        values.append(float(scale * rng.noncentral_chisquare(4 * kappa * theta / sigma**2, shift)))
    return values


def series_estimates(years: int, count: int) -> tuple[Floats, Floats]:
    """The estimates and their standard errors, as [monthly series, parameter]."""
    samples = (exact_series(RATE_MODEL, [1 / 12] * (12 * years), seed) for seed in range(count))
    fits = [compute("calibration", {"series": {"values": v, "dt": 1 / 12}}) for v in samples]
    estimates, errors = (
        np.array([[getattr(getattr(fit, part), name) for name in NAMES] for fit in fits], float)
        for part in ("model", "std_errors")
    )
    return estimates, errors

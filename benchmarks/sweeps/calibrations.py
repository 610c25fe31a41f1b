"""Made-up markets and series whose true model is known."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.rivals.baselines import Floats
from service.contract.calibration.request import CalibrationRequest
from worker.in_process import compute
from worker.kinds import work_for

EXPIRIES = [days / 360 for days in (15, 45, 90, 180, 270, 360, 540, 720)]
RATE_MODEL = {"kappa": 0.5, "theta": 0.05, "sigma": 0.1, "x0": 0.05}
NAMES = ("kappa", "theta", "sigma")
# Some of EXPIRIES, and how many strikes each has
_GRIDS = (((2, 4, 7), 5), ((1, 3, 5, 7), 5), ((0, 2, 3, 5, 7), 9), (range(8), 13))
_THIN_EXPIRIES = (
    (0.02, 0.08, 0.25),
    (0.08, 0.25, 0.5, 1),
    (0.25, 0.75, 2),
    (0.1, 0.5, 1, 2, 5),
    (1, 5, 10, 30),
    (0.5, 1, 2, 3, 5, 10),
)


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
    return [_option(z, deviation, t) for t in EXPIRIES for z in np.linspace(-2, 2, strikes)]


def _option(score: float, deviation: float, expiry: float) -> dict[str, Any]:
    option, strike = "call" if score >= 0 else "put", np.exp(score * deviation * expiry**0.5)
    return {"type": "european", "option": option, "expiry": expiry, "strike": 100 * float(strike)}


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


def bare_fit(request: dict[str, Any]) -> Any:
    """The first round of a job alone: for a series, without the refits."""
    work = work_for(parsed := CalibrationRequest.model_validate(request))
    return work.result(work.run(0, range(parsed.searches)).total)


def series_estimates(years: int, count: int) -> tuple[Floats, Floats]:
    """The estimates and their standard errors, as [monthly series, parameter]."""
    samples = (exact_series(RATE_MODEL, [1 / 12] * (12 * years), seed) for seed in range(count))
    fits = [bare_fit({"series": {"values": values, "dt": 1 / 12}}) for values in samples]
    estimates, errors = (
        np.array([[getattr(getattr(fit, part), name) for name in NAMES] for fit in fits], float)
        for part in ("model", "std_errors")
    )
    return estimates, errors


class Spoilt(NamedTuple):
    request: dict[str, Any]
    truths: Floats  # the volatilities without noise
    places: list[int]  # of the quotes that are spoilt


def noisy_surface(seed: int, noise: float) -> Spoilt:
    """From 15 to 104 quotes of a random market."""
    market, rng = random_market(seed), np.random.default_rng([seed, 1])
    expiries, strikes = _GRIDS[seed % len(_GRIDS)]
    request = surface(market, strikes)
    quotes = [q for q in request["quotes"] if q["expiry"] in [EXPIRIES[k] for k in expiries]]
    truths = np.array([quote["implied_volatility"] for quote in quotes])
    for quote in quotes:
        quote["implied_volatility"] += noise * rng.normal()
    return Spoilt(request | {"quotes": quotes}, truths, [])


def spoilt_surface(seed: int, noise: float) -> Spoilt:
    """With up to a tenth of the quotes off by 3 to 10 points, either way if there is room."""
    clean, rng = noisy_surface(seed, noise), np.random.default_rng([seed, 2])
    quotes = clean.request["quotes"]
    places = rng.choice(len(quotes), rng.integers(1, len(quotes) // 10 + 1), replace=False)
    for k in places:
        volatility, miss = quotes[k]["implied_volatility"], rng.uniform(0.03, 0.1)
        lower = rng.random() < 0.5 and volatility - miss > 0.03
        quotes[k]["implied_volatility"] += -miss if lower else miss
    return clean._replace(places=sorted(places.tolist()))


def robust_outcome(seed: int, noise: float) -> tuple[float, bool, bool]:
    """The worst error from a clean quote's true volatility, whether every spoilt quote is named,
    and whether a clean one is."""
    request, truths, places = spoilt_surface(seed, noise)
    fit = compute("calibration", request | {"loss": "robust"})
    errors = np.delete([residual.model for residual in fit.residuals] - truths, places)
    named = set(fit.outliers)
    return float(abs(errors).max()), named >= set(places), bool(named - set(places))


def raises_false_alarm(seed: int) -> bool:
    noise = (0.001, 0.002, 0.005)[seed // len(_GRIDS) % 3]
    return bool(compute("calibration", noisy_surface(seed, noise).request).outliers)


def thin_surface(seed: int) -> tuple[dict[str, float], dict[str, Any]]:
    """The true parameters, and a few noisy quotes that may barely determine them."""
    rng = np.random.default_rng([seed, 7])
    ranges = np.log([(0.1, 0.005, 0.1, 0.005), (10, 0.3, 2, 0.3)])
    model = dict(zip(RATE_MODEL, np.exp(rng.uniform(*ranges)).tolist(), strict=True))
    asset = {"spot": 100, "rate": 0.02, "correlation": rng.uniform(-0.95, 0.5)}
    deviation = ((model["x0"] + model["theta"]) / 2) ** 0.5
    items = [
        _option(z, deviation, expiry)
        for expiry in _THIN_EXPIRIES[rng.integers(len(_THIN_EXPIRIES))]
        for z in np.linspace(-1.8, 1.8, rng.choice([3, 5, 7]))
    ]
    noise, weighted = rng.choice([0.0005, 0.002, 0.005]), rng.random() < 0.4
    quotes = []
    for item, price in zip(items, priced({"model": model, "asset": asset}, items), strict=True):
        weight = float(np.exp(rng.uniform(-3, 0))) if weighted else 1
        volatility = max(price.implied_volatility + noise / weight**0.5 * rng.normal(), 0.005)
        quotes.append(item | {"implied_volatility": volatility, "weight": weight})
    truth = model | {"correlation": asset.pop("correlation")}
    return truth, {"asset": asset, "quotes": quotes}


def silent_miss(seed: int) -> float | None:
    """By how many standard errors the worst parameter is off, or None if the fit is warned of."""
    truth, request = thin_surface(seed)
    if (fit := compute("calibration", request)).warnings:
        return None
    found = fit.model.model_dump() | fit.asset.model_dump()
    return float(max(abs(found[n] - truth[n]) / getattr(fit.std_errors, n) for n in truth))


def covered(seed: int) -> list[bool]:
    """For a monthly series of 10 to 30 years, whether each interval holds its true parameter.
    The Feller condition holds for even seeds, and fails for odd ones."""
    rng = np.random.default_rng([seed, 3])
    ratios = (0.15, 1) if seed % 2 else (1, 10)  # 2κθ/σ²
    kappa, theta, ratio = np.exp(rng.uniform(*np.log([(0.05, 3), (0.01, 0.08), ratios]).T))
    truth = {"kappa": kappa, "theta": theta, "sigma": (2 * kappa * theta / ratio) ** 0.5}
    first, gaps = theta * np.exp(rng.uniform(-1, 1)), [1 / 12] * 12 * rng.integers(10, 31)
    values = exact_series(truth | {"x0": first}, gaps, seed)
    ends = compute("calibration", {"series": {"values": values, "dt": 1 / 12}}).intervals
    return [bool(ends[name][0] <= truth[name] <= ends[name][1]) for name in NAMES]

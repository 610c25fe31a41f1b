"""Made-up surfaces of a Heston model whose θ, σ and correlation change."""

from typing import Any

import numpy as np

from benchmarks.sweeps.models import spread
from benchmarks.sweeps.transforms import model
from worker.in_process import compute
from worker.numerics.closed_forms.economies.europeans import time_values
from worker.numerics.fitting.smiles import volatilities
from worker.numerics.model import Heston, Process

TIMES = (0.25, 1.0)
_EXPIRIES = (0.1, 0.25, 0.5, 1.0, 2.0, 3.0)


def random_asset(seed: int) -> Heston:
    rng = np.random.default_rng(seed)
    kappa, level = spread(rng, 0.5, 5), spread(rng, 0.02, 0.1)
    models = [model(kappa, level * spread(rng, 0.5, 2), spread(rng, 0.2, 1.5)) for _ in range(3)]
    return Heston(Process(level, tuple(models), TIMES), tuple(rng.uniform(-0.9, 0.2, 3).tolist()))


def parameters(asset: Heston) -> list[float]:
    """In the order of a search's."""
    pairs = zip(asset.variance.models, asset.correlations, strict=True)
    theta, sigma, *rest = (value for own, rho in pairs for value in (own.theta, own.sigma, rho))
    return [asset.variance.models[0].kappa, theta, sigma, asset.variance.x0, *rest]


def surface(asset: Heston, noise: float = 0, seed: int = 1) -> dict[str, Any]:
    """A calibration request, with seven strikes at each expiry."""
    expiries, scores = np.repeat(_EXPIRIES, 7), np.tile(np.linspace(-2, 2, 7), len(_EXPIRIES))
    strikes = np.exp(scores * np.sqrt(asset.variance.x0 * expiries))
    found = volatilities(expiries, strikes, time_values(asset, [], expiries, strikes))
    found += noise * np.random.default_rng(seed).normal(size=len(found))
    quotes = [
        {"type": "european", "expiry": t, "strike": strike, "implied_volatility": volatility}
        for t, strike, volatility in np.column_stack([expiries, strikes, found]).tolist()
    ]
    return {"asset": {"spot": 1}, "quotes": quotes, "pieces": list(asset.variance.changes)}


def fitted(result: Any) -> list[float]:
    """The same order, from the model and the asset of a result."""
    own, asset = result.model, result.asset
    later = zip(own.changes, asset.changes, strict=True)
    rest = (value for c, d in later for value in (c.theta, c.sigma, d.correlation))
    return [own.kappa, own.theta, own.sigma, own.x0, asset.correlation, *rest]


def worst_parameter_error(seed: int) -> float:
    """Of a fit to exact quotes."""
    asset = random_asset(seed)
    found = fitted(compute("calibration", surface(asset)))
    return float(abs(np.subtract(found, parameters(asset))).max())

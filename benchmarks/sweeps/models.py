"""Ordinary models, at random."""

import math

import numpy as np

# δ = 4κθ/σ² in each regime
REGIMES = {"proven": (4, 40), "feller": (2, 4), "reflecting": (1, 2), "soft_zero": (0.05, 1)}


def spread(rng: np.random.Generator, low: float, high: float) -> float:
    """Evenly over the decades between the two."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def ordinary_model(
    rng: np.random.Generator, regime: str, lowest_start: float = 0.1
) -> dict[str, float]:
    kappa, theta = spread(rng, 0.1, 4), spread(rng, 0.01, 0.15)
    sigma = math.sqrt(4 * kappa * theta / spread(rng, *REGIMES[regime]))
    x0 = theta * spread(rng, lowest_start, 3)
    return {"kappa": kappa, "theta": theta, "sigma": min(sigma, 2), "x0": x0}


def ordinary_asset(rng: np.random.Generator) -> dict[str, float]:
    return {"spot": 100, "rate": 0.02, "correlation": round(rng.uniform(-0.9, 0.1), 2)}

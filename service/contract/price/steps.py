"""The scheme and the step of a price, where the caller leaves them out. See docs/pricing.md."""

import math
from collections.abc import Sequence

from service.contract.market.instruments import Instrument
from service.contract.market.model import Asset, Cir

_MOST_DEFAULT_STEPS = 4096


def default_step(model: Cir, asset: Asset | None, instruments: Sequence[Instrument]) -> float:
    """The largest power of two that resolves each time scale."""
    ends = [end for item in instruments if (end := item.observed_at[-1])] or [1.0]
    scales = [min(ends) / 32]
    if model.kappa:
        scales.append(1 / (16 * model.kappa))
    if model.sigma and (level := max(model.theta, model.x0)):
        scales.append(level / (2 * model.sigma**2))  # in which noise carries X to zero
    if model.sigma and asset and asset.correlation > 0:
        scales.append(1 / (4 * model.sigma * asset.correlation))
    shortest = max(2 * max(ends) / _MOST_DEFAULT_STEPS, 1e-15)
    return math.ldexp(1, math.floor(math.log2(max(min(scales), shortest))))


def coarsest_step(model: Cir, asset: Asset | None, instruments: Sequence[Instrument]) -> float:
    """Where the search for an accuracy begins."""
    step = default_step(model, asset, instruments)
    pull = model.sigma * asset.correlation if asset else 0.0
    return min(8 * step, max(step, 1 / (2 * pull))) if pull > 0 else 8 * step


def default_scheme(
    model: Cir, asset: Asset | None, instruments: Sequence[Instrument], smoothed: bool
) -> str:
    """`smoothed` is for Sobol points or an accuracy, whose small errors lay a bias bare."""
    if asset or (smoothed and model.excess(1 / 2) <= 0 <= model.alpha):
        return "qe"
    if model.alpha >= 0:
        return "splitting_timechange"
    has_options = any(item.is_option for item in instruments)
    return "exact" if smoothed and has_options else "qe"

"""The scheme and the step of a price, where the caller leaves them out. See docs/pricing.md."""

import math
from collections.abc import Sequence

from service.contract.market.economy import Economy
from service.contract.market.instruments import Instrument

_MOST_DEFAULT_STEPS = 4096


def _pull(economy: Economy) -> float:
    """The largest ρσ of any asset, or 0."""
    pieces = (piece for asset in economy.assets for piece in economy.variance_pieces(asset))
    return max([0.0, *(model.sigma * correlation for _, model, correlation in pieces)])


def default_step(economy: Economy, instruments: Sequence[Instrument]) -> float:
    """The largest power of two that resolves each time scale."""
    ends = [end for item in instruments if (end := item.observed_at[-1])] or [1.0]
    scales = [min(ends) / 32]
    for model in economy.pieces:
        if model.kappa:
            scales.append(1 / (16 * model.kappa))
        if model.sigma and (level := max(model.theta, model.x0)):
            scales.append(level / (2 * model.sigma**2))  # in which noise carries X to zero
    if pull := _pull(economy):
        scales.append(1 / (4 * pull))
    shortest = max(2 * max(ends) / _MOST_DEFAULT_STEPS, 1e-15)
    return math.ldexp(1, math.floor(math.log2(max(min(scales), shortest))))


def coarsest_step(economy: Economy, instruments: Sequence[Instrument]) -> float:
    """Where the search for an accuracy begins."""
    step, pull = default_step(economy, instruments), _pull(economy)
    return min(8 * step, max(step, 1 / (2 * pull))) if pull else 8 * step


def default_scheme(economy: Economy, instruments: Sequence[Instrument], smoothed: bool) -> str:
    """`smoothed` is for Sobol points or an accuracy, whose small errors lay a bias bare."""
    model = economy.roughest
    rough = model.excess(1 / 2) < 0 and not economy.tie
    if rough and any(item.bends_on_a_factor for item in instruments):
        return "exact"
    near_zero = model.alpha < 0 or (smoothed and model.excess(1 / 2) <= 0)
    if not (economy.assets or near_zero):
        return "splitting_timechange"
    if economy.tie:
        return "splitting_matched"
    has_options = not economy.assets and any(item.is_option for item in instruments)
    return "exact" if smoothed and has_options and model.alpha < 0 else "qe"

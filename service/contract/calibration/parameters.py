"""The parameters that a fit moves, and how far."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from service.contract.calibration.pieces import MOST_PIECES
from service.contract.calibration.series import Observed
from service.contract.fields import Input, Level, Speed, later_field
from service.contract.market.model import Correlation


class PieceParameters(Input):
    """Values for one piece alone."""

    time: Level
    """When the piece begins: 0, or one of the request's `pieces`."""
    theta: Level | None = None
    """θ in this piece."""
    sigma: Speed | None = None
    """σ in this piece."""
    correlation: Correlation | None = None
    """The asset's in this piece."""

    @property
    def given(self) -> dict[str, float]:
        return self.model_dump(exclude={"time"}, exclude_none=True)


class Parameters(Input):
    """Any of the model's parameters."""

    kappa: Speed | None = None
    """κ, the speed of mean reversion."""
    theta: Level | None = None
    """θ, the long-run mean."""
    sigma: Speed | None = None
    """σ, the volatility."""
    x0: Level | None = None
    """X at time 0. Not for a series, whose last value it is."""
    correlation: Correlation | None = None
    """The asset's."""
    pieces: Annotated[list[PieceParameters], Field(max_length=MOST_PIECES + 1, fail_fast=True)] = (
        later_field([])
    )
    """In a fit with `pieces`, values for single ones. Those above are for all the others."""

    @property
    def given(self) -> dict[str, float]:
        return self.model_dump(exclude={"pieces"}, exclude_none=True)


class Range(NamedTuple):
    low: float
    high: float
    knee: float = 0.0  # a search moves in ratios of the value plus this


HESTON = {
    "kappa": Range(1e-3, 100, 0.1),
    "theta": Range(1e-6, 25, 1e-3),
    "sigma": Range(1e-3, 20, 0.05),
    "x0": Range(1e-6, 25, 1e-3),
    "correlation": Range(-0.999, 0.999, 2),
}
RATES = {
    "kappa": Range(1e-5, 20),
    "theta": Range(1e-6, 1),
    "sigma": Range(1e-4, 2, 0.01),
    "x0": Range(0, 1, 0.01),
}


def series_ranges(series: Observed) -> dict[str, Range]:
    """A series may have any scale, in value and in time."""
    years, level = series.gaps.sum(), series.values.mean()
    sigma = np.sqrt(level / np.median(series.gaps))  # at which one step is as large as the level
    fastest = min(10 / np.median(series.gaps), 1e6)
    return {
        "kappa": Range(min(1e-3 / years, 1.0), fastest),
        "theta": Range(max(1e-3 * level, 1e-100), 100 * level),
        "sigma": Range(1e-7 * sigma, min(100 * sigma, 1e6)),
    }

"""What a calibration returns."""

from typing import Annotated, Any

from pydantic import Field
from pydantic.dataclasses import dataclass

from service.contract.calibration.request import FitName
from service.contract.fields import Output, later_field
from service.contract.market.model import Asset, Cir, Regime
from service.contract.results import ResultWarning


class ChangeStdErrors(Output):
    """Those of the values that hold from one of `pieces` on, and null for the same reasons."""

    time: float
    """When the piece begins."""
    theta: float | None = None
    """Of θ."""
    sigma: float | None = None
    """Of σ."""
    correlation: float | None = None
    """Of the asset's correlation."""


class StdErrors(Output):
    """Null for a parameter that is fixed, at a bound, not fitted, or wholly undetermined."""

    kappa: float | None = None
    """Of κ."""
    theta: float | None = None
    """Of θ."""
    sigma: float | None = None
    """Of σ."""
    x0: float | None = None
    """Of x0."""
    correlation: float | None = None
    """Of the asset's correlation."""
    changes: list[ChangeStdErrors] = later_field([])
    """One for each of `pieces`."""


# Not a model: a series has up to 10⁵, and the collector would take longer over them than the fit.
@dataclass(slots=True, config=Output.model_config)
class Residual:
    """One quote's volatility, one pillar's zero rate, or one value of a series with its shift."""

    market: float
    """As given, or as its price implies."""
    model: float
    """The fitted model's. In a series, the mean given the value before."""
    error: float
    """The model less the market."""
    score: float | None = None
    """In a series, the value's place in its exact law, as a standard normal number."""


class Search(Output):
    """Where the search from one start ended."""

    parameters: dict[str, float]
    """By name. Those of later pieces have names such as `theta from 0.5`."""
    rmse: float | None
    """As in the result."""
    log_likelihood: float | None
    """As in the result."""
    converged: bool
    """False if it ran out of steps."""


class Bands(Output):
    """The fitted law of a series, given its first value."""

    times: list[float]
    """Years since then."""
    quantiles: dict[str, list[float]]
    """By level, along the times."""


class Smile(Output):
    """The fitted model's volatility, from the lowest to the highest strike of like quotes."""

    quotes: list[int]
    """The places in the request of the quotes that have these dates, from 0."""
    strikes: list[float]
    """Evenly spaced."""
    volatilities: list[float]
    """At each strike."""


class CalibrationResult(Output):
    """The best fit that was found, and how far to trust it."""

    fit: FitName
    """Which of the four it is."""
    model: Cir
    """For a simulation or a price request. With a `shift`, X is the series plus the shift."""
    asset: Asset | None
    """The request's, with the fitted correlation and its changes."""
    regime: Regime
    """The Feller condition is not imposed. With `pieces`, that of the one with the least δ."""
    std_errors: StdErrors
    """Of the parameters, if the model is right and the errors are independent."""
    rmse: float | None
    """The root of the weighted mean of the squared errors; null for a series."""
    log_likelihood: float | None
    """Of a series, given its first value."""
    kappa_bias: float | None
    """By this much, on average, fits to series simulated from the model overstate its κ."""
    residuals: list[Residual]
    """For each quote, each pillar after time 0, or each value but the oldest, in order of time."""
    searches: list[Search]
    """One for each start. The request's `start` is the last."""
    bands: Bands | None
    """For a series."""
    simulation: dict[str, Any]
    """A request for `POST /v1/simulations` that draws scenarios from the fitted model."""
    warnings: list[ResultWarning]
    """Reasons to trust the fit less than its standard errors suggest."""
    intervals: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] | None = None
    """For a series: `[low, high]` of each free parameter, at 95%, if the model is right."""
    outliers: list[int] = Field([])
    """The places of the quotes that lie far from a fit to the others, from 0."""
    smiles: list[Smile] = Field([])
    """One for each expiry, or schedule of dates, that is quoted at several strikes."""

"""What a pricing job returns."""

from typing import Literal

from service.contract.fields import Output, later_field
from service.contract.price.exercise.result import Exercise
from service.contract.results import ResultWarning


class Greek(Output):
    """A plain partial derivative of a price."""

    value: float
    """The estimate, or the closed form where the price is one."""
    std_error: float
    """Its standard error: 0 for a closed form."""
    closed_form: float | None
    """The exact derivative, or null where the price has no closed form."""
    error_bound: float | None = None
    """With `greek_accuracy`: the true Greek is within ± this, 19 times in 20, bias included."""


class CashFlows(Output):
    """A price, by the dates on which it is paid."""

    times: list[float]
    """Increasing."""
    values: list[float]
    """The present value of what is paid at each. They add up to the price's value."""


class Price(Output):
    """One instrument's value today."""

    value: float
    """The estimate, or the closed form if `method` says so."""
    std_error: float | None
    """Its standard error, without the bias: 0 for a closed form, null for a single path."""
    closed_form: float | None
    """The exact price, or null where there is no closed form."""
    error_bound: float | None = None
    """With `accuracy`: the true price is within ± this, 19 times in 20, bias included."""
    implied_volatility: float | None = None
    """Of `value`: Black's for a European, and the normal one for a cap, floor or swaption. Null
    where there is none."""
    greeks: dict[str, Greek] | None = None
    """By name, if the request asks for any."""
    fair_spread: float | None = later_field(None)
    """Of a `cds`: the spread at which it would be worth nothing."""
    fair_spread_std_error: float | None = later_field(None)
    """Its standard error: 0 for a closed form."""
    cash_flows: CashFlows | None = later_field(None)
    """Of a `script`."""
    exercise: Exercise | None = later_field(None)
    """Of an instrument that may be ended early. Its `value` lies midway between the bounds, and its
    `std_error` allows for their gap too."""


class PriceResult(Output):
    """Prices, all from the same paths."""

    scheme: str | None
    """The scheme that ran, or null if nothing was simulated."""
    dt_max: float | None
    """Its largest step, after any refinement, or null if nothing was simulated."""
    paths: int
    """How many paths were used, antithetic twins included."""
    sampling: Literal["random", "sobol"] | None = None
    """Where their noise came from, or null if nothing was simulated."""
    prices: list[Price]
    """In the order of the instruments."""
    warnings: list[ResultWarning]
    """Empty if all is well."""

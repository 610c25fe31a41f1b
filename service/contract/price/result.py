"""What a pricing job returns."""

from service.contract.fields import Output
from service.contract.results import ResultWarning


class Price(Output):
    """One instrument's value today."""

    value: float
    """The estimate, or with `method: closed_form` the closed form."""
    std_error: float | None
    """Its Monte Carlo standard error: 0 for a closed form, null for a single path."""
    closed_form: float | None
    """The exact price, or null for Asian and barrier options."""


class PriceResult(Output):
    """Prices, all from the same paths."""

    scheme: str | None
    """The scheme that ran, or null with `method: closed_form`."""
    dt_max: float | None
    """Its largest step, or null with `method: closed_form`."""
    paths: int
    """How many paths were used, antithetic twins included."""
    prices: list[Price]
    """In the order of the instruments."""
    warnings: list[ResultWarning]
    """Empty if all is well."""

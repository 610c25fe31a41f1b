"""What a price says about early exercise."""

from typing import Literal

from service.contract.fields import Output

Watched = Literal["spot", "swap_rate", "short_rate"]


class Boundary(Output):
    """Where the fitted rule ends the contract. For an asset, its variance is near its median."""

    of: Watched
    """What the levels are of."""
    side: Literal["below", "above"]
    """The rule ends the contract on this side of them."""
    levels: list[float | None]
    """At each of the `times`, or null where too few paths come near it, or no level parts them."""


class Exercise(Output):
    """Bounds on the true price of an instrument that may be ended early, and when it ends."""

    low: float
    """The true price is between this and `high`, 19 times in 20, with every error included."""
    high: float
    """The upper bound."""
    times: list[float]
    """The dates on which it may be ended. For an American, the service chooses them."""
    probabilities: list[float]
    """The chance that the fitted rule ends it on each, under the pricing measure."""
    boundary: Boundary | None
    """Null unless one quantity decides, more or less, on some date."""
    paths: int
    """How many paths the bounds rest on. The rule was fitted on others."""

"""The CIR model, its regimes, and the asset that it may drive."""

import math
import sys
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, field_validator, model_validator

from service.contract.fields import (
    REAL,
    Amount,
    Duration,
    Input,
    Level,
    Output,
    Speed,
    increasing,
    later_field,
)
from service.contract.market.curve import Curve, Rate, in_place_of
from service.contract.problems import invalid

_FEW_ULPS = 8 * sys.float_info.epsilon
LARGEST_GROWTH = 100  # of the forward price, as a logarithm
MOST_CHANGES = 1000

Correlation = Annotated[float, Field(ge=-1, le=1), *REAL]


class Regime(Output):
    """How large σ is beside κθ, which decides how X behaves near zero."""

    name: Literal["proven", "feller", "reflecting", "soft_zero"]
    """The first that holds: κθ > σ², 2κθ > σ², α ≥ 0, α < 0."""
    alpha: float
    """α = (4κθ − σ²)/8."""
    dimension: float | None
    """δ = 4κθ/σ², or null when σ = 0."""


class Change(Input):
    """From `time` on, the parameters given here replace the earlier ones."""

    time: Duration
    """When they change."""
    kappa: Speed | None = None
    """The new κ."""
    theta: Level | None = None
    """The new θ."""
    sigma: Speed | None = None
    """The new σ."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.parameters:
            raise ValueError("needs at least one of kappa, theta and sigma")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return self.model_dump(exclude={"time"}, exclude_none=True)


class CorrelationChange(Input):
    """From `time` on, the asset has this correlation with its variance."""

    time: Duration
    """When it changes."""
    correlation: Correlation
    """The new correlation."""


_Dated = TypeVar("_Dated", Change, CorrelationChange)


def _in_order(changes: list[_Dated]) -> list[_Dated]:
    increasing([change.time for change in changes])
    return changes


_Changes = Field(max_length=MOST_CHANGES, fail_fast=True), AfterValidator(_in_order)
Changes = Annotated[list[Change], *_Changes]
CorrelationChanges = Annotated[list[CorrelationChange], *_Changes]


class Cir(Input):
    """dX = κ(θ − X)dt + σ√X dW."""

    kappa: Speed
    """κ, the speed of mean reversion."""
    theta: Level
    """θ, the long-run mean."""
    sigma: Speed
    """σ, the volatility."""
    x0: Level
    """X at time 0."""
    changes: Changes = later_field([])
    """Later values of the parameters, in order of time. Steps stop on each change."""

    @property
    def pieces(self) -> "list[Cir]":
        """The constant model before the first change, and after each."""
        first = {name: getattr(self, name) for name in ("kappa", "theta", "sigma", "x0")}
        pieces = [Cir.model_construct(**first)]
        for change in self.changes:
            pieces.append(pieces[-1].model_copy(update=change.parameters))
        return pieces

    def excess(self, multiple: float) -> float:
        """κθ − multiple·σ², which is 0 where the two agree to a few ulps."""
        pull, noise = self.kappa * self.theta, multiple * self.sigma**2
        return 0.0 if math.isclose(pull, noise, rel_tol=_FEW_ULPS) else pull - noise

    @property
    def alpha(self) -> float:
        return self.excess(1 / 4) / 2

    @property
    def dimension(self) -> float:
        if self.sigma == 0:
            return math.inf
        return 4 * self.kappa * self.theta / self.sigma**2 if self.alpha else 1.0

    @property
    def regime(self) -> Regime:
        regime = Regime(name="soft_zero", alpha=self.alpha, dimension=None)
        if self.excess(1) > 0:
            regime.name = "proven"
        elif self.excess(1 / 2) > 0:
            regime.name = "feller"
        elif self.alpha >= 0:
            regime.name = "reflecting"
        regime.dimension = self.dimension if self.sigma else None
        return regime


class Asset(Input):
    """A Heston asset whose variance is X: dS = (rate − dividend)S dt + √X S dB."""

    spot: Amount
    """S at time 0."""
    rate: Rate = 0.0
    """The continuously compounded interest rate."""
    dividend: Rate = 0.0
    """The continuous dividend yield."""
    correlation: Correlation = 0.0
    """Between B and the W that drives X."""

    rate_curve: Curve | None = None
    """In place of `rate`."""
    dividend_curve: Curve | None = None
    """In place of `dividend`."""
    changes: CorrelationChanges = later_field([])
    """Later values of the correlation, in order of time."""

    _one_rate = field_validator("rate_curve")(in_place_of("rate"))
    _one_dividend = field_validator("dividend_curve")(in_place_of("dividend"))

    @property
    def curves(self) -> dict[str, Curve]:
        named = {"rate_curve": self.rate_curve, "dividend_curve": self.dividend_curve}
        return {name: curve for name, curve in named.items() if curve}

    def discount(self, t: float) -> float:
        return math.exp(-(self.rate_curve.accrued(t) if self.rate_curve else self.rate * t))

    def prepaid(self, t: float) -> float:
        """What the asset at time t is worth today."""
        paid_out = self.dividend_curve.accrued(t) if self.dividend_curve else self.dividend * t
        return self.spot * math.exp(-paid_out)

    def forward(self, t: float) -> float:
        if self.rate_curve or self.dividend_curve:
            return self.prepaid(t) / self.discount(t)
        return self.spot * math.exp((self.rate - self.dividend) * t)

    def check(self, horizon: float) -> None:
        for name, curve in self.curves.items():
            curve.check(f"/asset/{name}", horizon, "the last date", LARGEST_GROWTH)
        check_growth("/asset/rate", self.rate, horizon)
        check_growth("/asset/dividend", self.dividend, horizon)


def check_growth(pointer: str, rate: float, horizon: float) -> None:
    if abs(rate) * horizon > LARGEST_GROWTH:
        detail = f"{rate:g} over {horizon:g} years compounds beyond e^{LARGEST_GROWTH}"
        raise invalid(pointer, f"{detail}; write 5% as 0.05")


def refuse_rates_with_an_asset(asset: Asset | None, **given: object) -> None:
    for name, value in given.items():
        if asset and value:
            detail = "takes X as the short rate, so it cannot go with 'asset', whose variance X is"
            raise invalid(f"/{name}", detail + "; use asset.rate_curve" * (name == "curve"))


def absent_curves(curve: Curve | None, asset: Asset | None) -> dict[str, Any]:
    """For `JobRequest._unused_later_fields`."""
    absent = {"rate_curve", "dividend_curve"} - set(asset.curves if asset else ())
    return {"asset": absent} | ({} if curve else {"curve": True})

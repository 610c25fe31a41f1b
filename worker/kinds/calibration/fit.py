"""What the four fits have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import Bands, Residual, Smile
from service.contract.market.model import Asset, Cir
from service.contract.results import ResultWarning
from worker.numerics.fitting import search, uncertainty
from worker.numerics.fitting.search import Found
from worker.numerics.fitting.space import Space, Terms
from worker.numerics.fitting.uncertainty import Uncertainty
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model

_POOR, _EXACT = 0.1, 1e-6  # errors, over the quotes


def model_at(values: Floats) -> Model:
    kappa, theta, sigma = values[:3].tolist()
    return Model(kappa, theta, sigma, (4 * kappa * theta - sigma**2) / 8)


def remembering(terms: Terms) -> Terms:
    """A search asks for slopes where it has just asked for values."""
    latest = lru_cache(1)(lambda packed: terms(np.frombuffer(packed)))
    return lambda values: np.asarray(latest(values.tobytes()))


class Findings(NamedTuple):
    """At the best end."""

    values: Floats
    residuals: list[Residual]
    kappa_bias: float | None
    least_kappa: float  # of its interval, if it has one


class Fit(ABC):
    """`values` are all the parameters, in the order of the request's ranges."""

    def __init__(self, request: CalibrationRequest, left_out: Sequence[int] = ()) -> None:
        """`left_out` are the places of quotes that count as if they had no weight."""
        self.request, self.names, self.left_out = request, list(request.ranges), list(left_out)
        held = list(map(request.by_name(request.fixed).get, self.names))
        self.space = Space.of(list(request.ranges.values()), held)
        self.evaluations = 0

    @abstractmethod
    def starts(self) -> list[tuple[float, ...]]:
        """As many as the request counts on, and the likeliest first."""

    @abstractmethod
    def cost(self, values: Floats) -> float: ...

    @abstractmethod
    def search(self, start: Floats, most_steps: int) -> Found: ...

    @abstractmethod
    def is_as_good(self, cost: float, best: float) -> bool: ...

    @abstractmethod
    def uncertainty(self, values: Floats) -> Uncertainty: ...

    @abstractmethod
    def residuals(self, values: Floats) -> list[Residual]: ...

    @abstractmethod
    def scenarios(self) -> dict[str, Any]:
        """What a simulation needs besides the model and the asset."""

    def model(self, values: Floats) -> Cir:
        kappa, theta, sigma, x0 = values[:4].tolist()
        return Cir(kappa=kappa, theta=theta, sigma=sigma, x0=x0)

    def asset(self, values: Floats) -> Asset | None:
        return None

    def named(self, values: Floats) -> dict[str, float]:
        """Those that are finite."""
        pairs = zip(self.names, values.tolist(), strict=True)
        return {name: value for name, value in pairs if np.isfinite(value)}

    def is_exact(self, cost: float) -> bool:
        """Whether no fit could be better."""
        return False

    def rmse(self, cost: float) -> float | None:
        return None

    def log_likelihood(self, cost: float) -> float | None:
        return None

    def cost_of(self, residuals: list[Residual], found: Found) -> float:
        return found.cost

    def bands(self, values: Floats) -> Bands | None:
        return None

    def smiles(self, values: Floats) -> list[Smile]:
        return []

    def outliers(self, values: Floats, tentative: bool) -> list[int]:
        """The quotes that lie far from a fit to the others, judged from a fit at these values.
        `tentative` also takes those that a fit without them may yet show to be far."""
        return []

    def warnings(self, findings: Findings) -> list[ResultWarning]:
        """Those that only this fit can have."""
        return []


class MarketFit(Fit):
    """By least squares. A cost is the mean squared error over the quotes' own mean square."""

    precision = 0.01  # the share of a quote that is in doubt, however well it is fitted

    def __init__(self, request: CalibrationRequest, left_out: Sequence[int] = ()) -> None:
        super().__init__(request, left_out)
        self._modelled_at = remembering(self.modelled)

    @property
    @abstractmethod
    def market(self) -> Floats: ...

    @abstractmethod
    def modelled(self, values: Floats) -> Floats: ...

    def changes(self, values: Floats, nearby: Floats) -> Floats:
        """Of what is modelled, to first order, for each row of `nearby`."""
        return np.array([self.modelled(row) - self._modelled_at(values) for row in nearby])

    def reported(self, values: Floats) -> Floats:
        """The same, at full accuracy."""
        return self.modelled(values)

    @cached_property
    def _shares(self) -> Floats:
        quotes = self.request.quotes
        weights = np.array([q.weight for q in quotes]) if quotes else np.ones(len(self.market))
        weights[self.left_out] = 0
        return np.asarray(weights / weights.sum())

    @cached_property
    def level(self) -> float:
        return max(float(np.sqrt(self._shares @ self.market**2)), 1e-4)

    @cached_property
    def _scales(self) -> Floats:
        return np.asarray(np.sqrt(self._shares) / self.level)

    def _errors(self, values: Floats) -> Floats:
        self.evaluations += 1
        return np.asarray(
            (self._scales * (self._modelled_at(values) - self.market))[self._shares > 0]
        )

    def _error_changes(self, values: Floats, nearby: Floats) -> Floats:
        self.evaluations += len(nearby)
        return np.asarray((self._scales * self.changes(values, nearby))[:, self._shares > 0])

    def cost(self, values: Floats) -> float:
        return float((self._errors(values) ** 2).sum())

    def cost_of(self, residuals: list[Residual], found: Found) -> float:
        return float(((self._scales * [residual.error for residual in residuals]) ** 2).sum())

    def rmse(self, cost: float) -> float:
        return float(self.level * np.sqrt(cost))

    def is_as_good(self, cost: float, best: float) -> bool:
        return bool(np.sqrt(cost) <= 1.01 * np.sqrt(best) + 1e-4)

    def is_exact(self, cost: float) -> bool:
        return cost < _EXACT**2

    def search(self, start: Floats, most_steps: int) -> Found:
        return search.least_squares(
            self._errors, self._error_changes, self.space, start, most_steps
        )

    def uncertainty(self, values: Floats) -> Uncertainty:
        weights = self._shares[self._shares > 0]
        return uncertainty.of_least_squares(
            self._errors, self._error_changes, self.space, values, weights, self.precision
        )

    def residuals(self, values: Floats) -> list[Residual]:
        pairs = zip(self.market.tolist(), self.reported(values).tolist(), strict=True)
        return [Residual(market=seen, model=fitted, error=fitted - seen) for seen, fitted in pairs]

    def warnings(self, findings: Findings) -> list[ResultWarning]:
        residuals = findings.residuals
        misses = self._scales * [abs(residual.error) for residual in residuals]
        if (share := float(np.sqrt(misses @ misses))) <= _POOR:
            return []
        worst = int(misses.argmax())
        message = (
            f"The errors are {share:.0%} of what is fitted, so the model does not describe it and "
            f"the standard errors mean little. The worst is residual {worst}: "
            f"{residuals[worst].model:.4g} against {residuals[worst].market:.4g}. {self.advice}"
        )
        return [ResultWarning(code="poor_fit", message=message)]

    @property
    def advice(self) -> str:
        return "Check that quote, or give it less weight."

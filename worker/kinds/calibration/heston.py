"""Heston, to implied volatilities."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from service.contract.calibration.request import CalibrationRequest
from service.contract.market.model import Asset
from service.contract.results import ResultWarning
from worker.kinds.calibration.fit import Findings, model_at, remembering
from worker.kinds.calibration.quotes import QuoteFit
from worker.numerics.closed_forms.surface import time_values
from worker.numerics.fitting.smiles import rough_time_values, volatilities, volatility_changes
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model

_Pricer = Callable[[Model, float, float, Floats, Floats], Floats]
# κ, σ over the volatility, and the correlation
_SHAPES = ((2.0, 3.0, -0.5), (0.5, 1.5, -0.7), (8.0, 6.0, -0.3), (1.5, 2.0, 0.3))
_UNDERFLOW = 36  # standard deviations from the forward


class HestonFit(QuoteFit):
    def __init__(self, request: CalibrationRequest, left_out: Sequence[int] = ()) -> None:
        super().__init__(request, left_out)
        assert request.asset
        self._asset, self._quotes = request.asset, request.europeans
        self._expiries = np.array([quote.expiry for quote in self._quotes])
        self._strikes = np.array([q.strike / self._asset.forward(q.expiry) for q in self._quotes])
        self._order = self._expiries.argsort(kind="stable")
        self._sorted = self._expiries[self._order], self._strikes[self._order]
        self._time_values_at = remembering(self._time_values)

    @cached_property
    def market(self) -> Floats:
        prices = np.array([(q.price or 0) / self._asset.prepaid(q.expiry) for q in self._quotes])
        sides = np.array([1 if quote.option == "call" else -1 for quote in self._quotes])
        intrinsic = np.maximum(sides * (1 - self._strikes), 0)
        implied = volatilities(self._expiries, self._strikes, prices - intrinsic)
        given = np.array([quote.implied_volatility for quote in self._quotes], np.float64)
        return np.where(np.isnan(given), implied, given)

    def _time_values(self, values: Floats, pricer: _Pricer = rough_time_values) -> Floats:
        found = np.empty(len(self._order))
        found[self._order] = self._priced(values, *self._sorted, pricer)
        return found

    def _priced(
        self, values: Floats, expiries: Floats, strikes: Floats, pricer: _Pricer = rough_time_values
    ) -> Floats:
        x0, correlation = values[3:].tolist()
        return pricer(model_at(values), x0, correlation, expiries, strikes)

    def _nearby_time_values(self, values: Floats, nearby: Floats) -> Floats:
        return self._time_values(nearby)

    def modelled(self, values: Floats) -> Floats:
        return volatilities(self._expiries, self._strikes, self._time_values_at(values))

    def changes(self, values: Floats, nearby: Floats) -> Floats:
        here = self._modelled_at(values), self._time_values_at(values)
        after = np.array([self._nearby_time_values(values, row) for row in nearby])
        return volatility_changes(self._expiries, self._strikes, *here, after)

    def reported(self, values: Floats) -> Floats:
        return volatilities(self._expiries, self._strikes, self._time_values(values, time_values))

    def at_strikes(self, values: Floats, places: list[int], strikes: Floats) -> Floats:
        forwards = np.array([[self._asset.forward(self._quotes[k].expiry)] for k in places])
        grid = self._expiries[places].repeat(strikes.shape[1]), (strikes / forwards).ravel()
        return volatilities(*grid, self._priced(values, *grid)).reshape(strikes.shape)

    def asset(self, values: Floats) -> Asset:
        return self._asset.model_copy(update={"correlation": float(values[4])})

    def _variance_at_the_money(self, expiry: float) -> float:
        distances = np.where(self._expiries == expiry, abs(np.log(self._strikes)), np.inf)
        distances[self.left_out] = np.inf
        return float(self.market[distances.argmin()] ** 2)

    def starts(self) -> list[tuple[float, ...]]:
        expiries = np.delete(self._expiries, self.left_out)
        x0, theta = map(self._variance_at_the_money, (expiries.min(), expiries.max()))
        volatility = ((x0 + theta) / 2) ** 0.5
        return [(kappa, theta, ratio * volatility, x0, rho) for kappa, ratio, rho in _SHAPES]

    def scenarios(self) -> dict[str, Any]:
        return {"horizon": float(self._expiries.max())}

    def warnings(self, findings: Findings) -> list[ResultWarning]:
        found = super().warnings(findings)
        if given := self._asset.correlation:
            message = "asset.correlation had no effect. To hold it, put it in 'fixed'."
            held = {"correlation": given} | self.request.fixed.given
            fix = {"asset": {"correlation": None}, "fixed": held}
            found.append(ResultWarning(code="unused_field", message=message, fix=fix))
        deviations = np.sqrt(self._expiries) * [residual.model for residual in findings.residuals]
        if (beyond := np.flatnonzero(abs(np.log(self._strikes)) > _UNDERFLOW * deviations)).size:
            message = (
                f"The model's price of {len(beyond)} of the quotes, first of quote {beyond[0]}, is "
                "too small for a double, so its volatility there is even lower than is shown."
            )
            found.append(ResultWarning(code="poor_fit", message=message))
        return found

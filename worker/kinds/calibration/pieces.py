"""Heston with a θ, a σ and a correlation for each piece of time."""

from collections.abc import Sequence

import numpy as np

from service.contract.calibration.request import CalibrationRequest
from service.contract.market.model import Asset, Change, Cir, CorrelationChange
from worker.kinds.calibration.fit import model_at
from worker.kinds.calibration.heston import HestonFit
from worker.numerics.closed_forms.economies.europeans import time_values
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Heston, Process

_X0 = 3  # its place among the values


def _by_piece(values: Floats) -> Floats:
    """A row of θ, σ and the correlation for each. The values are κ, θ, σ, x0, ρ, θ, σ, ρ, …"""
    return np.delete(values, (0, _X0)).reshape(-1, 3)


class PiecewiseFit(HestonFit):
    def __init__(
        self, request: CalibrationRequest, left_out: Sequence[int], constant: Sequence[float]
    ) -> None:
        """`constant` is the best fit without pieces."""
        super().__init__(request, left_out)
        self._constant, self._times = tuple(constant), tuple(request.pieces)
        # Neighbouring strikes can share a contour.
        self._order = np.lexsort((self._strikes, self._expiries))
        self._sorted = self._expiries[self._order], self._strikes[self._order]

    def starts(self) -> list[tuple[float, ...]]:
        """A search only descends, so the first of these ends no worse than the constant fit."""
        constants = self._constant, *super().starts()[:-1]
        later = len(self._times)
        return [(*values, *_by_piece(np.array(values))[0].tolist() * later) for values in constants]

    def _priced(
        self, values: Floats, expiries: Floats, strikes: Floats, _: object = None
    ) -> Floats:
        """One rule is both quick and exact here."""
        pieces = _by_piece(values)
        models = tuple(model_at(np.array([values[0], theta, sigma])) for theta, sigma, _ in pieces)
        asset = Heston(Process(values[_X0], models, self._times), tuple(pieces[:, 2].tolist()))
        return time_values(asset, (), expiries, strikes)

    def _nearby_time_values(self, values: Floats, nearby: Floats) -> Floats:
        """A piece does not touch the options that expire before it."""
        piece = (int((values != nearby).argmax()) - 2) // 3
        expiries, strikes = self._sorted
        first = expiries.searchsorted(self._times[piece - 1], "right") if piece > 0 else 0
        found = self._time_values_at(values).copy()
        found[self._order[first:]] = self._priced(nearby, expiries[first:], strikes[first:])
        return found

    def model(self, values: Floats) -> Cir:
        later = zip(self._times, _by_piece(values)[1:].tolist(), strict=True)
        changes = [Change(time=time, theta=theta, sigma=sigma) for time, (theta, sigma, _) in later]
        return super().model(values).model_copy(update={"changes": changes})

    def asset(self, values: Floats) -> Asset:
        later = zip(self._times, _by_piece(values)[1:, 2].tolist(), strict=True)
        changes = [CorrelationChange(time=time, correlation=rho) for time, rho in later]
        return super().asset(values).model_copy(update={"changes": changes})

"""What the two fits to quotes have in common."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from service.contract.calibration.quotes import Quote
from service.contract.calibration.result import Smile
from worker.kinds.calibration.fit import MarketFit
from worker.numerics.fitting.outliers import LEAST_MISS, Linearised, most_outliers, outliers
from worker.numerics.fitting.search import SLOPE_STEP
from worker.numerics.machine.arrays import Floats

_FALSE_ALARMS, _FALSE_TRIALS = 0.004, 0.05  # the shares of fits to plain noise
_FAR_OFF = 0.5  # an error, over a typical quote
_WILD = 2.0  # the logarithm of a quote over a typical one


class QuoteFit(MarketFit):
    @cached_property
    def _given(self) -> list[Quote]:
        return self.request.quotes or []

    @abstractmethod
    def at_strikes(self, values: Floats, places: list[int], strikes: Floats) -> Floats:
        """The model's volatilities, if each of these quotes had each strike in its row."""

    def outliers(self, values: Floats, tentative: bool) -> list[int]:
        weights = np.array([quote.weight for quote in self._given])
        places = np.flatnonzero(weights)
        typical = max(float(np.median(self.market[places])), 1e-4)
        errors = (self._modelled_at(values) - self.market)[places] / typical
        most = most_outliers(len(places), len(self.request.free))
        if not most or abs(errors).max() < LEAST_MISS / 20:
            return []
        slopes = np.empty((len(places), 0))
        if self.request.free:
            point = self.space.point(values)
            slopes = self.space.slopes(self.changes, point, 10 * SLOPE_STEP)[places] / typical
        fit = Linearised(errors, slopes, weights[places])
        if not tentative:
            found = outliers(fit, _FALSE_ALARMS)
        elif abs(errors).max() > _FAR_OFF or self.space.at_bound(values).any():
            # Outliers may have dragged the fit to where its slopes are no guide to a better one.
            found = outliers(fit, _FALSE_TRIALS * len(places))
            found |= abs(np.log(np.maximum(self.market[places] / typical, 1e-100))) > _WILD
        else:
            found = outliers(fit, _FALSE_TRIALS)
        return list(places[found].tolist()) if found.sum() <= 2 * most else []

    def smiles(self, values: Floats) -> list[Smile]:
        if not (smiles := self.request.smiles):
            return []
        quoted = [[self._given[k].strike for k in places] for places in smiles]
        strikes = np.array([np.linspace(min(s), max(s), self.request.smile_points) for s in quoted])
        volatilities = self.at_strikes(values, [places[0] for places in smiles], strikes)
        rows = zip(smiles, strikes.tolist(), volatilities.tolist(), strict=True)
        return [Smile(quotes=places, strikes=x, volatilities=y) for places, x, y in rows]

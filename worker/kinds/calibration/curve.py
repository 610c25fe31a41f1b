"""Plain CIR, to a curve's zero rates."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from worker.kinds.calibration.fit import MarketFit, model_at
from worker.numerics.closed_forms.rates import bond
from worker.numerics.machine.arrays import Floats

_KAPPAS, _SIGMAS = (0.3, 0.02, 0.1, 1.5), (0.05, 0.4)
_LEAST_START = 1e-3


class CurveFit(MarketFit):
    precision = 0.001

    @cached_property
    def _times(self) -> list[float]:
        return self.request.pillars

    @cached_property
    def market(self) -> Floats:
        curve = self.request.curve
        assert curve
        if curve.zero_rates:
            return np.array(curve.zero_rates[-len(self._times) :])
        return np.asarray(curve.accrued(self._times) / np.array(self._times))

    def modelled(self, values: Floats) -> Floats:
        model, x0 = model_at(values), float(values[3])
        return np.array([-bond(model, t).log_price(x0) / t for t in self._times])

    def starts(self) -> list[tuple[float, ...]]:
        short, long = np.maximum(self.market[[0, -1]], _LEAST_START).tolist()
        return [(kappa, long, sigma, short) for kappa, sigma in product(_KAPPAS, _SIGMAS)]

    def scenarios(self) -> dict[str, Any]:
        return {"horizon": self._times[-1], "fields": ["x", "discount"]}

    @property
    def advice(self) -> str:
        negative = "Plain CIR has no negative rates. " * bool(self.market.min() < 0)
        return f"{negative}CIR++ matches any curve: give a simulation or a price this 'curve'."

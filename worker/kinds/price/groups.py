"""Estimates from the means of independent groups of paths."""

from dataclasses import dataclass

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.payoffs.stand_ins import Known
from worker.numerics.statistics import regression


@dataclass
class Groups:
    means: Floats  # [variable, group]: the value, its controls, its stand-ins
    doubts: Floats  # of the mean of each control that may be used
    known: Known
    geometric: bool  # the stand-in is an Asian's geometric average, and may be a control too

    @property
    def stand_ins(self) -> range:
        return range(len(self.means) - len(self.known.values), len(self.means))

    def fit(self, row: int) -> regression.Fit:
        """Its weights are of all the variables."""
        unit = np.eye(len(self.means))
        controls = [(unit[k], 0.0, doubt) for k, doubt in enumerate(self.doubts, 1)]
        plain = self._regress([(unit[row], 0.0, 0.0), *controls])
        if row or not self.geometric or np.isinf(self.known.errors[0]):
            return plain
        value, error = self.known.values[0], self.known.errors[0]
        fits = [plain, self._regress([(unit[0], 0.0, 0.0), (unit[-1], value, error), *controls])]
        # The scheme's bias in that control magnifies the noise of a fitted slope: try a fixed one.
        fixed = self._regress([(unit[0] - unit[-1], -value, 0.0), *controls])
        if error < (fixed.std_error or 0.0):
            fits.append(fixed)
        return min(fits, key=lambda fit: fit.std_error or 0.0)

    def _regress(self, variables: list[tuple[Floats, float, float]]) -> regression.Fit:
        """Each is a mix of the rows, what to take from it, and how far off that may be."""
        mixes, centres, doubts = map(np.array, zip(*variables, strict=True))
        columns = (mixes[:, :, None] * self.means).sum(axis=1) - centres[:, None]
        fit = regression.estimate(regression.measure(columns), doubts, least_samples=0)
        return fit._replace(weights=(mixes * fit.weights[:, None]).sum(axis=0))

"""How far to trust a fit to a series, by refitting series that are simulated by the exact law."""

import hashlib
from functools import cached_property

import numpy as np

from service.contract.calibration.series import Observed
from worker.kinds.calibration.fit import model_at
from worker.numerics.fitting import likelihood_ratios as ratios
from worker.numerics.fitting.condensed import Condensed, condense
from worker.numerics.fitting.space import Space
from worker.numerics.machine.arrays import Floats
from worker.numerics.paths.observations import MODEL
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.walker import Walker, window_tile

_GAP_CLASSES = 4  # to a factor of e


def _evened(gaps: Floats) -> Floats:
    """Gaps that are alike, as months are, take their mean, so that the series condense well."""
    sizes = np.rint(_GAP_CLASSES * np.log(gaps / np.median(gaps)))
    _, kinds = np.unique(sizes, return_inverse=True)
    return np.asarray((np.bincount(kinds, gaps) / np.bincount(kinds))[kinds])


class Refits:
    """A case is a model to simulate: one near each end of each interval, and last the best fit,
    if κ is free. Its findings have a row for each series."""

    def __init__(self, series: Observed, space: Space) -> None:
        self._series, self._space, self._sides = series, space, ratios.sides(space)
        self._level = float(series.values.mean())

    def _profiles(self, best: Floats, errors: Floats) -> list[ratios.Profile]:
        _, values, gaps = self._series
        seen = condense(model_at(best), self._level, gaps, values[:1], [values[1:, None]])
        return [ratios.profile(seen, self._space, best, errors, side) for side in self._sides]

    def cases(self, best: Floats, errors: Floats) -> list[Floats]:
        ends = [profile.rough_end for profile in self._profiles(best, errors)]
        return ends + [best] * bool(self._space.free[0])

    def intervals(self, best: Floats, errors: Floats, found: list[Floats]) -> Floats:
        """[free parameter, end], from each case's findings."""
        pairs = zip(self._profiles(best, errors), found, strict=False)
        return np.reshape([profile.end(roots) for profile, roots in pairs], (-1, 2))

    def kappa_bias(self, found: list[Floats]) -> float | None:
        return ratios.mean_error(found[-1]) if self._space.free[0] else None

    @cached_property
    def _seed(self) -> int:
        data = self._series.values.tobytes() + self._series.gaps.tobytes()
        return int.from_bytes(hashlib.sha256(data).digest()[:8])

    def _simulated(self, truth: Floats, paths: range) -> Condensed:
        model, first, gaps = model_at(truth), self._series.values[0], _evened(self._series.gaps)
        steps = np.ones(len(gaps), np.int64)
        setup = Setup(model, float(first), "exact", gaps.cumsum(), steps, self._seed)
        walk = Walker(setup, window_tile(setup, len(paths))).walk(paths)
        windows = (seen.factors[MODEL].x[:, : seen.paths] for seen in walk)
        return condense(model, self._level, gaps, np.full(len(paths), first), windows)

    def run(self, case: int, truth: Floats, paths: range) -> Floats:
        series = self._simulated(truth, paths)
        if case == len(self._sides):
            return ratios.kappa_errors(series, self._space, truth)
        return ratios.signed_roots(series, self._space, truth, self._sides[case].parameter)

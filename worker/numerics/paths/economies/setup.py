"""Everything that decides the paths of an economy, and the tables that its kernel reads."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Process
from worker.numerics.noise.mixing import Sums, loadings
from worker.numerics.paths.economies.kernel import TRACK, Tables
from worker.numerics.paths.setup import Setup, usable_correlation
from worker.numerics.schemes.splittings.high_order import near_zero_band

_NO_REMAINDER = 1e-12


class Track(NamedTuple):
    """What the lanes step at one time: a factor, with at most one asset that has it as variance.

    A second such asset gets a track of its own, on which the factor takes the same path again.
    """

    factor: str
    asset: str | None


@dataclass(frozen=True)
class EconomySetup:
    common: Setup  # the scheme, the mesh, the seed and what is kept; its own model is not used
    factors: dict[str, Process]
    variances: dict[str, str]  # the factor of each asset
    matrices: dict[float, Floats]  # over the factors and then the assets, by the time they start

    @property
    def stops(self) -> Floats:
        return self.common.stops

    @cached_property
    def tracks(self) -> list[Track]:
        first = {factor: asset for asset, factor in reversed(self.variances.items())}
        others = [Track(f, asset) for asset, f in self.variances.items() if first[f] != asset]
        return [Track(factor, first.get(factor)) for factor in self.factors] + others

    @cached_property
    def _place(self) -> dict[str, int]:
        return {name: k for k, name in enumerate([*self.factors, *self.variances])}

    def tables(self, motions: int, conditional: bool) -> Tables:
        """For noise that has the first so many of the independent Brownian motions. Only to be
        `conditional` on the factors must each asset's own noise be kept apart."""
        changes = (t for factor in self.factors.values() for t in factor.changes)
        starts = np.array(sorted({*self.matrices, *changes}))
        matrix = np.searchsorted(list(self.matrices), starts, side="right") - 1
        weights = np.array([self._weights(each) for each in self.matrices.values()])
        if not conditional:
            weights[:, :, 1] += weights[:, :, 2]
        tracks = np.zeros((len(starts), len(self.tracks)), TRACK)
        for k, track in enumerate(self.tracks):
            self._describe(track, starts, matrix, tracks[:, k])
            tracks[:, k]["first_sum"] = 3 * (matrix * len(self.tracks) + k)
            tracks[:, k]["tied_share"] = np.square(weights[:, k, 1]).sum(axis=1)[matrix]
        pieces = starts.searchsorted(np.append(0.0, self.stops[:-1]), side="right") - 1
        return Tables(tracks, pieces, Sums.of(weights[..., :motions].reshape(-1, motions)))

    def _describe(self, track: Track, starts: Floats, matrix: Any, rows: NDArray[Any]) -> None:
        factor = self.factors[track.factor]
        pieces = np.searchsorted(factor.changes, starts, side="right")
        own = np.array([(*model, near_zero_band(model)) for model in factor.models])[pieces]
        for name, column in zip(TRACK.names or (), own.T, strict=False):
            rows[name] = column
        if track.asset:
            pair = self._place[track.asset], self._place[track.factor]
            given = np.array([each[pair] for each in self.matrices.values()])[matrix]
            rows["has_asset"] = True
            rows["correlation"] = usable_correlation(self.common.scheme, rows["sigma"]) * given

    def _weights(self, matrix: Floats) -> Floats:
        """[track, sum, independent motion]. The three sums are the factor's W, and two parts of
        the Brownian motion that is left of its asset's once ρW is taken out: the part that is tied
        to the other factors, and the asset's own."""
        lower, factors = loadings(matrix), len(self.factors)
        weights = np.zeros((len(self.tracks), 3, len(matrix)))
        for (w, tied, own), track in zip(weights, self.tracks, strict=True):
            w[:] = lower[factor := self._place[track.factor]]
            if track.asset:
                rest = lower[asset := self._place[track.asset]] - matrix[asset, factor] * w
                if (size := np.square(rest).sum()) > _NO_REMAINDER:
                    tied[:factors], own[factors:] = np.split(rest / sqrt(size), [factors])
                else:  # at ρ = ±1, a sampler still leaves a little to noise of the asset's own
                    own[asset] = 1.0
        return weights

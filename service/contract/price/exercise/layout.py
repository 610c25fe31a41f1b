"""The dates and steps on which one instrument is valued, and what that costs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from service.contract.market.economy import Economy
from service.contract.market.instruments import Terms
from service.contract.plan import LANES
from service.contract.price.exercise.dates import dates_for
from service.contract.schemes.catalogue import SCHEMES
from service.contract.schemes.mesh import Discretisation

CHECK = (
    4  # the step's bias is measured on so many times fewer paths, at a step so many times longer
)
RELIABLE = SCHEMES["splitting_matched"]  # defined, and continuous, for every parameter set
VALUES_IN_HAND = 20 * 2**20  # of a batch that the rule is fitted on
_MOST_FIT_BATCH, _MOST_BATCH = 16384, 4096
_STAGE_NANOSECONDS = 6e4  # of Python, for each batch


class Effort(NamedTuple):
    """All that decides a fitted rule."""

    intervals: int  # about so many lie between the dates on which the martingale is rebalanced
    fit_paths: int
    dt_max: float


def converges_quickly(mesh: Discretisation) -> bool:
    return mesh.scheme.has_small_bias and not mesh.soft_zero


@dataclass(frozen=True)
class Layout:
    item: Terms
    economy: Economy  # only the part that the instrument rests on
    method: Discretisation  # for its scheme and its kind of mesh
    effort: Effort

    @cached_property
    def mesh(self) -> Discretisation:
        economy = self.economy
        dates = dates_for(self.item, economy, self.effort.intervals)
        return replace(
            self.method,
            model=economy.roughest,
            dt_max=self.effort.dt_max,
            stops=economy.stops_for(dates),
            economy=None if economy.is_plain else economy,
        )

    @cached_property
    def check_mesh(self) -> Discretisation:
        """A longer step would not show the bias of a scheme that hardly converges. Another does."""
        if converges_quickly(self.mesh):
            return self.mesh.with_step(CHECK * self.effort.dt_max)
        return replace(self.mesh, scheme=RELIABLE, mesh="uniform")

    def with_intervals(self, intervals: int) -> "Layout":
        """The step shrinks if it must, so that the check has a step to lengthen."""
        layout = replace(self, effort=self.effort._replace(intervals=intervals))
        longest = float(layout.mesh.gaps.max()) or math.inf
        return layout.with_step(min(self.effort.dt_max, longest / CHECK))

    def with_step(self, dt_max: float) -> "Layout":
        return replace(self, effort=self.effort._replace(dt_max=dt_max))

    def with_fit_paths(self, paths: int) -> "Layout":
        """In whole batches, if more than one. It shares the meshes, which take time to lay out."""
        if paths > (batch := self.largest_fit_batch):
            paths = batch * round(paths / batch)
        layout = replace(self, effort=self.effort._replace(fit_paths=paths))
        vars(layout).update(mesh=self.mesh, check_mesh=self.check_mesh)
        return layout

    @property
    def stages(self) -> int:
        return len(self.mesh.stops)

    @property
    def values_per_path(self) -> int:
        """That are in hand at once."""
        return self.stages * (4 * len(self.economy.motions) + 1) + self.item.kept_values

    @property
    def largest_fit_batch(self) -> int:
        return min(max(VALUES_IN_HAND // self.values_per_path // LANES, 1) * LANES, _MOST_FIT_BATCH)

    @cached_property
    def fit_batch(self) -> int:
        """The rule is fitted on equal batches."""
        batches = math.ceil(self.effort.fit_paths / self.largest_fit_batch)
        return math.ceil(self.effort.fit_paths / batches / LANES) * LANES

    @property
    def fit_batches(self) -> int:
        return math.ceil(self.effort.fit_paths / self.fit_batch)

    @property
    def batch(self) -> int:
        return min(self.largest_fit_batch, _MOST_BATCH)

    def _steps(self, mesh: Discretisation) -> float:
        return mesh.expected_steps * mesh.motions + self.stages + self.item.readings

    @cached_property
    def steps_per_path(self) -> float:
        return self._steps(self.mesh) + self._steps(self.check_mesh) / CHECK

    @cached_property
    def fit_steps(self) -> float:
        return self._steps(self.mesh) * self.effort.fit_paths

    def _nanoseconds(self, mesh: Discretisation, batch: int) -> float:
        """To walk a path, and follow a rule along it."""
        stage = 10 + 30 * len(self.economy.motions) + _STAGE_NANOSECONDS / batch
        return 1.5 * mesh.nanoseconds + self.stages * stage + 3 * self.item.readings

    @cached_property
    def nanoseconds_per_path(self) -> float:
        own, check = (self._nanoseconds(mesh, self.batch) for mesh in (self.mesh, self.check_mesh))
        return own + check / CHECK

    @cached_property
    def fit_nanoseconds(self) -> float:
        learning = (
            30
            + 25 * min(len(self.economy.motions), 4) ** 2
            + 2 * _STAGE_NANOSECONDS / self.fit_batch
        )
        return self.effort.fit_paths * (
            self._nanoseconds(self.mesh, self.fit_batch) + self.stages * learning
        )

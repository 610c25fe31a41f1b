"""How to go on towards a goal: the cheapest effort that is expected to meet it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from service.contract.plan import LANES
from service.contract.price.exercise.layout import Layout
from service.contract.price.exercise.rounds import (
    MOST_FIT_NANOSECONDS,
    MOST_INTERVALS,
    ExerciseRound,
    Task,
)
from worker.kinds.price.exercise.errors import Error

_AIM = 0.93  # of the goal, since the forecast is rough
_GROWTHS = (1, 1.5, 2, 3, 4, 6, 8, 16)  # of the intervals, and of the fit's paths
_MOST_GROWTH = 64  # of the paths, in one round
_WITHIN_REACH = 1.5  # a goal is pursued unless the best forecast is so many times too large
_WORTHWHILE = 0.85  # a round that cannot meet the goal must shrink the error to this share
EFFORT = 2e9  # about so many nanoseconds are spent on a goal that is out of reach


class _Option(NamedTuple):
    error: float  # as forecast, in units of the goal
    nanoseconds: float
    task: Task


class Planner:
    def __init__(
        self, done: Task, layout: Layout, limits: ExerciseRound, steps: float, effort: float
    ) -> None:
        """It may take so many steps, and that many nanoseconds if its goal is out of reach."""
        self._done, self._layout, self._limits = done, layout, limits
        self._steps, self._effort = steps / done.points, effort / done.points

    def towards(self, error: Error) -> Task | None:
        """`error` is in units of the goal, and exceeds it."""
        options = list(self._options(error, math.inf))
        if enough := [option for option in options if option.error <= 1]:
            return self._in_stages(
                min(
                    enough, key=lambda option: (option.error > _AIM + 1e-9, option.nanoseconds)
                ).task
            )
        if min((option.error for option in options), default=math.inf) > _WITHIN_REACH:
            options = list(self._options(error, self._effort))
        least = min((option.error for option in options), default=math.inf)
        if least > _WORTHWHILE * error.bound:
            return None
        good = (option for option in options if option.error <= 1.05 * least)
        return self._in_stages(min(good, key=lambda option: option.nanoseconds).task)

    def _in_stages(self, task: Task) -> Task:
        """A long run is not staked on one forecast."""
        task.stop = min(task.stop, max(_MOST_GROWTH * self._done.stop // LANES, 1) * LANES)
        return task

    def _layouts(self, error: Error) -> Iterator[Layout]:
        done, limits = self._layout.effort, self._limits
        for more_dates in _GROWTHS:
            if (intervals := round(done.intervals * more_dates)) > MOST_INTERVALS:
                break
            dated = self._layout.with_intervals(intervals)
            for split in (1, 2, 4, 16) if error.step > 0.1 else (1,):
                stepped = dated.with_step(dated.effort.dt_max / split)
                if (
                    stepped.mesh.expected_steps > limits.most_steps_per_path
                    or stepped.values_per_path > limits.most_values_per_path
                ):
                    break
                for more_paths in _GROWTHS:
                    layout = stepped.with_fit_paths(round(done.fit_paths * more_paths))
                    too_many = layout.effort.fit_paths > max(limits.most_paths, done.fit_paths)
                    if layout.effort != done and (
                        too_many or layout.fit_nanoseconds > MOST_FIT_NANOSECONDS
                    ):
                        break
                    yield layout

    def _options(self, error: Error, most_nanoseconds: float) -> Iterator[_Option]:
        done = self._done
        for layout in self._layouts(error):
            for shrink in (1, 1.5, 2, 3) if error.bump > 0.1 else (1,):
                sampling, rest = self._forecast(error, layout, shrink)
                is_new = layout.effort != done.effort or shrink > 1
                start = 0 if is_new else done.stop
                room = min(
                    (self._steps - layout.fit_steps) / layout.steps_per_path,
                    (most_nanoseconds - layout.fit_nanoseconds) / layout.nanoseconds_per_path,
                )
                most = int(min(start + room, self._limits.most_paths)) // LANES * LANES
                growth = min(sampling / max(_AIM - rest, 0.15 * rest), 1e9) ** 2
                wanted = done.stop * max(growth, 1 if is_new else 1.25)
                if (stop := min(math.ceil(wanted / LANES) * LANES, most)) >= done.stop + (
                    not is_new
                ):
                    changes = {
                        "effort": layout.effort,
                        "bump": done.bump / shrink,
                        "start": start,
                        "stop": stop,
                    }
                    yield _Option(
                        rest + sampling * math.sqrt(done.stop / stop),
                        layout.fit_nanoseconds + (stop - start) * layout.nanoseconds_per_path,
                        done.model_copy(update=changes | {"attempt": done.attempt + is_new}),
                    )

    def _forecast(self, error: Error, layout: Layout, shrink: float) -> tuple[float, float]:
        """The sampling error on as many paths as before, and the rest."""
        before, effort = self._layout, layout.effort
        dates = before.stages / layout.stages
        # The martingale misses what lies between its dates, and its coefficients are noisy.
        miss = 0.35 * dates + 0.65 * (before.effort.fit_paths / effort.fit_paths) ** 0.75
        # More dates can mean smaller batches, and so cells that are too wide near the boundary.
        miss *= before.largest_fit_batch / layout.largest_fit_batch
        magnified = shrink ** (self._done.by.order if self._done.by else 0)
        step = error.step * effort.dt_max / before.effort.dt_max
        rest = step + error.rule * miss * magnified + error.dates * dates + error.bump / shrink**2
        return error.sampling * math.sqrt(miss) * magnified, rest

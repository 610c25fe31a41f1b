"""What a round does for the instruments that may be ended early, and how it is cut into slices.

A slice fits the rule for itself, unless its process has just done so. The same paths give the same
rule everywhere, so nothing need be stored or sent, and no worker waits for another's fit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import BaseModel

from service.contract.limits import Limits
from service.contract.market.economy import Economy
from service.contract.market.instruments import Instrument
from service.contract.plan import (
    JSON_BYTES_PER_VALUE,
    LANES,
    SLICE_NANOSECONDS,
    Estimate,
    Plan,
    Run,
)
from service.contract.price.exercise.layout import CHECK, RELIABLE, Effort, Layout
from service.contract.price.greeks import Sensitivity
from service.contract.price.steps import coarsest_step
from service.contract.schemes.mesh import Discretisation

EXERCISE = "exercise"  # where a plan's decisions hold the round
MOST_FIT_NANOSECONDS = 4e9  # since a slice takes up to twice as long
MOST_INTERVALS = 1024
_SUMS_BYTES = 4000
_LEAST_FIT_PATHS, _MOST_PLAIN_FIT_PATHS = 1024, 65536
_VALUES, _READINGS = 8, 100  # times `max_times`, on a path


class _Size(NamedTuple):
    intervals: int
    fit_paths: int
    paths: int


_PILOT = _Size(32, 4096, 4096)  # the first round on the way to a goal
_INTERVALS, _GREEK_INTERVALS = 64, 48  # without one
_MOST_GREEK_PATHS = 2**14  # where `paths` is only a cap


def _points(by: Sensitivity | None) -> int:
    return 3 + by.order if by else 1


class Task(BaseModel):
    """The price of one instrument, or its Greeks by one input."""

    place: int  # of the instrument in the request
    by: Sensitivity | None = None
    bump: float = 1.0  # as a share of the usual one
    effort: Effort
    start: int = 0  # the paths before this were simulated in earlier rounds
    stop: int
    attempt: int = 0  # a new one, with another rule, starts from nothing

    @property
    def points(self) -> int:
        """In how many economies the instrument is valued."""
        return _points(self.by)


class ExerciseRound(BaseModel):
    tasks: list[Task]  # a finished one starts at its stop
    number: int = 0
    # What the limits leave, before this round
    steps_left: float
    steps_spent: float = 0
    most_steps_per_path: float
    most_values_per_path: float
    most_paths: int
    nanoseconds_spent: float = 0

    @property
    def is_over(self) -> bool:
        return all(task.start == task.stop for task in self.tasks)


class Piece(NamedTuple):
    """What one slice does."""

    task: int
    point: int
    paths: range


@dataclass(frozen=True)
class Exercisables:
    """Those of one request, with what it says about them."""

    items: dict[int, Instrument]  # by place
    economy: Economy
    method: Discretisation
    dt_max: float | None
    paths: int
    has_goal: bool
    sensitivities: Sequence[Sensitivity]
    tolerated: Sequence[Sensitivity]  # those that have a `greek_accuracy`

    @cached_property
    def _economies(self) -> dict[int, Economy]:
        return {
            k: self.economy.part_with(item.rests_on(self.economy)) for k, item in self.items.items()
        }

    def layout(self, task: Task) -> Layout:
        method = self.method
        if task.by:
            method = replace(method, scheme=RELIABLE, mesh="uniform")
        return Layout(self.items[task.place], self._economies[task.place], method, task.effort)

    def _inputs(self, place: int) -> list[Sensitivity]:
        """Those that it depends on. Delta comes with gamma."""
        economy = self._economies[place]
        owners = {None, *economy.motions, *(credit.name for credit in economy.credits)}
        asked = sorted(self.sensitivities, key=lambda by: by.order)
        return list({by[:2]: by for by in asked if by.owner in owners}.values())

    def _first_size(self, by: Sensitivity | None) -> _Size:
        if by is None and not self.has_goal:
            return _Size(
                _INTERVALS, max(self.paths // 4, min(self.paths, _PILOT.paths)), self.paths
            )
        if by and not any(by[:2] == each[:2] for each in self.tolerated):
            paths = min(self.paths // 8, _MOST_GREEK_PATHS) if self.has_goal else self.paths // 8
            return _Size(_GREEK_INTERVALS, 2 * paths // 3, paths)
        paths = min(_PILOT.paths, self.paths) if self.has_goal else _PILOT.paths
        return _Size(_PILOT.intervals, paths, paths)

    def _first_task(self, place: int, by: Sensitivity | None) -> Task:
        intervals, fit_paths, paths = self._first_size(by)
        fit_paths = min(max(fit_paths, _LEAST_FIT_PATHS), _MOST_PLAIN_FIT_PATHS)
        step = self.dt_max or coarsest_step(self._economies[place], [self.items[place]])
        task = Task(place=place, by=by, effort=Effort(0, fit_paths, step), stop=max(paths, LANES))
        layout = self.layout(task).with_intervals(intervals)
        # The check's longer step must have a martingale correction too, even after a bump.
        while layout.mesh.with_step(2 * CHECK * layout.effort.dt_max).uncorrected_pull(
            layout.economy
        ):
            layout = layout.with_step(layout.effort.dt_max / 2)
        layout = layout.with_fit_paths(fit_paths)
        while layout.fit_nanoseconds > MOST_FIT_NANOSECONDS and layout.fit_batches > 1:
            layout = layout.with_fit_paths(layout.effort.fit_paths // 2)
        task.effort = layout.effort
        return task

    def _first_round(self, limits: Limits, steps_left: float) -> ExerciseRound:
        wanted = [(k, by) for k in self.items for by in (None, *self._inputs(k))]
        what = "prices with early exercise, of which each Greek takes four or five"
        limits.check("max_instruments", sum(_points(by) for _, by in wanted), "/instruments", what)
        tasks = [self._first_task(k, by) for k, by in wanted]
        for task in tasks:
            layout, at = self.layout(task), f"/instruments/{task.place}"
            what = "values a path (dates × factors and assets, for early exercise)"
            limits.check("max_times", layout.values_per_path, at, what, times=_VALUES)
            what = "readings of the market a path"
            limits.check("max_times", layout.item.readings, at, what, times=_READINGS)
            layout.mesh.check_steps(limits)
        limits.check("max_paths", self.paths, "/paths", "paths")
        steps = limits.max_steps_per_job - steps_left + self.steps(tasks)
        limits.check("max_steps_per_job", steps, "/paths", "steps")
        return ExerciseRound(
            tasks=tasks,
            steps_left=steps_left,
            most_steps_per_path=limits.max_steps_per_path,
            most_values_per_path=_VALUES * limits.max_times,
            most_paths=self.paths if self.has_goal else min(limits.max_paths, 10**8),
        )

    def _due(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Layout, int]]:
        return ((t, self.layout(t), t.stop - t.start) for t in tasks if t.start < t.stop)

    def steps(self, tasks: Sequence[Task]) -> float:
        return sum(
            t.points * (own.fit_steps + own.steps_per_path * n) for t, own, n in self._due(tasks)
        )

    def nanoseconds(self, tasks: Sequence[Task]) -> float:
        due = self._due(tasks)
        return sum(
            t.points * (own.fit_nanoseconds + own.nanoseconds_per_path * n) for t, own, n in due
        )

    def _run(self, task: Task) -> Run:
        """A slice prices for about as long as it may have to fit."""
        layout, paths = self.layout(task), task.stop - task.start
        longest = max(SLICE_NANOSECONDS, layout.fit_nanoseconds)
        slices = max(math.ceil(paths * layout.nanoseconds_per_path / longest), 1)
        return Run(paths, max(math.ceil(paths / slices / LANES), 1) * LANES)

    def slicing(self, round: ExerciseRound) -> "Slicing":
        return Slicing(round.tasks, [self._run(task) for task in round.tasks])

    def plan(self, round: ExerciseRound, others: dict[str, Any]) -> Plan:
        """Its paths are the numbers of its slices. It carries the decisions for the others."""
        return Plan(
            runs=[Run(self.slicing(round).slices, 1)],
            nanoseconds=self.nanoseconds(round.tasks),
            decisions=others | {EXERCISE: round.model_dump()},
        )

    def ahead_of(self, others: Estimate, their_steps: float, limits: Limits) -> Estimate:
        """Of the whole job, given that of the other instruments and their first round's steps."""
        if self.has_goal:  # they may well stop early
            their_steps = min(their_steps, limits.max_steps_per_job / 2)
        first = self._first_round(limits, limits.max_steps_per_job - their_steps)
        plan = self.plan(first, others.plan.decisions)
        plan.closed_forms = others.plan.closed_forms
        plan.nanoseconds += others.plan.nanoseconds
        dates = [len(item.observed_at) + 2 * MOST_INTERVALS for item in self.items.values()]
        sums = _SUMS_BYTES * sum(task.points for task in first.tasks)
        return Estimate(
            plan,
            others.result_bytes + 3 * JSON_BYTES_PER_VALUE * sum(dates),
            max(others.partial_bytes, _SUMS_BYTES + 32 * max(dates)),
            others.total_bytes + sums + 32 * sum(dates),
        )


class Slicing(NamedTuple):
    tasks: list[Task]
    runs: list[Run]  # for each point of each task

    @property
    def slices(self) -> int:
        return sum(task.points * run.slices for task, run in zip(*self, strict=True))

    def piece(self, index: int) -> Piece:
        for k, (task, run) in enumerate(zip(*self, strict=True)):
            if index < task.points * run.slices:
                point, index = divmod(index, run.slices)
                return Piece(k, point, range(task.start, task.stop)[index * run.size :][: run.size])
            index -= task.points * run.slices
        raise IndexError(index)

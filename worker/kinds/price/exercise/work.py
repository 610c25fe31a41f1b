"""One round of early exercise: its slices, what follows them, and the result."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from service.contract.price.exercise.result import Exercise
from service.contract.price.exercise.rounds import ExerciseRound, Slicing, Task
from service.contract.price.request import PriceRequest
from service.contract.price.result import Greek, Price
from service.contract.results import ResultWarning
from worker.economy import Economy
from worker.instruments import instrument_for
from worker.instruments.exercise.base import Exercisable
from worker.kinds.price.exercise import boundary
from worker.kinds.price.exercise.bumps import Bumps
from worker.kinds.price.exercise.checks import named, price_warning, shortfall, tail_warning
from worker.kinds.price.exercise.errors import Error, Estimate, greek_from, price_from
from worker.kinds.price.exercise.planner import EFFORT, Planner
from worker.kinds.price.exercise.sums import ENDED, PAID, AllSums, Sums
from worker.kinds.price.exercise.valuation import Valuation

_MOST_ROUNDS = 12
_MOST_REFINED_STEPS = 2**14  # for a path, under `refine_step`


class Findings(NamedTuple):
    prices: dict[int, Price]  # by place
    warnings: list[ResultWarning]
    paths: int
    dt_max: float


class ExerciseWork:
    def __init__(self, request: PriceRequest, round: ExerciseRound) -> None:
        self._request, self.round, self._all = request, round, request.exercisables
        self._latest: dict[tuple[int, int], Valuation] = {}  # with its rule, by task and point

    @cached_property
    def _slicing(self) -> Slicing:
        return self._all.slicing(self.round)

    def _instrument(self, task: Task) -> Exercisable[Any]:
        layout = self._all.layout(task)
        instrument = instrument_for(layout.item, Economy(layout.economy))
        assert isinstance(instrument, Exercisable)
        return instrument

    def run(self, index: int) -> tuple[AllSums, int]:
        """One slice; and its number of steps."""
        k, point, paths = self._slicing.piece(index)
        task = self.round.tasks[k]
        if (k, point) not in self._latest:
            instrument, layout = self._instrument(task), self._all.layout(task)
            if task.by:
                instrument = instrument.under(
                    Bumps.of(task, instrument).economy(instrument.economy, point)
                )
            self._latest = {
                (k, point): Valuation(
                    instrument, layout, self._request.seed, task.attempt, not task.by
                )
            }
        valuation = self._latest[k, point]
        before, sums = valuation.steps, valuation.sum(paths)
        return {(k, point): sums}, valuation.steps - before

    def _estimate(self, k: int, found: AllSums) -> Estimate:
        task = self.round.tasks[k]
        return price_from(self._instrument(task), self._all.layout(task), found[k, 0])

    def _greeks(self, k: int, found: AllSums) -> Iterator[tuple[str, Estimate]]:
        task = self.round.tasks[k]
        instrument, points = (
            self._instrument(task),
            [found[k, point] for point in range(task.points)],
        )
        for name, by in self._request.sensitivities.items():
            if task.by and by[:2] == task.by[:2]:
                yield (
                    name,
                    greek_from(instrument, points, Bumps.of(task, instrument).stencil(by.order)),
                )

    def _excess(self, k: int, found: AllSums) -> Error | None:
        """A task's error in units of its goal, if it has missed one."""
        request, task = self._request, self.round.tasks[k]
        if task.by:
            goals = request.greek_accuracy or {}
            errors = [
                greek.by_remedy.over(goals[name])
                for name, greek in self._greeks(k, found)
                if name in goals
            ]
            return max((e for e in errors if e.bound > 1), key=lambda e: e.bound, default=None)
        price = self._estimate(k, found)
        if request.accuracy and price.error.bound > request.accuracy:
            return price.by_remedy.over(request.accuracy)
        if request.tolerance and price.safe_std_error >= request.tolerance:
            error = price.error._replace(step=0)
            return error.over(error.bound * request.tolerance / price.safe_std_error)
        return None

    def _with_finer_step(self, k: int, found: AllSums) -> Task | None:
        task, request = self.round.tasks[k], self._request
        if task.by or request.accuracy or not request.refine_step:
            return None
        layout = self._all.layout(task).with_step(task.effort.dt_max / 4)
        too_fine = layout.mesh.expected_steps > min(
            _MOST_REFINED_STEPS, self.round.most_steps_per_path
        )
        if too_fine or not self._estimate(k, found).is_biased:
            return None
        return task.model_copy(
            update={"effort": layout.effort, "start": 0, "attempt": task.attempt + 1}
        )

    def next_round(self, found: AllSums) -> ExerciseRound:
        done = self.round
        steps = self._all.steps(done.tasks)
        steps_left = done.steps_left - steps
        spent = done.nanoseconds_spent + self._all.nanoseconds(done.tasks)
        active = [k for k, task in enumerate(done.tasks) if task.start < task.stop]
        excesses = {k: error for k in active if (error := self._excess(k, found))}
        tasks = [task.model_copy(update={"start": task.stop}) for task in done.tasks]
        for k in active if done.number < _MOST_ROUNDS else ():
            task, following = done.tasks[k], self._with_finer_step(k, found)
            if k in excesses and not following:
                shares = steps_left / len(active), (EFFORT - spent) / len(excesses)
                following = Planner(task, self._all.layout(task), done, *shares).towards(
                    excesses[k]
                )
            if following and self._all.steps([following]) <= steps_left / len(active):
                tasks[k] = following
        changes = {"tasks": tasks, "number": done.number + 1, "steps_left": steps_left}
        changes |= {"steps_spent": done.steps_spent + steps, "nanoseconds_spent": spent}
        return done.model_copy(update=changes)

    def findings(self, found: AllSums) -> Findings:
        request, prices, warnings, steps = self._request, dict[int, Price](), [], []
        for k, task in enumerate(self.round.tasks):
            if not task.by:
                estimate = self._estimate(k, found)
                prices[task.place] = self._price(task, estimate, found[k, 0])
                warnings.append(price_warning(request, task.place, estimate, found[k, 0]))
                warnings.append(tail_warning(request, task.place, self._instrument(task)))
                steps.append(self._all.layout(task).mesh.longest_step or task.effort.dt_max)
                continue
            for name, greek in self._greeks(k, found):
                std_error = greek.safe_std_error if greek.rare else greek.std_error
                found_greek = self._greek(greek.value, std_error, greek.error.bound)
                (prices[task.place].greeks or {})[name] = found_greek
                if goal := (request.greek_accuracy or {}).get(name):
                    whose = f"The {name} of {named(request, task.place)}"
                    warnings.append(shortfall(request, whose, greek.error, goal, name))
        paths = max(task.stop for task in self.round.tasks if not task.by)
        return Findings(prices, list(filter(None, warnings)), paths, max(steps))

    def _greek(self, value: float, std_error: float, bound: float) -> Greek:
        bounded = self._request.greek_accuracy
        return Greek(
            value=value,
            std_error=std_error,
            closed_form=None,
            error_bound=bound if bounded else None,
        )

    def _price(self, task: Task, found: Estimate, sums: Sums) -> Price:
        """Its Greeks start at 0, which is right for inputs that it does not rest on."""
        request, instrument, stops = (
            self._request,
            self._instrument(task),
            self._all.layout(task).mesh.stops,
        )
        least = -float("inf") if instrument.terms.may_be_negative else 0.0
        low, value, high = (
            max(found.value + side * found.error.bound, least) for side in (-1, 0, 1)
        )
        dates = set(instrument.terms.exercise_dates or stops)
        rows = [row for row, t in enumerate(stops) if t in dates]
        ended, paid = sums.by_date[[ENDED, PAID]] / sums.own_paths
        return Price(
            **instrument.cash_flows(dict(zip(stops, paid.tolist(), strict=True))),
            value=value,
            std_error=found.std_error,
            closed_form=None,
            error_bound=found.error.bound if request.accuracy else None,
            greeks={name: self._greek(0.0, 0.0, 0.0) for name in request.greeks} or None,
            exercise=Exercise(
                low=low,
                high=high,
                times=[stops[row] for row in rows],
                probabilities=ended[rows].tolist(),
                boundary=boundary.as_result(sums.boundary[:, rows], instrument.watched),
                paths=sums.own_paths,
            ),
        )

"""Pseudo-random paths, often in antithetic pairs, with payoffs as their contracts state them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from service.contract.instruments import PathDependent
from worker.kinds.base import State, from_state, to_state
from worker.kinds.price.findings import FEW_PATHS, Finding, Gap, is_certain, stand_ins_for
from worker.kinds.price.sampler import Sampler
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.walk import BATCH, Walker, Window, batches
from worker.numerics.payoffs.market import Book, Columns, Market, Payoff
from worker.numerics.statistics import regression
from worker.numerics.statistics.regression import Moments

_PAYOFFS_IN_HAND = 2**20


class PlainSampler(Sampler):
    """The state has, for instrument k, the moments of its payoff and controls as `k`, and with its
    stand-ins after them as `k+`."""

    @cached_property
    def _twins(self) -> int:
        return 2 if self.request.antithetic else 1

    @cached_property
    def _payoffs(self) -> list[Callable[[], Payoff]]:
        return [self.world.payoff(item, self.request.variance_reduction) for item in self.items]

    @cached_property
    def _observers(self) -> dict[int, list[int]]:
        """By stop."""
        observers = defaultdict(list)
        for k, stops in enumerate(self.observed):
            for stop in stops.tolist():
                observers[stop].append(k)
        return observers

    @cached_property
    def _interim(self) -> tuple[int, ...]:
        """Before its last date, an option on the asset looks at nothing else."""
        whole = {
            stop
            for item, stops in zip(self.items, self.observed, strict=True)
            for stop in (stops[-1:] if isinstance(item, PathDependent) else stops).tolist()
        }
        return tuple(stop for stop in self._observers if stop not in whole)

    def _is_controlled(self, k: int) -> bool:
        """A control of infinite variance would spoil a bounded payoff's error."""
        return (
            self.request.variance_reduction and self.items[k].observed_at[-1] < self.world.explosion
        )

    def run(self, paths: range) -> tuple[State, int]:
        setup = replace(self.setup(self.world, self.mesh), interim=self._interim)
        samples = range(paths.start // self._twins, paths.stop // self._twins)
        width = min(max(_PAYOFFS_IN_HAND // len(self.items), LANES), BATCH, len(samples))
        walkers = [Walker(setup, width)]
        if self._twins == 2:
            walkers.append(Walker(replace(setup, mirrored=True), width, walkers[0]))
        state: State = {}
        steps = 0
        for batch in batches(samples, width):
            books = [Book(self._payoffs, self._observers) for _ in walkers]
            for windows in zip(*(walker.walk(batch) for walker in walkers), strict=True):
                for book, window in zip(books, windows, strict=True):
                    self._observe(book, window)
            steps += sum(walker.step_counts().total for walker in walkers)
            found: State = {"paying": np.zeros(len(self.items), np.int64)}
            for k in range(len(self.items)):
                twins = [book.settled[k] for book in books]
                found["paying"][k] = sum(np.count_nonzero(columns.value) for columns in twins)
                found |= self._measure(k, twins)
            state = self.merge(state, found)
        return state, steps

    @cached_property
    def _within_runs(self) -> set[int]:
        """The interim stops whose observers are those of the next."""
        return {s for s in self._interim if self._observers[s] == self._observers[s + 1]}

    def _observe(self, book: Book, window: Window) -> None:
        first, paths = 0, slice(window.paths)
        for row, stop in enumerate(window.stops):
            if stop not in self._within_runs or stop == window.stops[-1]:
                x, integral = window.x[row, paths], window.integral[row, paths]
                fixings, first = window.growth[first : row + 1], row + 1
                book.observe(stop, Market(x, integral, fixings, *self._dates[stop]))

    @cached_property
    def _dates(self) -> list[tuple[float, float | None, Any]]:
        """For each stop, the part of its market that all paths share."""
        asset, stops = self.request.asset, self.stops.tolist()
        means = [None] * len(stops) if self.means is None else self.means.tolist()
        shift = self.world.rates.shift
        return [
            (shift(t), asset.forward(t) if asset else None, m)
            for t, m in zip(stops, means, strict=True)
        ]

    def _measure(self, k: int, twins: list[Columns]) -> State:
        def variables(columns: Columns) -> Floats:
            value = columns.value
            if columns.unbounded is not None and getattr(self.items[k], "option", "") == "call":
                value = value - columns.unbounded
            return np.array(
                [value, *(columns.controls if self._is_controlled(k) else ()), *columns.stand_ins]
            )

        first, *others = map(variables, twins)
        moments = regression.measure((first + others[0]) / 2 if others else first)
        if not (extra := len(twins[0].stand_ins)):
            return to_state(str(k), moments)
        own = moments.of(list(range(len(first) - extra)))
        return to_state(str(k), own) | to_state(f"{k}+", moments)

    def merge(self, earlier: State, later: State) -> State:
        merged = earlier | later
        if "paying" in earlier:  # or else no paths came before
            merged["paying"] = earlier["paying"] + later["paying"]
            # A slice from the first release has no stand-ins.
            for name in (name for k in range(len(self.items)) for name in (str(k), f"{k}+")):
                if f"{name}.0" in earlier and f"{name}.0" in later:
                    both = (from_state(state, name, Moments) for state in (earlier, later))
                    merged |= to_state(name, regression.merge(*both))
        return merged

    @cached_property
    def _control_sizes(self) -> dict[int, Floats]:
        """A control is a quantity less its mean. On a path at twice the means, it is that mean."""
        book, two = Book(self._payoffs, self._observers), np.full((1, 1), 2.0)
        for stop, (x, integral) in enumerate(2 * self.world.means(self.stops)[..., None]):
            book.observe(stop, Market(x, integral, two, *self._dates[stop]))
        return {k: abs(np.append(0, columns.controls)) for k, columns in book.settled.items()}

    def _fit(self, k: int, moments: Moments) -> regression.Fit:
        return regression.estimate(
            moments, self.rounding * self._control_sizes[k][: len(moments.mean)]
        )

    def findings(self, state: State, checked: bool) -> list[Finding]:
        return [self._finding(state, k, checked) for k in range(len(self.items))]

    def _finding(self, state: State, k: int, checked: bool) -> Finding:
        moments, item = from_state(state, str(k), Moments), self.items[k]
        fit = self._fit(k, moments)
        paths = moments.samples * self._twins
        paying = int(state["paying"][k])
        # Controls leave of a deep in-the-money option only its few paths that pay nothing.
        deep = self.request.variance_reduction and 0 < paths - paying < FEW_PATHS
        rare = (paying < FEW_PATHS or deep) and not is_certain(self.world, item)
        found = Finding(fit.value, fit.std_error, paths, paying, rare, self.scale(fit.value))
        if checked and f"{k}+.0" in state and paths >= FEW_PATHS:
            wider, controls = from_state(state, f"{k}+", Moments), range(1, len(moments.mean))
            fits = (
                self._fit(k, wider.of([j, *controls]))
                for j in range(len(moments.mean), len(wider.mean))
            )
            gaps = [Gap(fit.value, fit.std_error or 0.0) for fit in fits]
            found.stand_ins = stand_ins_for(
                self.world, item, self.known(state, k), gaps, wider.samples
            )
        return found

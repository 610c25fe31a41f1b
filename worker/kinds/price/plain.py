"""Pseudo-random paths, often in antithetic pairs, with payoffs as their contracts state them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from service.contract.instruments import Asian
from worker.kinds.base import State, from_state, to_state
from worker.kinds.price.findings import FEW_PATHS, Finding, Gap, is_certain, stand_ins_for
from worker.kinds.price.sampler import Sampler
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.walk import BATCH, Walker, batches
from worker.numerics.payoffs.market import Columns, Market, Payoff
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

    def _is_controlled(self, k: int) -> bool:
        """A control of infinite variance would spoil a bounded payoff's error."""
        return (
            self.request.variance_reduction and self.items[k].observed_at[-1] < self.world.explosion
        )

    def run(self, paths: range) -> tuple[State, int]:
        setup, logs = (
            self.setup(self.world, self.mesh),
            any(isinstance(i, Asian) for i in self.items),
        )
        samples = range(paths.start // self._twins, paths.stop // self._twins)
        width = min(max(_PAYOFFS_IN_HAND // len(self.items), LANES), BATCH, len(samples))
        walkers = [
            Walker(replace(setup, mirrored=bool(k)), width, logs) for k in range(self._twins)
        ]
        state: State = {}
        steps = 0
        for batch in batches(samples, width):
            settled = [self._settle(self._markets(walker, batch, logs)) for walker in walkers]
            steps += sum(int(walker.step_counts()[0].sum()) for walker in walkers)
            found: State = {"paying": np.zeros(len(self.items), np.int64)}
            for k in range(len(self.items)):
                twins = [columns[k] for columns in settled]
                found["paying"][k] = sum(np.count_nonzero(columns.value) for columns in twins)
                found |= self._measure(k, twins)
            state = self.merge(state, found)
        return state, steps

    def _market(
        self, stop: int, x: Floats, integral: Floats, growth: Floats, logs: Floats
    ) -> Market:
        asset, means = self.request.asset, self.means
        forward = asset.forward(self.stops[stop]) if asset else None
        shift = self.world.rates.shift(self.stops[stop])
        return Market(
            x,
            integral,
            growth,
            shift,
            logs,
            forward,
            None if means is None else means[stop].tolist(),
        )

    def _markets(self, walker: Walker, batch: range, logs: bool) -> Iterator[Market]:
        for window in walker.walk(batch):
            channels = (
                window.x,
                window.integral,
                window.growth,
                window.log_growth if logs else window.x,
            )
            for row, stop in enumerate(window.stops):
                yield self._market(stop, *(values[row, : len(batch)] for values in channels))

    def _settle(self, markets: Iterable[Market]) -> dict[int, Columns]:
        payoffs, settled = [start() for start in self._payoffs], {}
        for coroutine in payoffs:
            next(coroutine)
        for stop, market in enumerate(markets):
            for k in self._observers[stop]:
                try:
                    payoffs[k].send(market)
                except StopIteration as end:
                    settled[k] = end.value
        return settled

    def _measure(self, k: int, twins: list[Columns]) -> State:
        def variables(columns: Columns) -> Floats:
            value = columns.value
            if columns.unbounded is not None and getattr(self.items[k], "option", "") == "call":
                value = value - columns.unbounded
            return np.array(
                [value, *(columns.controls if self._is_controlled(k) else ()), *columns.stand_ins]
            )

        first, *others = map(variables, twins)
        moments, extra = (
            regression.measure(sum(others, first) / self._twins),
            len(twins[0].stand_ins),
        )
        own = to_state(str(k), moments.of(list(range(len(first) - extra))))
        return own | to_state(f"{k}+", moments) if extra else own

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
        doubled = 2 * self.world.means(self.stops)[..., None]
        two, none = np.full(1, 2.0), np.zeros(1)
        markets = (
            self._market(stop, x, integral, two, none) for stop, (x, integral) in enumerate(doubled)
        )
        return {k: abs(np.ravel([none, *c.controls])) for k, c in self._settle(markets).items()}

    def _fit(self, k: int, moments: Moments) -> regression.Fit:
        return regression.estimate(
            moments, self.rounding * self._control_sizes[k][: len(moments.mean)]
        )

    def findings(self, state: State, checked: bool) -> list[Finding]:
        return [self._finding(state, k, checked) for k in range(len(self.items))]

    def _finding(self, state: State, k: int, checked: bool) -> Finding:
        moments, item = from_state(state, str(k), Moments), self.items[k]
        fit, paths, paying = (
            self._fit(k, moments),
            moments.samples * self._twins,
            int(state["paying"][k]),
        )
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

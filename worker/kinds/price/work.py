"""Prices: payoffs averaged over shared paths, beside their closed forms."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from service.contract.model import Cir
from service.contract.plan import PRELUDE
from service.contract.price.request import LEAST_TOLERANCE_PATHS, PriceRequest
from service.contract.price.result import Price, PriceResult
from worker.kinds.base import (
    Brief,
    Increments,
    Slice,
    State,
    Work,
    from_state,
    model_of,
    setup_for,
    to_state,
)
from worker.kinds.price.checks import Finding, warnings_for
from worker.kinds.price.instruments import closed_form, payoff
from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.transform import explosion_time
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.walk import BATCH, Walker, batches
from worker.numerics.payoffs.market import Market
from worker.numerics.statistics import regression
from worker.numerics.statistics.regression import Moments

_PAYOFFS_IN_HAND = 2**20


class Pricing(Work[PriceRequest]):
    def __init__(self, request: PriceRequest, increments: Increments | None, brief: Brief) -> None:
        super().__init__(request, increments, brief)
        self._stops = np.array(request.discretisation.stops)
        self._observers: dict[int, list[int]] = defaultdict(list)  # by stop
        for k, item in enumerate(request.instruments):
            for stop in self._stops.searchsorted(item.observed_at).tolist():
                self._observers[stop].append(k)
        self._twins = 2 if request.antithetic else 1

    @staticmethod
    def warm_up_requests() -> Iterator[PriceRequest]:
        model = Cir(kappa=2, theta=0.02, sigma=0.1, x0=0)
        bond = {"type": "zero_bond", "maturity": 1}
        yield PriceRequest.model_validate({"model": model, "instruments": [bond], "paths": 2})

    def run(self, case: int, paths: range) -> Slice:
        request = self._request
        if case == PRELUDE:
            exact = {f"exact.{k}": self._closed_form({}, k) for k in paths}
            return Slice({name: np.array(v) for name, v in exact.items() if v is not None}, 0, {})
        correlation = request.asset.correlation if request.asset else None
        setup = setup_for(
            request.discretisation, request.seed, extras=True, correlation=correlation
        )
        samples = range(paths.start // self._twins, paths.stop // self._twins)
        width = min(max(_PAYOFFS_IN_HAND // len(request.instruments), LANES), BATCH, len(samples))
        walkers = [Walker(replace(setup, mirrored=bool(k)), width) for k in range(self._twins)]
        state: State = {}
        steps = 0
        for batch in batches(samples, width):
            settled = [self._settle(walker, batch) for walker in walkers]
            steps += sum(int(walker.step_counts()[0].sum()) for walker in walkers)
            found: State = {"paying": np.zeros(len(request.instruments), np.int64)}
            for k in range(len(request.instruments)):
                twins = [columns[k] for columns in settled]
                found["paying"][k] = sum(np.count_nonzero(columns[0]) for columns in twins)
                found |= to_state(
                    str(k), regression.measure(sum(twins[1:], twins[0]) / self._twins)
                )
            state = self.merge(state, found)
        return Slice(state, steps, {})

    def _settle(self, walker: Walker, batch: range) -> dict[int, Floats]:
        """For each instrument, its payoff and controls as [variable, path]."""
        request, asset = self._request, self._request.asset
        payoffs = [payoff(item, request.model, asset) for item in request.instruments]
        for coroutine in payoffs:
            next(coroutine)
        settled = {}
        for window in walker.walk(batch):
            for row, stop in enumerate(window.stops):
                x, integral, growth = (
                    v[row, : len(batch)] for v in (window.x, window.integral, window.growth)
                )
                forward = asset.forward(self._stops[stop]) if asset else None
                market = Market(x, integral, growth, forward, self._means[stop])
                for k in self._observers[stop]:
                    try:
                        payoffs[k].send(market)
                    except StopIteration as end:
                        settled[k] = np.array(end.value if self._controlled[k] else end.value[:1])
        return settled

    @cached_property
    def _means(self) -> list[tuple[float, float] | None]:
        """Of X and its integral at each stop, if they are the scheme's means too."""
        cir = self._request.model
        if not self._request.discretisation.scheme.exact_mean:
            return [None] * len(self._stops)
        x, integral = (f(model_of(cir), cir.x0, self._stops) for f in (law.mean, law.integral_mean))
        return list(zip(x, integral, strict=True))

    @cached_property
    def _controlled(self) -> list[bool]:
        """By instrument. A control of infinite variance would spoil a bounded payoff's error."""
        request, asset = self._request, self._request.asset
        explosion = (
            explosion_time(model_of(request.model), asset.correlation, 2.0) if asset else np.inf
        )
        ends = (item.observed_at[-1] for item in request.instruments)
        return [request.variance_reduction and end < explosion for end in ends]

    def merge(self, earlier: State, later: State) -> State:
        merged = earlier | later
        if "paying" in earlier:  # or else no paths came before
            merged["paying"] = earlier["paying"] + later["paying"]
            for k, both in enumerate(
                zip(self._moments(earlier), self._moments(later), strict=True)
            ):
                merged |= to_state(str(k), regression.merge(*both))
        return merged

    def _moments(self, state: State) -> list[Moments]:
        return [from_state(state, str(k), Moments) for k in range(len(self._request.instruments))]

    def _closed_form(self, state: State, k: int) -> float | None:
        if (known := state.get(f"exact.{k}")) is not None:
            return float(known)
        return closed_form(self._request.instruments[k], self._request.model, self._request.asset)

    def _findings(self, state: State) -> list[Finding]:
        return [
            Finding(
                self._request,
                k,
                *regression.estimate(moments),
                paths=moments.samples * self._twins,
                paying=int(state["paying"][k]),
                controlled=self._controlled[k],
            )
            for k, moments in enumerate(self._moments(state))
        ]

    def is_enough(self, state: State) -> bool:
        tolerance = self._request.tolerance
        if not tolerance or "paying" not in state:
            return False
        return all(
            f.paths >= LEAST_TOLERANCE_PATHS and f.doubt < tolerance for f in self._findings(state)
        )

    def result(self, state: State) -> PriceResult:
        request = self._request
        exact = [self._closed_form(state, k) for k in range(len(request.instruments))]
        if request.method == "closed_form":
            prices = [Price(value=v, std_error=0, closed_form=v) for v in exact if v is not None]
            return PriceResult(scheme=None, dt_max=None, paths=0, prices=prices, warnings=[])
        findings = self._findings(state)
        return PriceResult(
            scheme=request.scheme,
            dt_max=request.dt_max,
            paths=findings[0].paths,
            prices=[
                Price(value=max(found.value, 0.0), std_error=found.std_error, closed_form=known)
                for found, known in zip(findings, exact, strict=True)
            ],
            warnings=warnings_for(request, findings, exact),
        )

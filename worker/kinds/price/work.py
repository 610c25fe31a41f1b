"""Prices: payoffs averaged over shared paths, beside their closed forms."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from service.contract.model import Cir
from service.contract.plan import PRELUDE, Plan
from service.contract.price.request import PriceRequest
from service.contract.price.result import Price, PriceResult
from service.contract.price.rounds import LEAST_TOLERANCE_PATHS, Round
from worker.kinds.base import Slice, State, Work
from worker.kinds.price.bias import error_of
from worker.kinds.price.checks import warnings_for
from worker.kinds.price.findings import Finding
from worker.kinds.price.instruments import World
from worker.kinds.price.plain import PlainSampler
from worker.kinds.price.sampler import Sampler
from worker.kinds.price.smoothed import SmoothedSampler
from worker.kinds.price.steering import Steering
from worker.numerics.machine.lanes import LANES

_LASTING = ("exact.", "known.")  # closed forms, which outlive an attempt


class Pricing(Work[PriceRequest]):
    _found: dict[int, Finding] | None = None  # what `next_round` last saw

    @staticmethod
    def warm_up_requests() -> Iterator[PriceRequest]:
        common = {"model": Cir(kappa=2, theta=0.02, sigma=0.1, x0=0), "paths": LANES, "dt_max": 1}
        option = {"option": "call", "times": [0.5, 1], "strike": 1}
        barrier = option | {"type": "barrier", "barrier": 2, "knock": "up_out"}
        options = {"asset": {"spot": 1}, "instruments": [option | {"type": "asian"}, barrier]}
        for sampling in ("random", "sobol"):
            yield PriceRequest.model_validate(common | options | {"sampling": sampling})

    @cached_property
    def _round(self) -> Round:
        """A plan from the first release has no brief."""
        return Round(**self._brief) if self._brief else self._request.first_round()

    @cached_property
    def _sampler(self) -> Sampler:
        kind = SmoothedSampler if self._request.smoothed else PlainSampler
        return kind(self._request, self._round)

    def run(self, case: int, paths: range) -> Slice:
        if case == PRELUDE:
            state: State = {}
            self._closed_forms(state, paths)
            return Slice(state, 0, {})
        state, steps = self._sampler.run(paths)
        return Slice(state | {"attempt": np.array(self._round.attempt)}, steps, {})

    def merge(self, earlier: State, later: State) -> State:
        if not self._request.simulated:
            return earlier | later
        lasting = {
            k: v for k, v in (earlier | later).items() if k.startswith((*_LASTING, "attempt"))
        }
        if earlier.get("attempt", 0) < later.get("attempt", 0):
            earlier = {}
        first, second = ({k: v for k, v in s.items() if k not in lasting} for s in (earlier, later))
        return self._sampler.merge(first, second) | lasting

    def _closed_forms(self, state: State, which: range) -> list[float | None]:
        """They are kept in the state, so that each is worked out once."""
        request = self._request
        world = World(request.model, request.asset)
        for k in which:
            if (
                f"exact.{k}" not in state
                and (value := world.closed_form(request.instruments[k])) is not None
            ):
                state[f"exact.{k}"] = np.array(value)
        return [float(state[f"exact.{k}"]) if f"exact.{k}" in state else None for k in which]

    def _findings(self, state: State) -> dict[int, Finding]:
        request = self._request
        exact = self._closed_forms(state, range(len(request.instruments)))
        places = [k for k, item in enumerate(request.instruments) if request.simulates(item)]
        findings = (
            dict(zip(places, self._sampler.findings(state, checked=True), strict=True))
            if places
            else {}
        )
        for k, found in findings.items():
            found.closed_form = exact[k]
        return findings

    def is_enough(self, state: State) -> bool:
        tolerance = self._request.tolerance
        if not tolerance or "paying" not in state:
            return False
        findings = self._sampler.findings(state, checked=False)
        return all(f.paths >= LEAST_TOLERANCE_PATHS and f.doubt < tolerance for f in findings)

    def next_round(self, state: State) -> Plan | None:
        request = self._request
        if not (
            request.simulated and (request.refine_step or (request.smoothed and request.has_goal))
        ):
            return None
        self._found = self._findings(state)
        following = Steering(request, self._round, list(self._found.values())).next_round()
        return request.plan(following) if following else None

    def result(self, state: State) -> PriceResult:
        request, findings = self._request, self._found or self._findings(state)
        exact = self._closed_forms(state, range(len(request.instruments)))
        prices = [self._price(findings.get(k), known) for k, known in enumerate(exact)]
        if not findings:
            return PriceResult(scheme=None, dt_max=None, paths=0, prices=prices, warnings=[])
        return PriceResult(
            scheme=request.scheme,
            dt_max=self._sampler.dt_max,
            paths=next(iter(findings.values())).paths,
            sampling=request.sampling,
            prices=prices,
            warnings=warnings_for(self._sampler, findings),
        )

    def _price(self, found: Finding | None, closed_form: float | None) -> Price:
        request = self._request
        if found is None:
            assert closed_form is not None
            bound = 0.0 if request.accuracy else None
            return Price(value=closed_form, std_error=0, closed_form=closed_form, error_bound=bound)
        return Price(
            value=max(found.value, 0.0),
            std_error=found.std_error,
            closed_form=closed_form,
            error_bound=error_of(found, bool(request.dt_max)).bound if request.accuracy else None,
        )

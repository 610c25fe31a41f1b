"""Prices: payoffs averaged over shared paths, beside their closed forms."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from service.contract.instruments import PathDependent
from service.contract.model import Cir, curve_warnings
from service.contract.plan import CLOSED_FORMS, Plan
from service.contract.price.request import PriceRequest
from service.contract.price.result import Greek, Price, PriceResult
from service.contract.price.rounds import LEAST_TOLERANCE_PATHS, Round
from service.contract.results import ResultWarning
from worker.kinds.base import Slice, State, Work
from worker.kinds.price.bias import error_of
from worker.kinds.price.checks import warnings_for
from worker.kinds.price.exact_greeks import exact_greeks
from worker.kinds.price.findings import Finding, GreekFinding
from worker.kinds.price.greek_checks import greek_warnings
from worker.kinds.price.plain import PlainSampler
from worker.kinds.price.sampler import Sampler
from worker.kinds.price.simulated_greeks import GreekSampler
from worker.kinds.price.smoothed import SmoothedSampler
from worker.kinds.price.steering import Steering
from worker.kinds.valuation.closed_forms import closed_forms
from worker.kinds.valuation.volatilities import implied_volatility
from worker.kinds.valuation.world import World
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
        far = [{"type": "european", "option": "put", "expiry": 1, "strike": k} for k in (0.3, 1)]
        yield PriceRequest.model_validate(common | options | {"instruments": far})
        cap = {"type": "cap", "times": [1, 2], "strike": 0.02}
        yield PriceRequest.model_validate(common | {"instruments": [cap]})

    @cached_property
    def _round(self) -> Round:
        """A plan from the first release has no decisions."""
        return Round(**self._decisions) if self._decisions else self._request.first_round()

    @cached_property
    def _sampler(self) -> Sampler:
        kind = SmoothedSampler if self._request.smoothed else PlainSampler
        return kind(self._request, self._round)

    @cached_property
    def _greek_sampler(self) -> GreekSampler:
        return GreekSampler(self._request, self._round)

    @cached_property
    def _world(self) -> World:
        return World(self._request.model, self._request.asset, self._request.curve)

    def run(self, case: int, paths: range) -> Slice:
        if case == CLOSED_FORMS:
            state: State = {}
            self._closed_forms(state, paths)
            return Slice(state, 0, {})
        state, steps = (self._greek_sampler if self._round.greeks else self._sampler).run(paths)
        return Slice(state | {"attempt": np.array(self._round.attempt)}, steps, {})

    def merge(self, earlier: State, later: State) -> State:
        if not self._request.simulated:
            return earlier | later
        if self._round.greeks:
            return self._greek_sampler.merge(earlier, later) | {"attempt": later["attempt"]}
        lasting = {
            k: v for k, v in (earlier | later).items() if k.startswith((*_LASTING, "attempt"))
        }
        if earlier.get("attempt", 0) < later.get("attempt", 0):
            earlier = {}
        first, second = ({k: v for k, v in s.items() if k not in lasting} for s in (earlier, later))
        return self._sampler.merge(first, second) | lasting

    def _closed_forms(self, state: State, which: range) -> list[float | None]:
        """They and their Greeks are kept in the state, so that each is worked out once."""
        request = self._request
        due = [
            k
            for k in which
            if f"exact.{k}" not in state and not isinstance(request.instruments[k], PathDependent)
        ]
        if items := [request.instruments[k] for k in due]:
            state |= {
                f"exact.{k}": np.array(v)
                for k, v in zip(due, closed_forms(self._world, items), strict=True)
            }
            if request.greeks:
                greeks = exact_greeks(self._world, items, request.greeks)
                state |= {f"exact.greeks.{k}": row for k, row in zip(due, greeks, strict=True)}
        return [float(state[f"exact.{k}"]) if f"exact.{k}" in state else None for k in which]

    def _findings(self, state: State) -> dict[int, Finding]:
        request = self._request
        exact = self._closed_forms(state, range(len(request.instruments)))
        places = [k for k, item in enumerate(request.instruments) if request.simulates(item)]
        if not places:
            return {}
        findings = dict(zip(places, self._sampler.findings(state, checked=True), strict=True))
        for k, found in findings.items():
            found.closed_form = exact[k]
        return findings

    def is_enough(self, state: State) -> bool:
        tolerance = self._request.tolerance
        if not tolerance or "paying" not in state or self._round.greeks:
            return False
        findings = self._sampler.findings(state, checked=False)
        return all(f.paths >= LEAST_TOLERANCE_PATHS and f.doubt < tolerance for f in findings)

    def next_round(self, state: State) -> Plan | None:
        request = self._request
        may_go_on = request.refine_step or request.greeks or (request.smoothed and request.has_goal)
        if not (request.simulated and may_go_on) or self._round.greeks:
            return None
        self._found = self._findings(state)
        following = Steering(request, self._round, list(self._found.values())).next_round()
        return request.plan(following) if following else None

    def result(self, state: State) -> PriceResult:
        request, findings = self._request, self._found or self._findings(state)
        exact = self._closed_forms(state, range(len(request.instruments)))
        prices = [self._price(k, findings.get(k), known) for k, known in enumerate(exact)]
        warnings = curve_warnings(request.curve, request.asset)
        if findings:
            warnings += warnings_for(self._sampler, findings)
        if request.greeks:
            warnings += self._add_greeks(state, prices, findings)
        if not findings:
            return PriceResult(scheme=None, dt_max=None, paths=0, prices=prices, warnings=warnings)
        return PriceResult(
            scheme=request.scheme,
            dt_max=self._sampler.dt_max,
            paths=next(iter(findings.values())).paths,
            sampling=request.sampling,
            prices=prices,
            warnings=warnings,
        )

    def _price(self, place: int, found: Finding | None, closed_form: float | None) -> Price:
        request = self._request
        value, bound = max(found.value if found else closed_form or 0.0, 0.0), None
        if request.accuracy:
            bound = error_of(found, bool(request.dt_max)).bound if found else 0.0
        return Price(
            value=value,
            std_error=found.std_error if found else 0,
            closed_form=closed_form,
            error_bound=bound,
            implied_volatility=implied_volatility(
                self._world, request.instruments[place], value, not found
            ),
        )

    def _add_greeks(
        self, state: State, prices: list[Price], findings: dict[int, Finding]
    ) -> list[ResultWarning]:
        names, simulated = self._request.greeks, {place: k for k, place in enumerate(findings)}
        warnings: list[ResultWarning] = []
        for place, price in enumerate(prices):
            exact = state.get(f"exact.greeks.{place}", np.full(len(names), None)).tolist()
            if place in findings:
                found = list(
                    self._greek_sampler.greeks(state, simulated[place], findings[place].rare)
                )
            else:
                found = [GreekFinding(value, 0.0) for value in exact]
            price.greeks = {
                name: Greek(value=greek.value, std_error=greek.std_error, closed_form=closed_form)
                for name, greek, closed_form in zip(names, found, exact, strict=True)
            }
            if place in findings:
                warnings += greek_warnings(self._sampler, place, price.greeks, found)
        return warnings

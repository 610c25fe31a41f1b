"""Prices: payoffs averaged over shared paths, beside their closed forms."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from service.jobs.instruments import Instrument, RateProduct, ZeroBond
from service.jobs.pricing import LEAST_TOLERANCE_PATHS, PriceRequest
from service.jobs.results import Price, PriceResult, ResultWarning
from worker.kinds.base import Slice, State, Work, from_state, model_of, setup_for, to_state
from worker.kinds.instruments import closed_form, payoff
from worker.kinds.warnings import SINGLE_PATH, heavy_tail_warnings
from worker.numerics import regression
from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.heston import explosion_time
from worker.numerics.lanes import LANES, Floats
from worker.numerics.payoffs import Market
from worker.numerics.regression import Moments
from worker.numerics.walk import BATCH, Walker, batches

_STANDARD_ERRORS = 4
_ROUNDING = 1e-11
_FEW_PATHS = 30
_PAYOFFS_IN_HAND = 2**20


class Pricing(Work):
    def __init__(self, request: PriceRequest) -> None:
        self._request = request
        self._stops = np.array(request.discretisation.stops)
        self._observers: dict[int, list[int]] = defaultdict(list)  # by stop
        for k, item in enumerate(request.instruments):
            for stop in self._stops.searchsorted(item.observed_at).tolist():
                self._observers[stop].append(k)
        self._twins = 2 if request.antithetic else 1

    def run(self, case: int, paths: range) -> Slice:
        request = self._request
        if request.method == "closed_form":
            return Slice({}, 0, {})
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
            state = self.merge(state, found) if state else found
        return Slice(state, steps, {})

    def _settle(self, walker: Walker, batch: range) -> dict[int, Floats]:
        """For each instrument, its payoff and controls as [variable, path]."""
        request, model, asset = self._request, model_of(self._request.model), self._request.asset
        means = [f(model, request.model.x0, self._stops) for f in (law.mean, law.integral_mean)]
        exact_mean = request.discretisation.scheme.exact_mean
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
                known = (means[0][stop], means[1][stop]) if exact_mean else None
                market = Market(x, integral, growth, forward, known)
                for k in self._observers[stop]:
                    try:
                        payoffs[k].send(market)
                    except StopIteration as end:
                        settled[k] = np.array(end.value if self._controlled(k) else end.value[:1])
        return settled

    def _controlled(self, k: int) -> bool:
        """A control of infinite variance would spoil the error bar of a bounded payoff."""
        request, asset = self._request, self._request.asset
        explosion = (
            explosion_time(model_of(request.model), asset.correlation, 2.0) if asset else np.inf
        )
        return request.variance_reduction and request.instruments[k].observed_at[-1] < explosion

    def merge(self, earlier: State, later: State) -> State:
        merged: State = {"paying": earlier["paying"] + later["paying"]}
        for k, both in enumerate(zip(self._moments(earlier), self._moments(later), strict=True)):
            merged |= to_state(str(k), regression.merge(*both))
        return merged

    def _moments(self, state: State) -> list[Moments]:
        return [from_state(state, str(k), Moments) for k in range(len(self._request.instruments))]

    def _paths(self, state: State) -> int:
        return from_state(state, "0", Moments).samples * self._twins

    def _largest_error(self, state: State) -> float:
        errors = (regression.estimate(moments)[1] for moments in self._moments(state))
        return max(np.inf if error is None else error for error in errors)

    def is_enough(self, state: State) -> bool:
        tolerance = self._request.tolerance
        if not tolerance or not state or self._paths(state) < LEAST_TOLERANCE_PATHS:
            return False
        return self._largest_error(state) < tolerance

    def result(self, state: State) -> PriceResult:
        request = self._request
        exact = [closed_form(item, request.model, request.asset) for item in request.instruments]
        if request.method == "closed_form":
            prices = [Price(value=v, std_error=0, closed_form=v) for v in exact if v is not None]
            return PriceResult(scheme=None, dt_max=None, paths=0, prices=prices, warnings=[])
        estimates = map(regression.estimate, self._moments(state))
        prices = [
            Price(value=max(value, 0.0), std_error=error, closed_form=known)
            for (value, error), known in zip(estimates, exact, strict=True)
        ]
        return PriceResult(
            scheme=request.scheme,
            dt_max=request.dt_max,
            paths=self._paths(state),
            prices=prices,
            warnings=self._warnings(state, prices),
        )

    def _warnings(self, state: State, prices: list[Price]) -> list[ResultWarning]:
        request, paths = self._request, self._paths(state)
        if paths == 1:
            return [SINGLE_PATH]
        warnings = []
        if request.tolerance and (error := self._largest_error(state)) >= request.tolerance:
            message = (
                f"The cap of {paths} paths came first: the largest standard error is {error:.3g}, "
                f"not below {request.tolerance:g}. That takes about "
                f"{paths * (error / request.tolerance) ** 2:.2g} paths."
            )
            warnings.append(ResultWarning(code="tolerance_not_met", message=message))
        for k, (item, price) in enumerate(zip(request.instruments, prices, strict=True)):
            if warning := self._doubt(k, item, price, int(state["paying"][k]), paths):
                warnings.append(warning)
        if request.asset:
            warnings += heavy_tail_warnings(request.model, request.asset, self._stops[-1])
        return warnings

    def _doubt(
        self, k: int, item: Instrument, price: Price, paying: int, paths: int
    ) -> ResultWarning | None:
        request, name = self._request, f"Instrument {k} ({item.type})"
        # Controls leave of a deep in-the-money option only its few paths that pay nothing.
        rare = paying < _FEW_PATHS or (paths - _FEW_PATHS < paying < paths and self._controlled(k))
        certain = price.closed_form == price.value or (
            not request.model.sigma and isinstance(item, RateProduct)
        )
        if rare and not certain and not isinstance(item, ZeroBond):
            message = (
                f"{name} pays on {paying} of {paths} paths, so its standard error rests on too "
                "few of them. Raise paths."
            )
            return ResultWarning(code="rare_event", message=message)
        if price.closed_form is None or price.std_error is None:
            return None
        miss = price.value - price.closed_form
        scale = max(price.closed_form, request.asset.spot if request.asset else 1.0)
        if abs(miss) <= _STANDARD_ERRORS * price.std_error + _ROUNDING * scale:
            return None
        advice = "" if request.discretisation.scheme.exact_mean else ", or set scheme to 'auto'"
        message = (
            f"{name} is {miss:+.3g} from its closed form, more than {_STANDARD_ERRORS} times its "
            f"standard error of {price.std_error:.2g}. Lower dt_max{advice}."
        )
        return ResultWarning(code="discretisation_bias", message=message)

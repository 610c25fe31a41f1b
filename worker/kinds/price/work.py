"""Prices: payoffs averaged over shared paths, beside their closed forms."""

from collections.abc import Iterator
from functools import cached_property

from service.contract.market.model import Cir
from service.contract.plan import CLOSED_FORMS, Plan
from service.contract.price.request import PriceRequest
from service.contract.price.result import Greek, Price, PriceResult
from service.contract.price.rounds import LEAST_TOLERANCE_PATHS, Round
from service.contract.results import ResultWarning
from worker.instruments import closed_forms, instrument_for
from worker.kinds.base import Slice, Work
from worker.kinds.packing import Arrays
from worker.kinds.price.bias import error_of
from worker.kinds.price.checks import warnings_for
from worker.kinds.price.estimates import GreekEstimate, PriceEstimate
from worker.kinds.price.greeks.checks import accuracy_warnings, error_bound, greek_warnings
from worker.kinds.price.greeks.exact import exact_greeks
from worker.kinds.price.greeks.simulated import SimulatedGreeks
from worker.kinds.price.group_sums import sum_groups
from worker.kinds.price.path_sums import sum_paths
from worker.kinds.price.rounds import RoundPlanner
from worker.kinds.price.sampler import Sampler, Sums
from worker.kinds.price.total import ClosedForm, Total, from_arrays, to_arrays
from worker.kinds.unit_checks import curve_warnings, model_warnings, rate_warnings, strike_warnings
from worker.numerics.machine.lanes import LANES


class Pricing(Work[PriceRequest, Total]):
    # What `next_round` saw, for `result`
    _latest: dict[int, PriceEstimate] | None = None
    _latest_greeks: dict[int, dict[str, GreekEstimate]] | None = None

    @staticmethod
    def warm_up_requests() -> Iterator[PriceRequest]:
        common = {"model": Cir(kappa=2, theta=0.02, sigma=0.1, x0=0), "paths": LANES, "dt_max": 1}
        option = {"option": "call", "times": [0.5, 1], "strike": 1}
        barrier = option | {"type": "barrier", "barrier": 2, "knock": "up_out"}
        options = {"asset": {"spot": 1}, "instruments": [option | {"type": "asian"}, barrier]}
        for sampling in ("random", "sobol"):
            yield PriceRequest.model_validate(common | options | {"sampling": sampling})
        script = {"type": "script", "script": "pay(spot(1), 1)"}
        watched = [script, barrier | {"monitoring": "continuous"}]
        yield PriceRequest.model_validate(common | options | {"instruments": watched})
        far = [{"type": "european", "option": "put", "expiry": 1, "strike": k} for k in (0.3, 1)]
        yield PriceRequest.model_validate(common | options | {"instruments": far})
        cap = {"type": "cap", "times": [1, 2], "strike": 0.02}
        yield PriceRequest.model_validate(common | {"instruments": [cap]})
        factor = {"name": "a", "kappa": 2, "theta": 0.02, "sigma": 0.1, "x0": 0}
        economy = {
            "factors": [factor, factor | {"name": "b", "changes": [{"time": 0.5, "theta": 0.03}]}],
            "rate": {"factors": ["a", "b"]},
            "assets": [{"name": "s", "spot": 1, "variance": "a"}],
            "credits": [{"name": "c", "intensity": "b"}],
        }
        cds = {"type": "cds", "side": "buyer", "times": [0, 1], "spread": 0}
        hybrid = {"economy": economy, "model": None, "instruments": [cap, cds]}
        yield PriceRequest.model_validate(common | hybrid)

    @cached_property
    def _round(self) -> Round:
        """A plan from the first release has no decisions."""
        return Round(**self._decisions) if self._decisions else self._request.first_round()

    @cached_property
    def _sampler(self) -> Sampler:
        """That of the prices."""
        return Sampler.of(self._request, self._round.prices or self._round)

    @cached_property
    def _checker(self) -> Sampler:
        return Sampler.of(
            self._request,
            self._round
            if self._round.check
            else self._request.first_check_round(self._sampler.round, 0),
        )

    @cached_property
    def _simulated_greeks(self) -> SimulatedGreeks:
        return SimulatedGreeks(Sampler.of(self._request, self._round))

    def run(self, case: int, paths: range) -> Slice[Total]:
        total, steps = Total(self._round.attempt, summed=(sums := Sums())), 0
        if case == CLOSED_FORMS:
            self._add_closed_forms(total, paths)
        elif self._round.greeks:
            total.greeks, steps = self._simulated_greeks.sum(paths)
        elif self._round.check:
            total.checks, steps = sum_groups(self._checker, paths, Sums())
        elif self._request.smoothed:
            total.prices, steps = sum_groups(self._sampler, paths, sums)
        else:
            total.prices, steps = sum_paths(self._sampler, paths, sums)
        return Slice(total, steps)

    def merge(self, earlier: Total, later: Total) -> Total:
        return earlier.plus(later)

    def pack(self, total: Total) -> Arrays:
        return to_arrays(total)

    def unpack(self, arrays: Arrays) -> Total:
        return from_arrays(arrays, len(self._request.instruments))

    def _add_closed_forms(self, total: Total, places: range) -> None:
        listed, names = self._request.instruments, list(self._request.sensitivities.values())
        economy = self._sampler.economy
        due = [k for k in places if k not in total.closed_forms]
        due = [k for k in due if listed[k].has_closed_form(economy.terms)]
        items = [listed[k] for k in due]
        greeks = exact_greeks(economy, items, names) if names else [None] * len(due)
        found = map(ClosedForm, closed_forms(economy, items), greeks)
        total.closed_forms.update(zip(due, found, strict=True))

    def _estimates(self, total: Total) -> dict[int, PriceEstimate]:
        """Of the simulated instruments, by their place in the request."""
        request, sampler, estimates = self._request, self._sampler, {}
        self._add_closed_forms(total, range(len(request.instruments)))
        places = [k for k, item in enumerate(request.instruments) if request.simulates(item)]
        for k, place in enumerate(places):
            if k not in total.proxy_prices:
                total.proxy_prices[k] = sampler.instruments[k].proxy_prices()
            estimates[place] = total.prices[k].estimate(sampler, k, total.proxy_prices[k])
            estimates[place].summed = total.summed.get(k)
            if place in total.closed_forms:
                estimates[place].closed_form = total.closed_forms[place].value
            elif total.checks:
                check = total.checks[k].estimate(self._checker, k, total.proxy_prices[k])
                estimates[place].check_gap = check.mesh_gaps[0]
        return estimates

    def is_enough(self, total: Total) -> bool:
        tolerance = self._request.tolerance
        if not (tolerance and total.prices and self._request.stops_early(self._round)):
            return False
        estimates = [sums.estimate(self._sampler, k, None) for k, sums in enumerate(total.prices)]
        for k, summed in total.summed.items():
            estimates[k].summed = summed
        return all(
            found.paths >= LEAST_TOLERANCE_PATHS and found.safe_std_error < tolerance
            for found in estimates
        )

    def next_round(self, total: Total) -> Plan | None:
        request = self._request
        may_go_on = request.refine_step or request.greeks or request.needs_check
        may_go_on = may_go_on or (request.smoothed and request.has_goal)
        greeks_are_final = self._round.greeks and not request.greek_accuracy
        if not (request.simulated and may_go_on) or greeks_are_final:
            return None
        self._latest = estimates = self._estimates(total)
        if self._round.greeks:
            self._latest_greeks = greeks = self._greeks(total, estimates)
            errors = [
                error_of(greeks[place][name]).over(tolerance)
                for place in estimates
                for name, tolerance in (request.greek_accuracy or {}).items()
            ]
            following = RoundPlanner(request, self._round, self._round.stop).after_greeks(errors)
        elif self._round.check:
            planner = RoundPlanner(request, self._round, self._round.stop)
            following = planner.after_check(list(estimates.values()))
        else:
            prices = list(estimates.values())
            following = RoundPlanner(request, self._round, prices[0].paths).after_prices(prices)
        return request.plan(following) if following else None

    def result(self, total: Total) -> PriceResult:
        request, estimates = self._request, self._latest or self._estimates(total)
        prices = [
            self._price(place, estimates.get(place), total.closed_forms.get(place))
            for place in range(len(request.instruments))
        ]
        warnings = curve_warnings(request.curve, request.asset, request.economy)
        if estimates:
            warnings += warnings_for(self._sampler, estimates)
        if request.greeks:
            warnings += self._add_greeks(total, prices, estimates)
        warnings += self._unit_warnings()
        if not estimates:
            return PriceResult(scheme=None, dt_max=None, paths=0, prices=prices, warnings=warnings)
        return PriceResult(
            scheme=request.scheme,
            dt_max=self._sampler.dt_max,
            paths=next(iter(estimates.values())).paths,
            sampling=request.sampling,
            prices=prices,
            warnings=warnings,
        )

    def _unit_warnings(self) -> list[ResultWarning]:
        request = self._request
        return [
            *rate_warnings(request.curve, request.asset, request.economy),
            *model_warnings(request, request.as_economy),
            *strike_warnings(self._sampler.economy, request.instruments),
        ]

    def _price(self, place: int, found: PriceEstimate | None, exact: ClosedForm | None) -> Price:
        request, closed_form = self._request, exact.value if exact else None
        value, bound = found.value if found else closed_form or 0.0, None
        if not request.instruments[place].may_be_negative:
            value = max(value, 0.0)
        if request.accuracy:
            bound = error_of(found, bool(request.dt_max)).bound if found else 0.0
        instrument = instrument_for(request.instruments[place], self._sampler.economy)
        std_error = found.std_error if found else 0
        return Price(
            **instrument.details(value, std_error, found.summed if found else None),
            value=value,
            std_error=std_error,
            closed_form=closed_form,
            error_bound=bound,
            implied_volatility=instrument.implied_volatility(value, is_closed_form=not found),
        )

    def _greeks(
        self, total: Total, estimates: dict[int, PriceEstimate]
    ) -> dict[int, dict[str, GreekEstimate]]:
        """Of every instrument, by place and name."""
        names, greeks = self._request.greeks, dict[int, dict[str, GreekEstimate]]()
        exact = {k: found.greeks for k, found in total.closed_forms.items()}
        for place, values in exact.items():
            assert values is not None
            size = instrument_for(
                self._request.instruments[place], self._sampler.economy
            ).large_payoff
            found = [GreekEstimate(size, v, 0.0, 0.0, closed_form=v) for v in values.tolist()]
            greeks[place] = dict(zip(names, found, strict=True))
        for k, (place, price) in enumerate(estimates.items()):
            known, greeks[place] = greeks.get(place), {}
            for g, name in enumerate(names):
                greeks[place][name] = self._simulated_greeks.estimate(
                    k, g, total.greeks[k], total.proxy_prices[k], price.rare
                )
                greeks[place][name].closed_form = known[name].value if known else None
        return greeks

    def _add_greeks(
        self, total: Total, prices: list[Price], estimates: dict[int, PriceEstimate]
    ) -> list[ResultWarning]:
        sampler, greeks = self._sampler, self._latest_greeks or self._greeks(total, estimates)
        bounded = self._request.greek_accuracy
        for place in greeks:
            prices[place].greeks = {
                name: Greek(
                    value=found.value,
                    std_error=found.std_error,
                    closed_form=found.closed_form,
                    error_bound=error_bound(found) if bounded else None,
                )
                for name, found in greeks[place].items()
            }
        warnings = [w for k in estimates for w in greek_warnings(sampler, k, greeks[k])]
        return [*warnings, *accuracy_warnings(sampler, greeks)]

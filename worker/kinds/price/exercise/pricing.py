"""A pricing job in which some instruments may be ended early. Their rounds come first."""

from collections.abc import Iterator
from functools import cached_property

from service.contract.plan import CLOSED_FORMS, Plan
from service.contract.price.exercise.rounds import EXERCISE, ExerciseRound
from service.contract.price.request import PriceRequest
from service.contract.price.result import Price, PriceResult
from service.contract.price.rounds import Round
from worker.kinds.base import Slice
from worker.kinds.price.estimates import PriceEstimate
from worker.kinds.price.exercise.work import ExerciseWork
from worker.kinds.price.total import ClosedForm, Total
from worker.kinds.price.work import Pricing


class PricingWithExercise(Pricing):
    _prices: dict[int, Price]  # of those instruments, by place

    @staticmethod
    def warm_up_requests() -> Iterator[PriceRequest]:
        model = {"kappa": 2, "theta": 0.02, "sigma": 0.1, "x0": 0.02}
        put = {"type": "american", "option": "put", "expiry": 1, "strike": 1}
        swaption = {"type": "bermudan_swaption", "side": "payer", "times": [1, 2], "strike": 0.02}
        common = {"model": model, "paths": 1, "accuracy": 1}
        yield PriceRequest.model_validate(common | {"instruments": [swaption]})
        market = common | {"asset": {"spot": 1, "rate": 0.1}}
        yield PriceRequest.model_validate(market | {"instruments": [put]})

    @cached_property
    def _round(self) -> Round:
        return Round(**self._decisions) if self._request.simulated else self._request.first_round()

    @cached_property
    def _exercise(self) -> ExerciseWork:
        return ExerciseWork(self._request, ExerciseRound(**self._decisions[EXERCISE]))

    def run(self, case: int, paths: range) -> Slice[Total]:
        if case == CLOSED_FORMS or self._exercise.round.is_over:
            return super().run(case, paths)
        sums, steps = self._exercise.run(paths.start)
        return Slice(Total(exercise=sums), steps)

    def next_round(self, total: Total) -> Plan | None:
        request, done = self._request, self._exercise.round
        if done.is_over:
            plan = super().next_round(total)
        elif not (done := self._exercise.next_round(total.exercise)).is_over:
            return request.exercisables.plan(done, self._decisions)
        elif request.simulated:
            steps_left = self._round.steps_left - done.steps_spent
            plan = request.plan(self._round.model_copy(update={"steps_left": steps_left}))
        else:
            plan = None
        if plan:
            plan.decisions[EXERCISE] = done.model_dump()
        return plan

    def result(self, total: Total) -> PriceResult:
        self._prices, warnings, paths, dt_max = self._exercise.findings(total.exercise)
        result = super().result(total)
        result.warnings += warnings
        if not self._request.simulated:
            result.scheme, result.sampling = self._request.scheme, "random"
            result.paths, result.dt_max = paths, dt_max
        return result

    def _price(self, place: int, found: PriceEstimate | None, exact: ClosedForm | None) -> Price:
        return self._prices.get(place) or super()._price(place, found, exact)

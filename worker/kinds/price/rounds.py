"""Whether a pricing job goes on, and how. It follows from the estimates, never from a clock."""

import copy
import math

from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round
from service.contract.price.steps import default_step
from worker.kinds.price.bias import Doubt, Error, doubt, error_of, symptom
from worker.kinds.price.estimates import PriceEstimate

_MOST_REFINED_STEPS = 2**14  # for a path, under `refine_step`
_MOST_REFINEMENT = 256
_MOST_SPLIT_STEPS = 2**17  # for a path, in search of an accuracy
_BIAS_SHARE = 0.4  # of an accuracy, beyond which a finer step beats more paths
# Of the prices' paths, the most for a check that shows no sign of a bias: at the default step, and
# at any. In between it grows with the square of the step, as the bias may.
_CHECK_SHARE, _MOST_CHECK_SHARE = 1 / 16, 2
COARSE, _COARSE_SPLITS = 2, [1, 4]  # beyond so many default steps, half a step may be no better
_MOST_GROWTH = 8  # of the paths or the steps, in one round
_EFFORT = 1e9  # about so many nanoseconds are spent even on a goal that seems out of reach
# Errors fall like paths^(−rate) and step^order. A round is planned at these...
_RATE, _ORDER = 0.6, 1.5
_BEST_RATE, _BEST_ORDER = 0.75, 2.0  # ...and a goal is given up only if these would not reach it.


def _power_of_two(factor: float, most: float = math.inf) -> int:
    return int(2 ** math.ceil(math.log2(min(max(factor, 2), most, 2**100))))


def coarseness(request: PriceRequest, round: Round) -> float:
    """Its longest step, over the default."""
    usual = default_step(request.as_economy, request.simulated)
    return request.mesh_at(round.dt_max).longest_step / usual


class RoundPlanner:
    def __init__(self, request: PriceRequest, done: Round, paths: int) -> None:
        """`paths` are all that the estimates rest on."""
        self._request, self._done, self._paths = request, done, paths
        load = request.load(done)
        self._steps_left = done.steps_left - load.steps * (paths - done.start)
        self._spent = done.nanoseconds_spent + load.nanoseconds * (paths - done.start)
        self._cap = done.most_greek_paths if done.greeks else request.paths

    def after_prices(self, estimates: list[PriceEstimate]) -> Round | None:
        following = self._for_prices(estimates)
        if not following and self._request.needs_check and self._paths > 1:
            first = self._request.first_check_round(self._done, self._paths)
            if self._coarseness > COARSE:
                following = self._round(**dict(first) | {"splits": _COARSE_SPLITS})
            following = following or self._round(**dict(first))
        return following or self._for_greeks()

    def after_check(self, estimates: list[PriceEstimate]) -> Round | None:
        done, paths = self._done, estimates[0].paths
        assert done.prices
        if not any(map(symptom, estimates)):
            doubts = set(map(doubt, estimates))
            share = min(_CHECK_SHARE * self._coarseness**2, _MOST_CHECK_SHARE)
            if self._request.reads_every_step:  # whose own rule for a step adds to the bias
                share = max(share, 1)
            share = (
                _MOST_CHECK_SHARE if Doubt.HINTED in doubts else share * (Doubt.UNSEEN in doubts)
            )
            if 2 * done.stop <= share * paths and (
                more := self._round(start=done.stop, stop=2 * done.stop)
            ):
                return more
        back = copy.copy(self)  # to the round of the prices, with what is left of the limits
        back._done, back._paths = done.prices, paths
        finer = back._finer_step(estimates) if self._request.refine_step else None
        return finer or back._for_greeks()

    @property
    def _coarseness(self) -> float:
        return coarseness(self._request, self._done)

    def _for_greeks(self) -> Round | None:
        if not self._request.greeks:
            return None
        first = self._request.first_greek_round(self._done, self._paths)
        return first.model_copy(update={"steps_left": self._steps_left})

    def after_greeks(self, errors: list[Error]) -> Round | None:
        """Each error is in units of its tolerance."""
        return self._towards_accuracy(errors, 1.0, step_is_given=False)

    def _for_prices(self, estimates: list[PriceEstimate]) -> Round | None:
        request = self._request
        if request.accuracy:
            errors = [error_of(found, bool(request.dt_max)) for found in estimates]
            return self._towards_accuracy(errors, request.accuracy, bool(request.dt_max))
        finer = self._finer_step(estimates) if request.refine_step else None
        if not finer and request.tolerance and request.smoothed:
            excess = max(found.safe_std_error for found in estimates) / request.tolerance
            return self._more_paths(excess, self._done.splits) if excess >= 1 else None
        return finer

    @property
    def _growth_within_effort(self) -> int:
        return int(min(2 ** math.floor(math.log2(2 * _EFFORT / self._spent)), _MOST_GROWTH))

    def _round(self, **changes: object) -> Round | None:
        """The last round with these changes, unless the limits forbid it."""
        left = {"steps_left": self._steps_left, "nanoseconds_spent": self._spent}
        planned = self._done.model_copy(update=changes | left)
        mesh = self._request.mesh_at(planned.dt_max)
        if mesh.expected_steps * max(planned.splits) > planned.most_steps_per_path:
            return None
        paths = planned.stop - planned.start
        request = self._request
        if request.stops_early(planned):  # the cap may be far off
            planned.stop = min(paths, int(self._steps_left / request.load(planned).steps) // 2 * 2)
            return planned if planned.stop >= self._paths else None
        steps = request.load(planned).steps * paths
        if request.greeks and not (planned.greeks or planned.check):
            for_greeks = request.first_greek_round(planned, planned.stop)
            steps += request.load(for_greeks).steps * for_greeks.stop
        return planned if steps <= self._steps_left else None

    def _finer_step(self, estimates: list[PriceEstimate]) -> Round | None:
        """Aim at a bias of half a standard error, taking it to be of second order."""
        scores = [sign.score for sign in map(symptom, estimates) if sign]
        if not scores or not self._request.dt_max:
            return None
        mesh = self._request.mesh_at(self._done.dt_max)
        first = self._request.mesh_at(self._request.dt_max).expected_steps
        most = min(_MOST_REFINED_STEPS, _MOST_REFINEMENT * first) / max(mesh.expected_steps, 1)
        if most < 2 or not mesh.expected_steps:
            return None
        factor = _power_of_two(math.sqrt(2 * max(scores)), 2 ** math.floor(math.log2(most)))
        step = math.ldexp(1, math.ceil(math.log2(mesh.longest_step))) / factor
        return self._round(dt_max=step, start=0, attempt=self._done.attempt + 1)

    def _more_paths(self, excess: float, splits: list[int]) -> Round | None:
        """`excess` is how many times too large the sampling error is."""
        paths, cap = self._done.stop, self._cap
        most = min(_MOST_GROWTH, cap // paths)
        if paths * min(excess, 1e9) ** (1 / _BEST_RATE) > cap:
            most = min(most, self._growth_within_effort)
        if most < 2:
            return None
        growth = _power_of_two(min(excess, 1e9) ** (1 / _RATE), most)
        return self._round(start=paths, stop=paths * growth, splits=splits)

    def _towards_accuracy(
        self, errors: list[Error], accuracy: float, step_is_given: bool
    ) -> Round | None:
        done = self._done
        if not (short := [error for error in errors if error.bound > accuracy]):
            return None
        worst = max(error.sure_bias for error in short)
        if worst > _BIAS_SHARE * accuracy and not step_is_given:
            return self._split_steps(worst, max(e.sampling for e in short), accuracy)
        if worst >= accuracy:  # no number of paths will do, so stop once they hardly matter
            sampling = max(error.sampling for error in errors)
            return (
                self._more_paths(2, done.splits[:1])
                if sampling > worst and self._spent < _EFFORT
                else None
            )
        excess = max(e.sampling / max(accuracy - e.sure_bias, accuracy / 4) for e in short)
        unsure = any(
            error.from_meshes and (error.bias_error > accuracy / 10 or error.bias > accuracy / 2)
            for error in errors
        )
        return self._more_paths(excess, self._meshes(done.splits[0]) if unsure else done.splits[:1])

    def _meshes(self, split: int) -> list[int]:
        request, prices = self._request, self._done.prices
        first = (request.first_greek_round(prices, 0) if prices else request.first_round()).splits
        return [split * parts // first[0] for parts in first]

    def _split_steps(self, bias: float, sampling: float, accuracy: float) -> Round | None:
        request, done, order = self._request, self._done, _BEST_ORDER
        if done.earlier:  # half as fast again as it has been seen to fall
            split, before = done.earlier
            order = min(max(1.5 * math.log(before / bias, done.splits[0] / split), 0.1), order)
        steps = request.load(done).steps * min(bias / accuracy, 1e9) ** (1 / order)
        paths = done.stop * min(max(sampling / accuracy, 1), 1e9) ** (1 / _BEST_RATE)
        hopeless = (
            paths > self._cap or paths * steps > self._steps_left or steps > _MOST_SPLIT_STEPS
        )
        if (most := self._growth_within_effort if hopeless else _MOST_GROWTH) < 2:
            return None
        factor = _power_of_two(min(bias / (_BIAS_SHARE * accuracy), 1e9) ** (1 / _ORDER), most)
        return self._round(
            splits=self._meshes(done.splits[0] * factor),
            start=0,
            attempt=done.attempt + 1,
            earlier=(done.splits[0], bias),
        )

"""Whether a pricing job goes on, and how. It follows from the estimates, never from a clock."""

import math

from service.contract.price.request import PriceRequest
from service.contract.price.rounds import Round
from worker.kinds.price.bias import error_of, symptom
from worker.kinds.price.estimates import PriceEstimate
from worker.numerics.machine.lanes import LANES

_MOST_REFINED_STEPS = 2**14  # for a path, under `refine_step`
_MOST_REFINEMENT = 256
_MOST_SPLIT_STEPS = 2**17  # for a path, in search of an accuracy
_BIAS_SHARE = 0.4  # of an accuracy, beyond which a finer step beats more paths
_MOST_GROWTH = 8  # of the paths or the steps, in one round
_EFFORT = 1e9  # about so many nanoseconds are spent even on a goal that seems out of reach
# Errors fall like paths^(−rate) and step^order. A round is planned at these...
_RATE, _ORDER = 0.6, 1.5
_BEST_RATE, _BEST_ORDER = 0.75, 2.0  # ...and a goal is given up only if these would not reach it.


def _power_of_two(factor: float, most: float = math.inf) -> int:
    return int(2 ** math.ceil(math.log2(min(max(factor, 2), most, 2**100))))


class RoundPlanner:
    def __init__(self, request: PriceRequest, done: Round, estimates: list[PriceEstimate]) -> None:
        self._request, self._done, self._estimates = request, done, estimates
        load, paths = request.load(done), estimates[0].paths - done.start
        self._steps_left = done.steps_left - load.steps * paths
        self._spent = done.nanoseconds_spent + load.nanoseconds * paths

    def next_round(self) -> Round | None:
        following = self._for_prices()
        if following or not self._request.greeks:
            return following
        paths = 2 * LANES * math.ceil(self._estimates[0].paths / (2 * LANES))  # in two halves
        changes = {"greeks": True, "start": 0, "stop": paths, "splits": self._done.splits[:1]}
        return self._done.model_copy(update=changes)

    def _for_prices(self) -> Round | None:
        request = self._request
        if request.accuracy:
            return self._towards_accuracy(request.accuracy)
        finer = self._finer_step() if request.refine_step else None
        if not finer and request.tolerance and request.smoothed:
            excess = max(found.safe_std_error for found in self._estimates) / request.tolerance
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
        if self._request.tolerance and not self._request.smoothed:  # the cap may be far off
            planned.stop = min(
                paths, int(self._steps_left / self._request.load(planned).steps) // 2 * 2
            )
            return planned if planned.stop >= self._estimates[0].paths else None
        steps = self._request.load(planned).steps * paths
        if self._request.greeks:
            steps += (
                self._request.load(planned.model_copy(update={"greeks": True})).steps * planned.stop
            )
        return planned if steps <= self._steps_left else None

    def _finer_step(self) -> Round | None:
        """Aim at a bias of half a standard error, taking it to be of second order."""
        scores = [sign.score for sign in map(symptom, self._estimates) if sign]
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
        paths, cap = self._done.stop, self._request.paths
        most = min(_MOST_GROWTH, cap // paths)
        if paths * min(excess, 1e9) ** (1 / _BEST_RATE) > cap:
            most = min(most, self._growth_within_effort)
        if most < 2:
            return None
        growth = _power_of_two(min(excess, 1e9) ** (1 / _RATE), most)
        return self._round(start=paths, stop=paths * growth, splits=splits)

    def _towards_accuracy(self, accuracy: float) -> Round | None:
        request, done = self._request, self._done
        errors = [error_of(found, bool(request.dt_max)) for found in self._estimates]
        if not (short := [error for error in errors if error.bound > accuracy]):
            return None
        worst = max(error.sure_bias for error in short)
        if worst > _BIAS_SHARE * accuracy and not request.dt_max:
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
            found.mesh_gaps and (error.bias_error > accuracy / 10 or error.bias > accuracy / 2)
            for found, error in zip(self._estimates, errors, strict=True)
        )
        return self._more_paths(excess, self._meshes(done.splits[0]) if unsure else done.splits[:1])

    def _meshes(self, split: int) -> list[int]:
        first = self._request.first_round().splits
        return [split * parts // first[0] for parts in first]

    def _split_steps(self, bias: float, sampling: float, accuracy: float) -> Round | None:
        request, done, order = self._request, self._done, _BEST_ORDER
        if done.earlier:  # half as fast again as it has been seen to fall
            split, before = done.earlier
            order = min(max(1.5 * math.log(before / bias, done.splits[0] / split), 0.1), order)
        steps = request.load(done).steps * min(bias / accuracy, 1e9) ** (1 / order)
        paths = done.stop * min(max(sampling / accuracy, 1), 1e9) ** (1 / _BEST_RATE)
        hopeless = (
            paths > request.paths or paths * steps > self._steps_left or steps > _MOST_SPLIT_STEPS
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

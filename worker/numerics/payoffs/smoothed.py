"""Options on the asset with as much as possible of its own noise integrated out.

Given X's path the asset is lognormal. So a European is worth Black's price, and a barrier can be
made to survive each date, at the cost of its chance to (Glasserman and Staum). What is left is
continuous in the noise, as Sobol points and Greeks need it to be.
"""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.elementary import exp, larger
from worker.numerics.machine.gaussian import normal_cdf, to_normals
from worker.numerics.machine.jit import fma, inline, kernel
from worker.numerics.machine.vector_math import exponential
from worker.numerics.payoffs.market import exercise
from worker.numerics.payoffs.terms import Option

_CERTAIN = 1e-60  # the least variance, which stands for none


class Given(NamedTuple):
    """A batch of paths, as arrays [stop, path] in which only the first `paths` columns count."""

    paths: int
    tilt: Floats  # the log of the asset's mean over its forward, given X
    variance: Floats  # of its log, given X
    logs: Floats  # that log, as drawn


class Smoothed(NamedTuple):
    """Each has a value for each path."""

    value: Floats
    other_side: Floats  # what parity sets against it: if that is rare, so is what controls leave
    stand_ins: list[Floats]  # as in the plain payoffs


class _Lognormal(NamedTuple):
    option: Option
    tilt: Floats
    variance: Floats

    def tail(
        self, level: float, side: float, of_spot: float, of_cash: float, date: int = -1
    ) -> Floats:
        """The mean of of_spot·S + of_cash, wherever S lies on that side of the level."""
        forward, found = self.option.forwards[date], np.empty(len(self.tilt))
        edge = log(level / forward) if level else -1e9
        _tail(self.tilt, self.variance, edge, side, of_spot * forward, of_cash, found)
        return found

    def beyond(self, level: float) -> Floats:
        worth = self.option.side * self.option.discount
        return self.tail(level, self.option.side, worth, -worth * self.option.strike)


def _at(option: Option, given: Given, stop: int) -> _Lognormal:
    return _Lognormal(option, given.tilt[stop, : given.paths], given.variance[stop, : given.paths])


def _bounded(option: Option, value: Floats, mean_contract: float, other_side: Floats) -> Floats:
    """Under a heavy tail, a call is its put and the forward contract's known worth."""
    return other_side + option.discount * mean_contract if option.heavy and option.call else value


def european(option: Option, given: Given, stops: Integers) -> Smoothed:
    value, other_side = (
        _at(option._replace(call=call), given, stops[-1]).beyond(option.strike)
        for call in (option.call, not option.call)
    )
    return Smoothed(
        _bounded(option, value, option.forwards[-1] - option.strike, other_side), other_side, []
    )


def averages(option: Option, given: Given, stops: Integers) -> tuple[Floats, Floats]:
    """The arithmetic and the geometric one."""
    sums = np.zeros((2, given.paths))
    _sum_dates(given.logs, stops, option.forwards, sums)
    return sums[0] / len(stops), option.geometric_forward * exponential(sums[1] / len(stops))


def asian(option: Option, arithmetic: Floats, geometric: Floats) -> Smoothed:
    value, other_side = (
        option.discount * exercise(call, arithmetic, option.strike)
        for call in (option.call, not option.call)
    )
    return Smoothed(
        _bounded(option, value, float(option.forwards.mean()) - option.strike, other_side),
        other_side,
        [option.discount * exercise(option.twin.call, geometric, option.strike)],
    )


def _knocked_out(option: Option, given: Given, stops: Integers, mirror: float) -> Floats:
    assert option.knock
    side = 1.0 if option.knock.up else -1.0
    edges = np.array(
        [log(option.knock.level / forward) - 1e-14 * side for forward in option.forwards]
    )
    walked, pieces = np.empty((6, given.paths)), np.empty(given.paths, np.int64)
    parity = option.heavy and option.call and not option.knock.up
    _survive(*given[1:], stops, edges, (side, mirror), parity, walked, pieces)
    weight, tilt, variance, lost = walked[:4]
    value: Floats = weight * option.surviving(_Lognormal(option, tilt, variance).beyond)
    if parity:  # the asset stopped at the barrier is a martingale, and leaves the rest bounded
        value -= option.discount * option.forwards[-1] * (lost + weight * exponential(tilt) - 1)
    return value


def barrier(option: Option, given: Given, stops: Integers) -> Smoothed:
    assert option.knock
    level, up, starts = option.knock
    side, last = 1.0 if up else -1.0, len(stops) - 1
    # The asset's own noise and its mirror image: that halves the variance, and spares a path of X.
    knocked_out = 0.5 * np.add(*(_knocked_out(option, given, stops, sign) for sign in (1.0, -1.0)))
    whole = european(option, given, stops).value
    value, other_side = knocked_out, whole - knocked_out
    digitals = [
        _at(option, given, stops[date]).tail(level * (1 - 1e-14 * side), side, 0.0, 1.0, date)
        for date in option.watched
    ]
    twin = option.twin.watched_at_expiry(_at(option.twin, given, stops[last]).beyond)
    return Smoothed(*((other_side, value) if starts else (value, other_side)), [twin, *digitals])


@kernel
def _tail(
    tilt: Floats,
    variance: Floats,
    edge: float,
    side: float,
    of_growth: float,
    of_cash: float,
    found: Floats,
) -> None:
    for i in range(len(found)):
        spread = larger(variance[i], _CERTAIN)
        score = (tilt[i] - edge - 0.5 * spread) * (side / sqrt(spread))
        found[i] = of_cash * normal_cdf(score)
        if of_growth:
            found[i] += of_growth * exp(tilt[i]) * normal_cdf(fma(side, sqrt(spread), score))


@kernel
def _sum_dates(logs: Floats, stops: Integers, forwards: Floats, sums: Floats) -> None:
    spots, log_sums = sums[0], sums[1]
    for date in range(len(stops)):
        row, forward = logs[stops[date]], forwards[date]
        for i in range(len(spots)):
            spots[i] = fma(forward, exp(row[i]), spots[i])
            log_sums[i] += row[i]


@kernel
def _survive(
    tilts: Floats,
    variances: Floats,
    logs: Floats,
    stops: Integers,
    edges: Floats,
    signs: tuple[float, float],
    count_lost: bool,
    walked: Floats,
    pieces: Integers,
) -> None:
    """Into `walked`: the chance to survive all dates but the last; the tilt and variance at that
    one, given survival; and if asked, the mean of the growth at an earlier knock."""
    weight, tilt, variance, lost, drawn = walked[0], walked[1], walked[2], walked[3], walked[4]
    paths, (side, mirror) = len(weight), signs
    for i in range(paths):
        weight[i], lost[i], tilt[i] = 1.0, 0.0, 0.0
    for date in range(len(stops)):
        now, then, keep = stops[date], stops[max(date - 1, 0)], 1.0 if date else 0.0
        edge = edges[date]
        _change(variances[now], variances[then], keep, variance)
        _change(tilts[now], tilts[then], keep, drawn)
        for i in range(paths):
            tilt[i] += drawn[i]
        if date == len(stops) - 1:
            break
        after, before = logs[now], logs[then]
        for i in range(paths):  # the uniform behind the asset's own normal
            spread = larger(variance[i], _CERTAIN)
            own = after[i] - keep * before[i] - drawn[i] + 0.5 * spread
            drawn[i] = normal_cdf(mirror * own / sqrt(spread))
        for i in range(paths if count_lost else 0):
            spread = larger(variance[i], _CERTAIN)
            past = normal_cdf(side * (tilt[i] + 0.5 * spread - edge) / sqrt(spread))
            lost[i] += weight[i] * exp(tilt[i]) * past
        for i in range(paths):
            spread = larger(variance[i], _CERTAIN)
            chance = normal_cdf(side * (edge - tilt[i] + 0.5 * spread) / sqrt(spread))
            weight[i], drawn[i] = weight[i] * chance, drawn[i] * chance
        to_normals(drawn, pieces, walked[5])
        for i in range(paths):
            tilt[i] += fma(sqrt(larger(variance[i], 0.0)), side * drawn[i], -0.5 * variance[i])


@inline
def _change(after: Floats, before: Floats, keep: float, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = after[i] - keep * before[i]

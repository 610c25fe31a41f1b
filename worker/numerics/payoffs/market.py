"""What a payoff is, and the market that it sees.

A payoff is a coroutine. It is sent the market at each of its dates in turn, keeps what it needs,
and returns its `Columns`. So no path is ever stored. An option on the asset may be sent only the
last of a run of its dates, with the asset at all of them.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential


@dataclass
class Market:
    """A batch of paths at one date."""

    x: Floats
    integral: Floats
    # The asset over its forward price, as [date, path], at the run of dates that ends with this.
    # Its rows may be padded, and it is meaningless without an asset.
    fixings: Floats
    shift: float  # ∫φ dt, under CIR++
    forward: float | None
    # Of X and its integral, if the scheme's means are exact. A control needs its mean under the
    # scheme: any other would mix a second bias into the estimate.
    means: tuple[float, float] | None

    @property
    def growth(self) -> Floats:
        return np.asarray(self.fixings[-1, : len(self.x)])

    @cached_property
    def discount(self) -> Floats:
        return exponential(-self.shift - self.integral)

    @cached_property
    def spot(self) -> Floats:
        assert self.forward is not None
        return self.forward * self.growth

    @cached_property
    def controls(self) -> list[Floats]:
        """The same for all that end on this date, so parities between them hold exactly."""
        controls = [] if self.forward is None else [self.growth - 1]
        if self.means:
            controls += [self.integral - self.means[1], self.x - self.means[0]]
        return controls


class Columns(NamedTuple):
    """Each has a value for each path."""

    value: Floats
    controls: Sequence[Floats]  # whose means are zero
    stand_ins: Sequence[Floats] = ()  # like payoffs with closed forms, to check the scheme by
    # For a call, a part of zero mean that leaves the rest bounded
    unbounded: Floats | None = None


Payoff: TypeAlias = Generator[None, Market, Columns]


def exercise(call: bool, underlying: Floats, strike: float) -> Floats:
    return np.maximum(underlying - strike if call else strike - underlying, 0.0)


class Book:
    """Payoffs on one batch of paths. `observers` lists those that look at each stop."""

    def __init__(
        self, payoffs: Sequence[Callable[[], Payoff]], observers: Mapping[int, list[int]]
    ) -> None:
        self._running, self._observers = [start() for start in payoffs], observers
        self.settled: dict[int, Columns] = {}
        for payoff in self._running:
            next(payoff)

    def observe(self, stop: int, market: Market) -> None:
        for k in self._observers[stop]:
            try:
                self._running[k].send(market)
            except StopIteration as end:
                self.settled[k] = end.value

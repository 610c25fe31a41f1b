"""An option on the asset, in the terms that all its payoffs and closed forms take."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from worker.numerics.machine.arrays import Floats

Worth = TypeVar("Worth", float, Floats)


class Knock(NamedTuple):
    level: float
    up: bool
    starts: bool  # the option, where a knock-out ends it


class Option(NamedTuple):
    call: bool
    strike: float
    forwards: Floats  # at its dates
    discount: float  # to the last
    knock: Knock | None = None
    heavy: bool = False  # the asset's variance is infinite by then

    @property
    def side(self) -> float:
        return 1.0 if self.call else -1.0

    @property
    def geometric_forward(self) -> float:
        return math.exp(math.fsum(map(math.log, self.forwards)) / len(self.forwards))

    @property
    def watched(self) -> list[int]:
        """The dates at which a digital at the barrier stands in."""
        last = len(self.forwards) - 1
        return sorted({last // 2, last})

    @property
    def twin(self) -> "Option":
        """The option that stands in: this one, or a bounded relative if the tail is heavy."""
        if not (self.heavy and self.call):
            return self
        knock = self.knock and self.knock._replace(starts=False)
        return self._replace(call=bool(knock and knock.up), knock=knock)

    def surviving(self, beyond: Callable[[float], Worth]) -> Worth:
        """The payoff where the barrier is not reached at expiry. `beyond(level)` values the
        exercise, as ±(S − K), wherever S lies past that level on the option's side."""
        assert self.knock
        # A value on the barrier has reached it.
        level = self.knock.level * (1 - 1e-14 if self.knock.up else 1 + 1e-14)
        past_both = beyond(max(level, self.strike) if self.call else min(level, self.strike))
        return beyond(self.strike) - past_both if self.knock.up == self.call else past_both

    def watched_at_expiry(self, beyond: Callable[[float], Worth]) -> Worth:
        assert self.knock
        surviving = self.surviving(beyond)
        return beyond(self.strike) - surviving if self.knock.starts else surviving

"""Instruments that the market quotes by their implied volatility."""

import math
from abc import abstractmethod
from typing import Self

from worker.instruments.base import Instrument, OwnTerms

_DEEP = 1e-3  # a time value below this share of the price is better had from the other side
_ROUNDING = 1e-12


class Quoted(Instrument[OwnTerms]):
    @property
    @abstractmethod
    def intrinsic_value(self) -> float: ...

    @abstractmethod
    def other_side(self) -> Self:
        """The option that parity pairs it with, which has the same time value."""

    @abstractmethod
    def volatility_of(self, time_value: float) -> float: ...

    def implied_volatility(self, value: float, is_closed_form: bool) -> float | None:
        if not (self.last_date and self.economy.terms.has_bonds):
            return None
        time_value = value - self.intrinsic_value
        if is_closed_form and time_value < _DEEP * value:
            other = self.other_side()
            [value] = self.closed_forms([other])
            time_value = value - other.intrinsic_value
        if time_value <= _ROUNDING * value:
            return None
        return found if math.isfinite(found := self.volatility_of(time_value)) else None

    def _with_terms(self, **changes: str) -> Self:
        return type(self)(self.terms.model_copy(update=changes), self.economy)

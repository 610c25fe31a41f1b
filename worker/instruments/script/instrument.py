"""A payoff that the caller wrote.

Its comparisons are never smoothed. A band around each would bias the price in ways that no check
could bound, as for a range narrower than the band. The price itself is smooth in the parameters
wherever the payoff jumps, so Greeks take wider bumps instead.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from service.contract.market import instruments as terms
from service.contract.price.result import CashFlows
from service.contract.script.analysis import LARGEST_AMOUNT
from service.contract.script.operations import COMPARISONS, Code, Operation, Quantity
from service.contract.script.program import Program
from worker.economy import Asset, Economy
from worker.instruments.base import Instrument, Samples, Summed, Support
from worker.instruments.market import Market
from worker.instruments.script.branches import Branches
from worker.instruments.script.controls import with_controls
from worker.instruments.script.evaluator import Evaluator
from worker.instruments.script.failures import check_payments
from worker.instruments.script.sizes import Sizes, sizes_of
from worker.instruments.support import POWERS, powers_of, support_from
from worker.numerics.closed_forms.economies.moments import moments

_MOST_FACTORS_APART = 2
_MOST_SHIFT = 0.15  # of a factor's standard deviation, in its mean or in that deviation, by a bump


class _Prepared(NamedTuple):
    """What all rounds and all bumps of a job share."""

    evaluator: Evaluator
    factors: list[tuple[str, ...]]  # whose sums give controls


_PREPARED = WeakKeyDictionary[Program, dict[bool, _Prepared]]()


def with_today_settled(program: Program, economy: Economy) -> list[Operation]:
    """With constants for the comparisons of today's market, so that no bump can undo them."""
    today = [k for k, t in enumerate(program.known_at) if t == 0]
    if not (due := [k for k in today if program.operations[k].code in COMPARISONS]):
        return program.operations
    nothing, pairs = (
        Operation(Code.CONSTANT),
        zip(program.operations, program.known_at, strict=True),
    )
    known = [operation if t <= 0 else nothing for operation, t in pairs]
    values, settled = Evaluator(known, due).on(Market.today(economy)).kept, list(program.operations)
    for k, value in zip(due, values[:, 0].tolist(), strict=True):
        settled[k] = Operation(Code.CONSTANT, number=value)
    return settled


class Script(Instrument[terms.Script]):
    @property
    def program(self) -> Program:
        return self.terms.program

    @cached_property
    def _prepared(self) -> _Prepared:
        known = _PREPARED.setdefault(self.program, {})
        if self.variance_reduction not in known:
            economy, controls = self.economy.unbumped or self.economy, list[int]()
            operations = with_today_settled(self.program, economy)
            if self.variance_reduction:
                operations, controls = with_controls(self.program, operations, economy)
            factors = self._driving_factors() if self.variance_reduction else []
            known[self.variance_reduction] = _Prepared(Evaluator(operations, controls), factors)
        return known[self.variance_reduction]

    def payoff(self, market: Market) -> Samples:
        evaluator, factors = self._prepared
        [value], trades, by_date = evaluator.on(market)
        if market.is_drawn and not by_date[1].max() <= LARGEST_AMOUNT**2:
            check_payments(self.terms, evaluator, market)
        drivers = [market.factor_controls(self.last_date, each) for each in factors]
        # A single factor's last value is worth a control too.
        controls = [*trades, *(c for each in drivers for c in each[: 1 if drivers[1:] else 2])]
        return Samples(value, controls, sums=np.append(by_date, powers_of(value, controls)))

    def details(
        self, value: float, std_error: float | None, summed: Summed | None
    ) -> dict[str, Any]:
        """What the controls took off the price is shared among the dates by their noise."""
        assert summed
        means, squares = summed.means[:-POWERS].reshape(2, -1)
        variances = squares - means * means
        noise = np.sqrt(np.where(variances > 1e-12 * squares, variances, 0.0))
        if total := math.fsum(noise):
            means = means + (value - math.fsum(means)) * (noise / total)
        return {"cash_flows": CashFlows(times=self.program.payment_dates, values=means.tolist())}

    def support(self, summed: Summed) -> Support:
        return support_from(summed, self.large_payoff)._replace(jump=self.largest_jump)

    @property
    def largest_jump(self) -> float:
        return self._sizes.jump * self._is_random

    @cached_property
    def _sizes(self) -> Sizes:
        return sizes_of(self.program, self.economy)

    @property
    def large_payoff(self) -> float:
        return self._sizes.payment or 1.0

    @cached_property
    def _assets(self) -> list[Asset]:
        spots = (
            each for each in self.program.readings if each.quantity == Quantity.SPOT and each.time
        )
        return list(map(self.economy.asset, dict.fromkeys(each.name for each in spots)))

    @cached_property
    def _factors(self) -> list[str]:
        """Those that it reads after today, but for the assets' variances and the rate."""
        economy, names = self.economy.terms, dict[str, None]()
        for quantity, t, name, _ in self.program.readings:
            if t and quantity in (Quantity.X, Quantity.INTEGRAL):
                names[economy.factor(name).name] = None
            elif t and quantity == Quantity.SURVIVAL:
                names[economy.credit(name).intensity] = None
        return list(names)

    def _driving_factors(self) -> list[tuple[str, ...]]:
        names = tuple(dict.fromkeys([*self._factors, *(a.terms.variance for a in self._assets)]))
        groups = [(name,) for name in names] if len(names) <= _MOST_FACTORS_APART else [names]
        return list(filter(None, dict.fromkeys([*groups, self.economy.rate_factors])))

    @property
    def needs_asset_noise(self) -> bool:  # type: ignore[override]
        return any(each.quantity == Quantity.SPOT for each in self.program.readings)

    @property
    def explosion(self) -> float:
        return min((asset.explosion for asset in self._assets), default=math.inf)

    @property
    def jumps(self) -> bool:
        return self.program.jumps

    def may_move_with(self, name: str | None) -> bool:
        drivers = (factor for group in self._driving_factors() for factor in group)
        return self._is_random and name in {None, *drivers, *(a.terms.name for a in self._assets)}

    @cached_property
    def _branches(self) -> Branches:
        return Branches(with_today_settled(self.program, self.economy), self.terms.observed_at)

    @cached_property
    def _read_factors(self) -> list[str]:
        """Those whose values it reads after today, and not only through discounting."""
        read = {each.quantity for each in self.program.readings if each.time}
        on_rates = read & {Quantity.BOND, Quantity.SHORT_RATE}
        return list(
            dict.fromkeys([*self._factors, *(self.economy.rate_factors if on_rates else ())])
        )

    def is_smooth_up_to(self, bumped: Economy) -> bool:
        dates = np.array([self.first_kink, self.last_date])
        for name in self._read_factors if self.first_kink else ():
            here, there = (moments(each.factors[name], dates) for each in (self.economy, bumped))
            deviation = np.sqrt(here.variance)
            shift = np.maximum(
                abs(there.mean - here.mean), abs(np.sqrt(there.variance) - deviation)
            )
            if ((shift > _MOST_SHIFT * deviation) & (deviation > 0)).any():
                return False
        if not any(
            each.quantity != Quantity.DISCOUNT for each in self.program.readings if not each.time
        ):
            return True
        decided = self._branches.decided_today
        return np.array_equal(decided(self.economy), decided(bumped))

    def turns_near_zero(self, step: float) -> str | None:
        for name in self._read_factors if self.first_kink else ():
            pieces = self.economy.terms.factor(name).pieces
            blur = max(piece.sigma**2 * step * (piece.dimension < 2) for piece in pieces)
            if blur and self._branches.any_below(self.economy, name, blur):
                return name
        return None

    @property
    def first_kink(self) -> float:
        return self.program.first_kink

    @property
    def kink_width(self) -> float:
        t, end = self.first_kink or self.last_date, self.terms.dates[-1]
        widths = [math.sqrt(asset.variance_to(t)) for asset in self._assets]
        for name in set(self._read_factors).intersection(self.economy.rate_factors):
            factor = self.economy.terms.factor(name)
            level = self.economy.mean_integral_to(t, [name])
            widths.append(math.sqrt(level) * factor.sigma * end / (1 + factor.kappa * end))
        return min(max(min(filter(None, widths), default=0.01), 1e-4), 1.0)

    @property
    def asset_only_dates(self) -> list[float]:
        whole = {
            r.time for r in self.program.readings if r.quantity in (Quantity.X, Quantity.INTEGRAL)
        }
        return [t for t in self.terms.observed_at[:-1] if t not in whole] if self._assets else []

    @cached_property
    def _is_random(self) -> bool:
        names = [*self._factors, *self.economy.rate_factors] if self.last_date else []
        pieces = (piece for name in names for piece in self.economy.terms.factor(name).pieces)
        moves = any(asset.variance_to(self.last_date) for asset in self._assets)
        return moves or any(piece.sigma for piece in pieces)

    @property
    def is_certain(self) -> bool:
        """Without a kink or a jump, a payoff that is flat on all paths is flat everywhere."""
        return not (self._is_random and (self.first_kink or self.jumps))

"""A script in which the holder or the issuer may end the contract."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from service.contract.market import instruments as terms
from service.contract.price.exercise.result import Watched
from service.contract.price.result import CashFlows
from service.contract.script.analysis import LARGEST_AMOUNT
from service.contract.script.errors import ScriptError
from service.contract.script.operations import Code, Quantity
from worker.instruments.exercise.base import Exercisable, Moment, Payment
from worker.instruments.exercise.signs import grows_with_a_spot, last_possible_loss
from worker.instruments.exercise.timeline import Slot, timeline
from worker.instruments.market import Market
from worker.instruments.script.evaluator import Evaluator
from worker.instruments.script.failures import check_path
from worker.instruments.script.instrument import Script, with_today_settled
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.stopping.stages import Decision, Side

_LARGEST_VARIABLE = 1e100


class _Reader(NamedTuple):
    slots: list[Slot]
    kept: list[int]  # the operations that the evaluator hands out
    variables: int  # so many of them come first
    evaluator: Evaluator


class ScriptWithRights(Exercisable[terms.Script], Script):
    @cached_property
    def _readers(self) -> dict[tuple[float, ...], _Reader]:
        return {}

    def _reader(self, dates: tuple[float, ...]) -> _Reader:
        if dates not in self._readers:
            program, slots = self.program, timeline(self.program, list(dates))
            variables = sorted({k for slot in slots for k in slot.variables})
            payments = {k for slot in slots for k in slot.payments}
            decided = {each for k in program.decisions for each in program.operations[k].operands}
            kept = [*variables, *sorted(payments | decided)]
            operations = with_today_settled(program, self.economy.unbumped or self.economy)
            self._readers[dates] = _Reader(slots, kept, len(variables), Evaluator(operations, kept))
        return self._readers[dates]

    def moments(self, market: Market) -> list[Moment]:
        slots, kept, count, evaluator = self._reader(tuple(market.calendar.row_of))
        legs, rows, _ = evaluator.on(market)
        self._check(market, legs)
        # A branch that a path does not take may leave anything in a variable.
        np.copyto(rows[:count], 0.0, where=~(abs(rows[:count]) <= _LARGEST_VARIABLE))
        variables = dict(zip(kept[:count], rows, strict=False))
        values = dict(zip(kept[count:], rows[count:], strict=True))
        return [
            Moment(
                slot.date,
                None if slot.decision is None else self._decision(market, slot.decision, values),
                [Payment(self.program.known_at[k], values[k]) for k in slot.payments],
                [variables[k] for k in slot.variables]
                + [market.integral(slot.date, name) for name in self._integrated],
            )
            for slot in slots
        ]

    def _decision(self, market: Market, k: int, values: dict[int, Floats]) -> Decision:
        code, operands, date, _ = self.program.operations[k]
        reached, amount, discount = (values[operand] for operand in operands)
        is_open = abs(reached) > 0
        with np.errstate(invalid="ignore", over="ignore"):
            amount = np.where(is_open, amount * discount, reached)
        self._check(market, amount[None])
        if code == Code.ISSUER_MAY_END:
            return Decision(date, Side.ISSUER, amount, is_open)
        return Decision(date, Side.HOLDER, amount, amount > 0 if k > self._last_loss else is_open)

    @cached_property
    def _integrated(self) -> list[str]:
        """The factors whose past it reads through their integrals."""
        economy, names = self.economy.terms, set[str]()
        for quantity, _, name, _ in self.program.readings:
            if quantity == Quantity.INTEGRAL:
                names.add(economy.factor(name).name)
            elif quantity == Quantity.SURVIVAL:
                names.add(economy.credit(name).intensity)
        return sorted(names)

    @cached_property
    def _last_loss(self) -> int:
        return last_possible_loss(self.program)

    def _check(self, market: Market, amounts: Floats) -> None:
        if not (sizes := abs(amounts).max(axis=0)).max() <= LARGEST_AMOUNT:
            try:
                check_path(self.program, market, int(np.argmax(sizes)))  # which finds a NaN first
            except ScriptError as error:
                raise error.as_problem(self.terms.pointer) from None

    @cached_property
    def is_unbounded(self) -> bool:
        return grows_with_a_spot(self.program)

    @property
    def watched(self) -> Watched | None:
        economy = self.economy
        if economy.assets:
            return "spot" if len(economy.assets) == 1 else None
        return "short_rate" if economy.rate_factors else None

    def level(self, market: Market, t: float) -> Floats:
        return market.spot(t) if self.economy.assets else market.short_rate(t)

    @property
    def first_kink(self) -> float:
        """Those of early decisions are slight."""
        if self.jumps and self.program.first_kink:
            return self.program.first_kink
        return max(self.program.known_at[self.program.decisions[0]], self.last_date / 2)

    def cash_flows(self, paid: dict[float, float]) -> dict[str, Any]:
        times = self.program.payment_dates
        return {"cash_flows": CashFlows(times=times, values=[paid[t] for t in times])}

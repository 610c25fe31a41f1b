"""Which way a script's comparisons and kinks go on made-up paths. That shows where they lie."""

import numpy as np

from service.contract.script.operations import COMPARISONS, Code, Operation
from worker.economy import Economy
from worker.instruments.market import Calendar, Market
from worker.instruments.script.evaluator import Evaluator
from worker.numerics.machine.arrays import Floats
from worker.numerics.paths.observations import AssetPaths, FactorPaths, Observations

_CHOICES = (Code.MIN, Code.MAX)
_FAR = np.array([[1e3, 1e-3]])  # times today's level, after today


class Branches:
    def __init__(self, operations: list[Operation], dates: list[float]) -> None:
        """`dates` are those that the operations read."""
        self._dates, operations, outcomes = sorted({0.0, *dates}), list(operations), []
        zero = len(operations)
        operations.append(Operation(Code.CONSTANT))
        for k, (code, operands, _, _) in enumerate(operations[:zero]):
            if code in COMPARISONS or code == Code.FLOOR_DIVIDE:
                outcomes.append(k)
            elif code in (*_CHOICES, Code.ABS, Code.MODULO):
                outcomes.append(len(operations))
                test = Code.FLOOR_DIVIDE if code == Code.MODULO else Code.LESS
                operations.append(Operation(test, (*operands, zero)[:2]))
        self._evaluator = Evaluator(operations, outcomes)

    def _outcomes(self, economy: Economy, growths: Floats, x: dict[str, Floats]) -> Floats:
        """On paths that keep near these values after today. They wobble, so that no dates tie."""
        dates = np.array(self._dates)[:, None]
        wobble = 1 + 0.1 * (np.arange(len(dates))[:, None] * 0.618034 % 1)
        zeros = np.zeros((len(dates), growths.shape[1]))
        factors = {
            name: FactorPaths(
                np.where(dates, x[name] * wobble, factor.x0), zeros + 0.01 * dates, zeros
            )
            for name, factor in economy.factors.items()
        }
        assets = {
            name: AssetPaths(
                np.where(dates, growths * wobble * 1.01**k, 1.0), zeros, zeros, zeros, zeros
            )
            for k, name in enumerate(economy.assets)
        }
        observed = Observations(range(len(dates)), growths.shape[1], factors, assets)
        found = self._evaluator.on(Market(economy, Calendar(economy, self._dates, True), observed))
        return np.nan_to_num(found.kept, nan=-1.0)

    def decided_today(self, economy: Economy) -> Floats:
        """The market leaps far up, or far down. So a running minimum or maximum is today's value,
        and a small change of the economy can only flip a branch that rests on that."""
        return self._outcomes(economy, _FAR, dict.fromkeys(economy.factors, 0.01 * _FAR))

    def any_below(self, economy: Economy, factor: str, level: float) -> bool:
        """Whether some branch turns where that factor is between 0 and the level."""
        x = {name: np.full((1, 2), each.x0) for name, each in economy.factors.items()}
        x[factor] = np.array([[1e-9 * level, level]])
        at_zero, above = self._outcomes(economy, np.ones((1, 2)), x).T
        return bool((at_zero != above).any())

"""Values a list of operations on batches of paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.contract.script.operations import Operation
from worker.instruments.market import Market
from worker.instruments.script.assembly import assemble
from worker.instruments.script.interpreter import BLOCK, PARTIAL_SUMS, Outputs, interpret
from worker.instruments.script.readings import Locator
from worker.numerics.machine.arrays import Floats, aligned_empty

_PADDING = 8  # a cache line, which keeps the registers from competing for the same cache sets


class Evaluation(NamedTuple):
    legs: Floats  # [leg, path]: the discounted payments before, between and after the decisions
    kept: Floats  # [operation that was asked for, path]
    by_date: Floats  # [(the discounted payments, their squares), date], summed over the paths


class Evaluator:
    """It serves any economy that has what the operations read."""

    def __init__(self, operations: Sequence[Operation], keep: Sequence[int] = ()) -> None:
        self._assembly = assemble(operations, keep)
        self._registers = aligned_empty((self._assembly.registers, BLOCK + _PADDING), np.float64)
        self._locator = Locator(self._assembly.readings)
        self.dates = self._assembly.dates  # of the payments

    def on(self, market: Market, paths: range | None = None) -> Evaluation:
        """On those of the market's paths, or all."""
        paths, assembly = paths or range(market.paths), self._assembly
        outputs = Outputs(
            np.zeros((assembly.legs, len(paths))),
            np.empty((assembly.kept, len(paths))),
            np.zeros((len(self.dates), 2, PARTIAL_SUMS)),
        )
        readings = self._locator.locate(market, paths.start)
        interpret(assembly.instructions, readings, self._registers, outputs)
        with np.errstate(invalid="ignore", over="ignore"):  # the caller looks at what is not finite
            return Evaluation(outputs.legs, outputs.kept, outputs.by_date.sum(axis=2).T)

"""Turning a window of observations into rows of kept paths."""

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.jit import kernel, unsigned


@kernel
def keep(values: Floats, rows: Integers, columns: Integers, kept: Floats) -> None:
    """kept[path, columns[k]] = values[rows[k], path], for each path that `kept` has room for."""
    for path in range(len(kept)):
        line = kept[path]
        for k in range(len(rows)):
            line[unsigned(columns[k])] = values[unsigned(rows[k]), path]

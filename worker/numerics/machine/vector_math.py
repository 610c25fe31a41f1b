"""Array functions whose last bits, unlike NumPy's, are the same at every vector width."""

import numpy as np

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import exp, log
from worker.numerics.machine.jit import kernel


def exponential(values: Floats) -> Floats:
    result = np.array(values, np.float64, order="C")
    _exponentiate(result.reshape(-1))
    return result


@kernel
def _exponentiate(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = exp(values[i])


def logarithm(values: Floats) -> Floats:
    result = np.array(values, np.float64, order="C")
    _take_logs(result.reshape(-1))
    return result


@kernel
def _take_logs(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = log(values[i])

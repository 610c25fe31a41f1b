"""Paths with every point of their mesh."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.noise.bridge import Noise
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.walker import Walker, window_tile


class Trace(NamedTuple):
    t: Floats
    x: Floats
    soft_zero: NDArray[np.bool_]  # the step that ended here was a soft one


def trace(setup: Setup, paths: range, noise: Noise | None) -> list[Trace]:
    """Walk the paths once to count their steps, and again to keep every point."""
    setup = replace(setup, keeps_integrals=True)
    walker = Walker(setup, window_tile(setup, len(paths)))
    deque(walker.walk(paths, noise), maxlen=0)
    points, cursors = room_for_traces(setup.x0, walker.steps_of_each())
    deque(walker.walk(paths, noise, points, cursors), maxlen=0)
    return split_traces(points, cursors)


def room_for_traces(x0: float, steps: Integers) -> tuple[Floats, Integers]:
    starts = np.cumsum(steps + 1) - (steps + 1)
    points = np.zeros((int(steps.sum()) + len(steps), 3))
    points[starts, 1] = x0
    return points, starts + 1


def split_traces(points: Floats, cursors: Integers) -> list[Trace]:
    return [Trace(p[:, 0], p[:, 1], p[:, 2] > 0) for p in np.split(points, cursors[:-1])]

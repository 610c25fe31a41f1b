"""What one round of a pricing job simulates, and how that is cut into slices."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel

from service.contract.market.instruments import Instrument
from service.contract.plan import Run
from service.contract.price.greeks import WALKED
from service.contract.schemes.mesh import Discretisation

LEAST_TOLERANCE_PATHS = 8192  # enough to trust the standard error that stops the job
FIRST_PATHS = 4096  # of a job that looks at its error after each round
GREEK_SPLITS = [4, 2, 1]  # of the first round towards a `greek_accuracy`


class Round(BaseModel):
    """What a pricing job has decided for one round."""

    dt_max: float
    # The mesh with each step cut into so many gives the prices. Any others measure the bias.
    splits: list[int] = [1]
    start: int = 0  # the paths before this were simulated in earlier rounds
    stop: int
    attempt: int = 0  # a new one, with a finer step, starts from nothing
    earlier: tuple[int, float] | None = None  # the split and the bias of the attempt before
    greeks: bool = False  # the prices are settled, and this round finds their Greeks
    prices: "Round | None" = None  # that settled them, if the Greeks have steps of their own
    # What the limits leave, before this round
    steps_left: float = 0
    most_steps_per_path: float = 0
    most_greek_paths: int = 0
    nanoseconds_spent: float = 0


class Load(NamedTuple):
    """Of one path."""

    steps: float
    nanoseconds: float


def _readings(instruments: Sequence[Instrument]) -> int:
    return sum(item.readings for item in instruments)


def plain_load(mesh: Discretisation, instruments: Sequence[Instrument]) -> Load:
    readings = _readings(instruments)
    cost = 1.5 * mesh.nanoseconds + 6 * len(mesh.stops) + 3 * readings + 20 * len(instruments)
    return Load(mesh.expected_steps + readings, cost)


def smoothed_load(
    mesh: Discretisation, instruments: Sequence[Instrument], splits: Sequence[int]
) -> Load:
    readings, steps = _readings(instruments), mesh.expected_steps
    each = 3 * len(mesh.stops) + 10 * readings + 25 * len(instruments)
    noise = 2 * (steps * max(splits) + len(mesh.stops))
    cost = noise + 1.5 * mesh.nanoseconds * sum(splits) + each * len(splits)
    return Load(steps * sum(splits) + readings * len(splits), cost)


def greeks_load(
    mesh: Discretisation,
    instruments: Sequence[Instrument],
    splits: Sequence[int],
    greeks: Sequence[str],
) -> Load:
    walks = 1 + sum(name in WALKED for name in greeks)
    steps, nanoseconds = smoothed_load(mesh, instruments, [*splits] * walks)
    return Load(
        steps, nanoseconds + 30 * len(splits) * (_readings(instruments) + 4 * len(instruments))
    )


def growing(run: Run) -> list[Run]:
    """Start with small slices, so that a loose tolerance is met without much excess."""
    runs, left, size = [], run.paths, LEAST_TOLERANCE_PATHS
    while size < min(run.size, left):
        runs.append(Run(size, size))
        left, size = left - size, run.paths - left + size
    return [*runs, Run(left, run.size)]

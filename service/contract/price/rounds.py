"""What one round of a pricing job simulates, and how that is cut into slices."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pydantic import BaseModel

from service.contract.market.instruments import Instrument
from service.contract.plan import Run
from service.contract.price.greeks import Sensitivity
from service.contract.schemes.mesh import Discretisation

LEAST_TOLERANCE_PATHS = 8192  # enough to trust the standard error that stops the job
FIRST_PATHS = 4096  # of a job that looks at its error after each round
GREEK_SPLITS = [4, 2, 1]  # of the first round towards a `greek_accuracy`
CHECK_SPLITS = [1, 2]  # of a round that checks the prices' step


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
    check: bool = False  # the prices are found, and this round measures their bias
    prices: "Round | None" = None  # that found them, if this one has steps or paths of its own
    # What the limits leave, before this round
    steps_left: float = 0
    most_steps_per_path: float = 0
    most_greek_paths: int = 0
    nanoseconds_spent: float = 0


class Load(NamedTuple):
    """Of one path."""

    steps: float
    nanoseconds: float


def _readings(mesh: Discretisation, instruments: Sequence[Instrument], split: int = 1) -> float:
    steps = mesh.expected_steps * split
    return sum(item.readings + steps * item.reads_every_step for item in instruments)


def observations(mesh: Discretisation, instruments: Sequence[Instrument], split: int = 1) -> float:
    """How often a factor or an asset is recorded on a path."""
    every_step = any(item.reads_every_step for item in instruments)
    return mesh.motions * max(len(mesh.stops), mesh.expected_steps * split * every_step)


def plain_load(mesh: Discretisation, instruments: Sequence[Instrument]) -> Load:
    readings, observed = _readings(mesh, instruments), observations(mesh, instruments)
    cost = 1.5 * mesh.nanoseconds + 6 * observed + 3 * readings + 20 * len(instruments)
    return Load(mesh.expected_steps * mesh.motions + readings, cost)


def smoothed_load(
    mesh: Discretisation, instruments: Sequence[Instrument], splits: Sequence[int]
) -> Load:
    steps, typical = mesh.expected_steps * mesh.motions, math.ceil(sum(splits) / len(splits))
    readings = _readings(mesh, instruments, typical)
    each = 3 * observations(mesh, instruments, typical) + 10 * readings + 25 * len(instruments)
    noise = 2 * (steps * max(splits) + len(mesh.stops))
    cost = noise + 1.5 * mesh.nanoseconds * sum(splits) + each * len(splits)
    return Load(steps * sum(splits) + readings * len(splits), cost)


def greeks_load(
    mesh: Discretisation,
    instruments: Sequence[Instrument],
    splits: Sequence[int],
    greeks: Collection[Sensitivity],
) -> Load:
    walks = 1 + sum(greek.is_walked for greek in greeks)
    steps, nanoseconds = smoothed_load(mesh, instruments, [*splits] * walks)
    revaluing = _readings(mesh, instruments, max(splits)) + 4 * len(instruments)
    owners = {greek.owner for greek in greeks if greek.parameter in ("spot", "hazard")}
    return Load(steps, nanoseconds + 30 * len(splits) * revaluing * max(len(owners), 1))


def growing(run: Run) -> list[Run]:
    """Start with small slices, so that a loose tolerance is met without much excess."""
    runs, left, size = [], run.paths, LEAST_TOLERANCE_PATHS
    while size < min(run.size, left):
        runs.append(Run(size, size))
        left, size = left - size, run.paths - left + size
    return [*runs, Run(left, run.size)]

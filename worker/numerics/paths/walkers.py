"""The walker for a set-up, whichever kind it is, and the tile that it observes into."""

from typing import TypeAlias

from worker.numerics.machine.arrays import Floats
from worker.numerics.paths.economies.setup import EconomySetup
from worker.numerics.paths.economies.walker import EconomyWalker
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.walker import Walker, new_tile, window_tile

AnySetup: TypeAlias = Setup | EconomySetup
AnyWalker: TypeAlias = Walker | EconomyWalker


def walker_for(setup: AnySetup, tile: Floats, twin: AnyWalker | None = None) -> AnyWalker:
    if isinstance(setup, EconomySetup):
        return EconomyWalker(setup, tile)
    return Walker(setup, tile, twin if isinstance(twin, Walker) else None)


def whole_tile(setup: AnySetup, width: int) -> Floats:
    """For all the stops at once."""
    tracks = len(setup.tracks) if isinstance(setup, EconomySetup) else 1
    return new_tile(len(setup.stops), width, tracks)


def windowed_walker(setup: AnySetup, width: int) -> AnyWalker:
    """One that hands out a few stops at a time."""
    if isinstance(setup, EconomySetup):
        return EconomyWalker(setup, window_tile(setup.common, width, len(setup.tracks)))
    return Walker(setup, window_tile(setup, width))

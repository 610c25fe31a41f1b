"""The stretches of time in which a Heston fit has a θ, a σ and a correlation of their own."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field

from service.contract.fields import Duration, increasing
from service.contract.problems import invalid

CHANGING = ("theta", "sigma", "correlation")
MOST_PIECES = 20

PieceTimes = Annotated[
    list[Duration], Field(max_length=MOST_PIECES, fail_fast=True), AfterValidator(increasing)
]


class Piece(NamedTuple):
    start: float
    names: dict[str, str]  # for each parameter that may change, what the fit calls it here


def pieces_from(times: Sequence[float]) -> list[Piece]:
    """The first has the plain names, and the later ones such as `theta from 0.5`."""
    digits = next(d for d in range(4, 18) if len({f"{t:.{d}g}" for t in times}) == len(times))
    later = (Piece(t, {name: f"{name} from {t:.{digits}g}" for name in CHANGING}) for t in times)
    return [Piece(0.0, {name: name for name in CHANGING}), *later]


def check_reached(times: Sequence[float], last_expiry: float) -> None:
    for k, time in enumerate(times):
        if time >= last_expiry:
            raise invalid(
                f"/pieces/{k}",
                f"no quote with weight expires after {time:g}, so nothing tells the parameters "
                f"from then on. The last expiry is {last_expiry:g}: keep only earlier times",
            )

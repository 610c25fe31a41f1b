"""Loads the example requests, for the home page and the OpenAPI description."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from service.contract.kinds import KINDS, Kind

_IN_WHEEL = Path(__file__).parent / "example_files"
_IN_CHECKOUT = Path(__file__).parents[2] / "examples"


class Example(NamedTuple):
    kind: Kind
    name: str
    text: str


@cache
def examples() -> list[Example]:
    folder = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return [
        Example(kind, path.stem.removeprefix(f"{kind}-"), path.read_text("utf-8"))
        for kind in KINDS
        for path in sorted(folder.glob(f"{kind}-*.json"))
    ]

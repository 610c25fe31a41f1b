"""What the limits leave to the scripts of one request."""

import math

from service.contract.limits import Limits
from service.contract.script.errors import Place, ScriptError


class Allowance:
    """Without limits it allows anything: a stored job was accepted under those of its day."""

    def __init__(self, limits: Limits | None) -> None:
        self._limits = limits
        self.depth = limits.max_script_depth if limits else math.inf
        self._characters = limits.max_script_characters if limits else math.inf
        self.operations = limits.max_script_operations if limits else math.inf
        self._dates = limits.max_times if limits else math.inf

    def take_text(self, text: str) -> None:
        if len(text) > self._characters:
            lines = text[: int(self._characters)].split("\n")
            place = Place(len(lines), len(lines[-1]) + 1)
            raise self._beyond("max_script_characters", place, "the scripts have more characters")
        self._characters -= len(text)

    def take_operations(self, count: float, place: Place) -> None:
        self.operations -= count
        if self.operations < 0:
            what = "the scripts unroll into more operations"
            raise self._beyond("max_script_operations", place, what)

    def check_dates(self, count: int, place: Place) -> None:
        if count > self._dates:
            raise self._beyond("max_times", place, "the script has more dates")

    def too_deep(self, place: Place) -> ScriptError:
        what = "brackets, blocks and chains of operators are nested deeper"
        return self._beyond("max_script_depth", place, what)

    def _beyond(self, limit: str, place: Place, what: str) -> ScriptError:
        allowed = getattr(self._limits or Limits(), limit)
        return ScriptError(place, f"{what} than the limit of {allowed} (CIRSIM_{limit.upper()})")

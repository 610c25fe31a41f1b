"""Which Greeks there are, and where each applies."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from service.contract.market import correlations
from service.contract.market.economy import Economy
from service.contract.market.names import in_any_case
from service.contract.problems import invalid

PARAMETERS = ("x0", "kappa", "theta", "sigma")
_LEAST_ROOM = 1e-3  # for a correlation to move in


class Sensitivity(NamedTuple):
    """What a Greek is a derivative by."""

    parameter: str  # one of PARAMETERS, or spot, correlation, hazard or rate
    owner: str | None = None  # the factor, asset or credit that has it
    order: int = 1

    @property
    def is_walked(self) -> bool:
        """Whether it changes the factors or the assets' logs, and so takes a walk of its own."""
        return self.parameter in (*PARAMETERS, "correlation")


def correlation_rooms(economy: Economy) -> dict[str, tuple[float, float]]:
    """How far each asset's correlation with its variance can fall, and rise, at all times."""
    starts = economy.matrix_starts if economy.tie else []
    joint, found = [correlations.rooms(economy.matrix(t)) for t in starts], {}
    for asset in economy.assets:
        values = [economy.own_correlation(asset), *(c.correlation for c in asset.changes)]
        row, column = map(economy.motions.index, (asset.name, asset.variance))
        below, above = 1 + min(values), 1 - max(values)
        for down, up in (each[:, row, column].tolist() for each in joint):
            below, above = min(below, down), min(above, up)
        found[asset.name] = below, above
    return found


def _sensitivities(economy: Economy) -> Iterator[tuple[str, Sensitivity]]:
    for asset in economy.assets:
        yield "delta", Sensitivity("spot", asset.name)
        yield "gamma", Sensitivity("spot", asset.name, 2)
    for factor in economy.factors:
        yield from ((f"d_{name}", Sensitivity(name, factor.name)) for name in PARAMETERS)
    yield from (("d_correlation", Sensitivity("correlation", a.name)) for a in economy.assets)
    yield from (("d_hazard", Sensitivity("hazard", c.name)) for c in economy.credits if c.curve)
    if economy.assets or economy.short_rate.curve or not economy.is_model:
        yield "d_rate", Sensitivity("rate")


class GreekNames:
    """Those of one economy."""

    def __init__(self, economy: Economy) -> None:
        self._economy = economy
        self.known = {
            f"{by.owner}.{name}" if by.owner and not economy.is_model else name: by
            for name, by in _sensitivities(economy)
        }

    def spelt_out(self, names: list[str]) -> list[str]:
        """A request's `greeks`, which may say `all`."""
        everything = [name.strip().lower() == "all" for name in names]
        found = [
            self.one(name, f"/greeks/{k}") for k, name in enumerate(names) if not everything[k]
        ]
        return [name for name in self.known if self._can_move(name)] if any(everything) else found

    def one(self, name: str, pointer: str) -> str:
        """As it is reported, unless it does not apply."""
        if self._economy.is_model and (plain := name.strip().lower()) not in self.known:
            lacking = dict.fromkeys(("delta", "gamma", "d_correlation"), "an 'asset'")
            lacking["d_rate"] = "a 'curve' or an 'asset' to shift; d_x0 moves the short rate"
            if plain in lacking:
                raise invalid(pointer, f"{plain} does not apply here: it needs {lacking[plain]}")
        if not self._can_move(name := in_any_case(name, self.known, pointer, "Greek")):
            detail = f"{name} does not exist: the other correlations leave this one no room to move"
            raise invalid(pointer, detail)
        return name

    @cached_property
    def _rooms(self) -> dict[str, tuple[float, float]]:
        return correlation_rooms(self._economy)

    def _can_move(self, name: str) -> bool:
        parameter, owner, _ = self.known[name]
        return parameter != "correlation" or max(self._rooms[str(owner)]) >= _LEAST_ROOM

"""Refuses an economy whose parts do not fit together."""

from itertools import combinations
from typing import TYPE_CHECKING

from service.contract.market import correlations as matrices
from service.contract.market.economy_parts import MOST_MOTIONS
from service.contract.market.model import MOST_CHANGES
from service.contract.market.names import unknown
from service.contract.problems import FieldError, invalid, invalid_fields

if TYPE_CHECKING:
    from service.contract.market.economy import Economy

_MOST_MATRICES = 100
_PAIRS_SHOWN = 6


def check_economy(economy: "Economy") -> None:
    if (count := len(economy.motions)) > MOST_MOTIONS:
        detail = f"{count} factors and assets exceed the limit of {MOST_MOTIONS}"
        raise invalid("/economy/assets", detail)
    if (count := economy.change_count) > MOST_CHANGES:
        raise invalid("/economy", f"{count} changes in all exceed the limit of {MOST_CHANGES}")
    if (count := len(economy.matrix_starts) - 1) > _MOST_MATRICES:
        detail = f"correlations change at {count} times, and the limit is {_MOST_MATRICES}"
        raise invalid("/economy/assets", detail)
    _check_names(economy)
    _check_references(economy)
    _check_pairs(economy)
    for start in economy.matrix_starts:
        _check_matrix(economy, start)
    if economy.short_rate.curve:
        economy.require_bonds("/economy/rate/curve", "Fitting a curve")


def _check_names(economy: "Economy") -> None:
    seen: dict[str, str] = {}
    for kind in ("factors", "assets", "credits"):
        for k, part in enumerate(getattr(economy, kind)):
            at = f"/economy/{kind}/{k}/name"
            if (first := seen.setdefault(part.name.lower(), at)) != at:
                raise invalid(at, f"'{part.name}' is taken by {first}, whatever its case")


def _check_references(economy: "Economy") -> None:
    for k, name in enumerate(rates := economy.short_rate.factors):
        economy.factor(name, at := f"/economy/rate/factors/{k}")
        if name in rates[:k]:
            raise invalid(at, f"'{name}' is listed twice")
    for k, asset in enumerate(economy.assets):
        economy.factor(asset.variance, f"/economy/assets/{k}/variance")
    for k, credit in enumerate(economy.credits):
        economy.factor(credit.intensity, f"/economy/credits/{k}/intensity")


def _check_pairs(economy: "Economy") -> None:
    seen: dict[frozenset[str], int] = {}
    for k, pair in enumerate(economy.correlations):
        at, (one, other) = f"/economy/correlations/{k}/between", pair.between
        for j, name in enumerate(pair.between):
            if name not in economy.motions:
                raise invalid(f"{at}/{j}", unknown(name, economy.motions, "factor or asset"))
        if one == other:
            raise invalid(at, f"names '{one}' twice")
        if (first := seen.setdefault(frozenset(pair.between), k)) != k:
            raise invalid(at, f"'{one}' and '{other}' are already paired in entry {first}")


def _check_matrix(economy: "Economy", start: float) -> None:
    if matrices.is_valid(given := economy.matrix(start)):
        return
    nearest, names = matrices.nearest_valid(given), economy.motions
    places = sorted(combinations(range(len(names)), 2), key=lambda p: -abs(nearest[p] - given[p]))
    moved = [p for p in places if abs(nearest[p] - given[p]) > 1e-5] or places[:1]
    shown = ", ".join(f"{names[i]}–{names[j]} {nearest[i, j]:g}" for i, j in moved[:_PAIRS_SHOWN])
    if len(moved) > _PAIRS_SHOWN:
        shown += f", and smaller changes to {len(moved) - _PAIRS_SHOWN} more pairs"
    detail = (
        f"{f'from t = {start:g} on, ' * bool(start)}the matrix is not positive semi-definite: "
        f"its least eigenvalue is {matrices.least_eigenvalue(given):.3g}. Pairs that are not "
        f"listed count as 0. The nearest valid matrix has {shown}"
    )
    if start:
        k = next(k for k, a in enumerate(economy.assets) if start in [c.time for c in a.changes])
        raise invalid(f"/economy/assets/{k}/changes", detail)
    pairs = [
        {"between": [names[i], names[j]], "value": float(nearest[i, j])}
        for i, j in sorted(places)
        if nearest[i, j]
    ]
    fix = {"economy": {"correlations": pairs}}
    raise invalid_fields([FieldError(pointer="/economy/correlations", detail=detail, fix=fix)])

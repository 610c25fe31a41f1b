"""The fields that a simulation can observe, and their names."""

import re
from typing import NamedTuple

import numpy as np

from service.contract.market.economy import ASSET, MODEL, Economy
from service.contract.market.names import in_any_case
from service.contract.problems import invalid


class Observable(NamedTuple):
    quantity: str  # x, integral, brownian, spot, survival, discount, short_rate or zero_rate
    owner: str = ""  # the factor, asset or credit that has it
    tenor: float = 0.0  # of a zero rate


_OF_THE_RATE = {name: Observable(name) for name in ("discount", "short_rate")}
_OF_A_FACTOR = ("x", "integral", "brownian")


def known_fields(economy: Economy) -> dict[str, Observable]:
    if economy.is_model:
        own = {name: Observable(name, MODEL) for name in _OF_A_FACTOR}
        return own | {"spot": Observable("spot", ASSET)} | _OF_THE_RATE
    owned = [
        *(Observable(name, factor.name) for name in _OF_A_FACTOR for factor in economy.factors),
        *(Observable(name, a.name) for name in ("spot", "brownian") for a in economy.assets),
        *(Observable("survival", credit.name) for credit in economy.credits),
    ]
    return _OF_THE_RATE | {f"{field.owner}.{field.quantity}": field for field in owned}


def default_fields(economy: Economy) -> list[str]:
    if economy.is_model:
        return [
            "x",
            *(["spot"] if economy.assets else ["short_rate"] * bool(economy.short_rate.curve)),
        ]
    return [
        *(f"{factor.name}.x" for factor in economy.factors),
        *(("short_rate", "discount") if economy.rate else ()),
        *(f"{asset.name}.spot" for asset in economy.assets),
        *(f"{credit.name}.survival" for credit in economy.credits),
    ]


def settle_fields(names: list[str], economy: Economy) -> list[str]:
    """Each once, as it is reported."""
    known = known_fields(economy)
    for k, name in enumerate(names):
        if re.fullmatch(r"zero_rate_[0-9.]+", name.strip().lower()):
            raise invalid(
                f"/fields/{k}", "is added by 'tenors': list the tenor there, and not here"
            )
    found = (in_any_case(name, known, f"/fields/{k}", "field") for k, name in enumerate(names))
    return list(dict.fromkeys(found))


def zero_rate_fields(tenors: list[float]) -> dict[str, Observable]:
    names = (np.format_float_positional(tenor, trim="-") for tenor in tenors)
    pairs = zip(names, tenors, strict=True)
    return {f"zero_rate_{name}": Observable("zero_rate", tenor=tenor) for name, tenor in pairs}

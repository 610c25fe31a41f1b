"""Which Greeks there are, and where each applies."""

from collections.abc import Collection
from typing import Annotated, Literal, cast, get_args

from service.contract.fields import ANY_CASE
from service.contract.problems import invalid, printable

_Name = Literal[
    "delta", "gamma", "d_x0", "d_kappa", "d_theta", "d_sigma", "d_correlation", "d_rate", "all"
]
GreekName = Annotated[_Name, ANY_CASE]
# These change X or the asset's log, so each takes a walk of its own.
WALKED = ("d_x0", "d_kappa", "d_theta", "d_sigma", "d_correlation")


def settle_greeks(
    names: list[GreekName], tolerated: Collection[str], has_asset: bool, has_curve: bool
) -> list[GreekName]:
    """Spell out `all`, add those that have a tolerance, and refuse a Greek that does not apply."""
    known = get_args(_Name)[:-1]
    lacking = {} if has_asset else dict.fromkeys(("delta", "gamma", "d_correlation"), "an 'asset'")
    if not (has_asset or has_curve):
        lacking["d_rate"] = "a 'curve' or an 'asset' to shift; d_x0 moves the short rate"
    asked: dict[str, str] = {f"/greeks/{k}": name for k, name in enumerate(names)}
    for name in tolerated:
        if name not in known:
            detail = f"'{printable(name)}' is no Greek; these are: {', '.join(known)}"
            raise invalid("/greek_accuracy", detail)
        asked[f"/greek_accuracy/{name}"] = name
    for pointer, name in asked.items():
        if name in lacking:
            raise invalid(pointer, f"{name} does not apply here: it needs {lacking[name]}")
    if "all" in names:
        return [name for name in known if name not in lacking]
    return cast(list[GreekName], list(dict.fromkeys(asked.values())))

"""Which Greeks there are, and where each applies."""

from typing import Annotated, Literal, get_args

from service.contract.fields import ANY_CASE
from service.contract.problems import invalid

_Name = Literal[
    "delta", "gamma", "d_x0", "d_kappa", "d_theta", "d_sigma", "d_correlation", "d_rate", "all"
]
GreekName = Annotated[_Name, ANY_CASE]
# These change X or the asset's log, so each takes a walk of its own.
WALKED = ("d_x0", "d_kappa", "d_theta", "d_sigma", "d_correlation")


def settle_greeks(names: list[GreekName], has_asset: bool, has_curve: bool) -> list[GreekName]:
    """Spell out `all`, or refuse a Greek that does not apply."""
    lacking = {} if has_asset else dict.fromkeys(("delta", "gamma", "d_correlation"), "an 'asset'")
    if not (has_asset or has_curve):
        lacking["d_rate"] = "a 'curve' or an 'asset' to shift; d_x0 moves the short rate"
    for k, name in enumerate(names):
        if name in lacking:
            raise invalid(f"/greeks/{k}", f"{name} does not apply here: it needs {lacking[name]}")
    if "all" in names:
        return [name for name in get_args(_Name)[:-1] if name not in lacking]
    return list(dict.fromkeys(names))

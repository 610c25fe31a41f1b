"""Bias against cost for each scheme: the evidence behind `scheme: auto` and the default step."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.measuring import print_table
from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from worker.in_process import compute

_BOND = [{"type": "zero_bond", "maturity": 10}]
_SMOOTH = {"model": {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}, "instruments": _BOND}
_ROUGH = {"model": {"kappa": 0.1, "theta": 0.1, "sigma": 0.5, "x0": 0.05}, "instruments": _BOND}
_HESTON = {
    "model": {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.9},
    "instruments": [{"type": "european", "option": "call", "expiry": 10, "strike": 100}],
}
_BASIS_POINT = 1e-4
_COARSEST, _FINEST = 1 / 2, 1 / 1024


def _price(
    case: dict[str, Any], scheme: str, dt_max: float, paths: int
) -> tuple[float, float, float]:
    """The error, its standard error, and the seconds that it took."""
    started = time.perf_counter()
    request = case | {"scheme": scheme, "dt_max": dt_max, "paths": paths, "seed": 1}
    price = compute("price", request).prices[0]
    return price.value - price.closed_form, price.std_error, time.perf_counter() - started


def _defined(case: dict[str, Any]) -> list[str]:
    return [name for name, scheme in SCHEMES.items() if scheme.meshes_for(Cir(**case["model"]))]


def _bias_rows(case: dict[str, Any], unit: float, digits: int) -> Iterator[list[str]]:
    for scheme in _defined(case):
        found = [_price(case, scheme, dt_max, 10**6) for dt_max in (1 / 2, 1 / 8, 1 / 32)]
        cells = [
            f"{bias / unit:+.{digits}f} ± {error / unit:.{digits}f}" for bias, error, _ in found
        ]
        yield [f"`{scheme}`", *cells, f"{found[1][2]:.2f}"]


def _to_one_basis_point(scheme: str) -> list[str]:
    """Aim at a bias and a standard error of 0.7 bp each, taking the bias to be of first order."""
    share, pilot_step, pilot_paths = _BASIS_POINT / 2**0.5, 1 / 8, 10**6
    bias, error, _ = _price(_SMOOTH, scheme, pilot_step, pilot_paths)
    dt_max = min(max(pilot_step * share / abs(bias), _FINEST), _COARSEST)
    paths = 2 * round(pilot_paths * (error / share) ** 2 / 2)
    runs = [_price(_SMOOTH, scheme, dt_max, paths) for _ in range(3)]
    miss, seconds = runs[0][0], statistics.median(run[2] for run in runs)
    taken = f"{seconds * 1e3:.1f} ms" if abs(miss) < 4 * _BASIS_POINT else "not reached"
    return [
        f"`{scheme}`",
        f"1/{1 / dt_max:.0f}",
        str(paths),
        f"{miss / _BASIS_POINT:+.1f} bp",
        taken,
    ]


def run() -> None:
    columns = ("scheme", "dt_max 1/2", "1/8", "1/32", "seconds at 1/8")
    compute("price", _HESTON | {"paths": 100})  # loads the kernels
    print_table(
        "Error of a 10-year bond with δ = 8, in bp", columns, _bias_rows(_SMOOTH, _BASIS_POINT, 2)
    )
    print_table(
        "Error of a 10-year bond with δ = 0.16, in bp", columns, _bias_rows(_ROUGH, _BASIS_POINT, 0)
    )
    print_table("Error of a Heston call worth 13.085", columns, _bias_rows(_HESTON, 1, 3))
    rows = map(_to_one_basis_point, _defined(_SMOOTH))
    print_table(
        "Time to a 1 bp error on the first bond",
        ("scheme", "dt_max", "paths", "error", "time"),
        rows,
    )

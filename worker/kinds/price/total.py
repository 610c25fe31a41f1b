"""What some slices of a pricing job have found, and its names in the store."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from worker.instruments.base import ProxyPrices, Summed
from worker.kinds.packing import Arrays, pack, unpack
from worker.kinds.price.exercise import sums as exercise_sums
from worker.kinds.price.greeks.simulated import GreekSums
from worker.kinds.price.group_sums import GroupSums, MeshSums
from worker.kinds.price.path_sums import PathSums
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.regression import Moments


class ClosedForm(NamedTuple):
    value: float
    greeks: Floats | None


@dataclass
class Total:
    attempt: int = 0  # a later one, with a finer step, drops the like sums of those before
    # These two are kept so that each is worked out once. The first is by place in the request.
    closed_forms: dict[int, ClosedForm] = field(default_factory=dict)
    proxy_prices: dict[int, ProxyPrices] = field(default_factory=dict)
    # For each simulated instrument, once there are any
    prices: Sequence[PathSums | GroupSums] = ()
    greeks: Sequence[GreekSums] = ()
    checks: Sequence[GroupSums] = ()
    summed: dict[int, Summed] = field(default_factory=dict)  # for those whose samples have sums
    exercise: exercise_sums.AllSums = field(default_factory=dict)

    def plus(self, later: "Total") -> "Total":
        again = later.attempt > self.attempt
        return Total(
            max(self.attempt, later.attempt),
            self.closed_forms | later.closed_forms,
            self.proxy_prices | later.proxy_prices,
            _added(() if again and later.prices else self.prices, later.prices),
            _added(() if again else self.greeks, later.greeks),
            _added(() if again else self.checks, later.checks),
            later.summed if again and later.prices else _summed(self.summed, later.summed),
            exercise_sums.added(self.exercise, later.exercise),
        )


def _added(earlier: Sequence[Any], later: Sequence[Any]) -> Sequence[Any]:
    if not (earlier and later):
        return earlier or later
    return [first.plus(second) for first, second in zip(earlier, later, strict=True)]


def _summed(earlier: dict[int, Summed], later: dict[int, Summed]) -> dict[int, Summed]:
    return earlier | {k: earlier[k].plus(s) if k in earlier else s for k, s in later.items()}


def _named(sums: GroupSums, k: int, prefix: str = "") -> dict[str, Any]:
    paths, meshes = sums.meshes or (None, None)
    named = {"paths": sums.paths, str(k): sums.sums, f"{k}.weights": sums.weights}
    named |= {"paths.meshes": paths, f"{k}.meshes": meshes}
    return {prefix + name: value for name, value in named.items()}


def to_arrays(total: Total) -> Arrays:
    named: dict[str, Any] = {"attempt": total.attempt, **exercise_sums.to_arrays(total.exercise)}
    named["paying"] = [sums.paying for sums in total.prices if isinstance(sums, PathSums)] or None
    for k, (value, greeks) in total.closed_forms.items():
        named |= {f"exact.{k}": value, f"exact.greeks.{k}": greeks}
    named |= {f"known.{k}": prices for k, prices in total.proxy_prices.items()}
    for k, sums in enumerate(total.prices):
        if isinstance(sums, PathSums):
            named |= pack(str(k), sums.moments)
            named |= pack(f"{k}+", sums.with_proxies) if sums.with_proxies else {}
        else:
            named |= _named(sums, k)
    for k, check in enumerate(total.checks):
        named |= _named(check, k, "checks.")
    for k, summed in total.summed.items():
        named |= pack(f"summed.{k}", summed)
    for k, each in enumerate(total.greeks):
        named |= {f"greeks.{k}": each.sums, f"greeks.{k}.weights": each.weights}
        named["greeks.paths"], named[f"greeks.{k}.meshes"] = each.meshes or (None, None)
    return {
        name: np.asarray(value, order="C") for name, value in named.items() if value is not None
    }


def from_arrays(arrays: Arrays, instruments: int) -> Total:
    def numbered(name: str) -> list[int]:
        return list(takewhile(lambda k: name.format(k) in arrays, count()))

    total = Total(int(arrays.get("attempt", 0)), exercise=exercise_sums.from_arrays(arrays))
    for k in range(instruments):
        if f"exact.{k}" in arrays:
            value, greeks = float(arrays[f"exact.{k}"]), arrays.get(f"exact.greeks.{k}")
            total.closed_forms[k] = ClosedForm(value, greeks)
        if f"known.{k}" in arrays:
            total.proxy_prices[k] = ProxyPrices(*arrays[f"known.{k}"])
        if f"summed.{k}.0" in arrays:
            total.summed[k] = unpack(arrays, f"summed.{k}", Summed)
    total.checks = [_group_sums(arrays, k, "checks.") for k in numbered("checks.{}")]
    total.prices = [_path_sums(arrays, k) for k in numbered("{}.0")]
    total.prices += [_group_sums(arrays, k) for k in numbered("{}")]
    total.greeks = [
        GreekSums(
            arrays[f"greeks.{k}"],
            arrays[f"greeks.{k}.weights"],
            _meshes(arrays, f"greeks.{k}", "greeks.paths"),
        )
        for k in numbered("greeks.{}")
    ]
    return total


def _path_sums(arrays: Arrays, k: int) -> PathSums | GroupSums:
    wider = unpack(arrays, f"{k}+", Moments) if f"{k}+.0" in arrays else None
    return PathSums(int(arrays["paying"][k]), unpack(arrays, str(k), Moments), wider)


def _group_sums(arrays: Arrays, k: int, prefix: str = "") -> GroupSums:
    name, paths = f"{prefix}{k}", f"{prefix}paths"
    meshes = _meshes(arrays, name, f"{paths}.meshes")
    return GroupSums(int(arrays[paths]), arrays[name], arrays[f"{name}.weights"], meshes)


def _meshes(arrays: Arrays, name: str, paths: str) -> MeshSums | None:
    sums = arrays.get(f"{name}.meshes")
    return None if sums is None else MeshSums(int(arrays[paths]), sums)

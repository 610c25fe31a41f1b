"""Lays out a simulation's statistics as rows."""

import math
from collections.abc import Iterator
from typing import Any

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import SimulationResult
from service.report.tables import DisplayTable, Row, number, with_error

_TIMES_SHOWN = 11
_PAIRS_SHOWN = 28


def data_rows(request: SimulationRequest, result: SimulationResult) -> list[Row]:
    return [row for field in result.statistics for row in _statistics_rows(result, field)]


def display_tables(request: SimulationRequest, result: SimulationResult) -> list[DisplayTable]:
    tables = [_statistics_table(result, field) for field in result.statistics]
    if request.economy:
        tables = [table._replace(detail=True) for table in tables]
    return [*_martingale_table(result), *_correlation_table(result), *tables]


def _martingale_table(result: SimulationResult) -> Iterator[DisplayTable]:
    if not (tests := result.martingale_tests):
        return
    last, rows = max(range(len(result.times)), key=result.times.__getitem__), []
    for name, test in tests.items():
        scores = [
            abs(m - 1) / e if e and e > 1e-12 else 0
            for m, e in zip(test.mean, test.std_error, strict=True)
        ]
        worst = max(range(len(scores)), key=scores.__getitem__)
        at_the_end = with_error(test.mean[last], test.std_error[last])
        rows.append([name, at_the_end, f"{scores[worst]:.1f}", number(result.times[worst], 6)])
    columns = ["of", f"at t = {result.times[last]:g}", "most standard errors from 1", "at time"]
    yield DisplayTable("Martingale tests", columns, rows, ("of",))


def _correlation_table(result: SimulationResult) -> Iterator[DisplayTable]:
    if not (pairs := result.correlations):
        return
    shown = sorted(pairs, key=lambda pair: -abs(pair.target))[:_PAIRS_SHOWN]
    rows = [
        [", ".join(p.between), with_error(p.value, p.std_error), number(p.target)] for p in shown
    ]
    some = f" (the largest {len(shown)} of {len(pairs)})" * (len(shown) < len(pairs))
    yield DisplayTable(f"Correlations{some}", ["between", "realised", "target"], rows, ("between",))


def _statistics_rows(result: SimulationResult, field: str) -> list[Row]:
    found, exact = result.statistics[field], result.exact.get(field)
    columns: dict[str, list[Any]] = {"time": result.times} | found.model_dump(exclude={"quantiles"})
    columns |= {f"q{level}": values for level, values in found.quantiles.items()}
    unknown = [None] * len(result.times)
    columns["exact_mean"] = exact.mean if exact else unknown
    columns["exact_variance"] = (exact and exact.variance) or unknown
    return [
        {"field": field} | dict(zip(columns, row, strict=True))
        for row in zip(*columns.values(), strict=True)
    ]


def _statistics_table(result: SimulationResult, field: str) -> DisplayTable:
    rows = _statistics_rows(result, field)
    stride = math.ceil((len(rows) - 1) / (_TIMES_SHOWN - 1)) or 1
    shown = [*rows[:-1:stride], rows[-1]]
    levels = [f"q{level}" for level in result.statistics[field].quantiles][:5]
    cells = [
        [
            number(row["time"], 6),
            with_error(row["mean"], row["std_error"]),
            number(row["exact_mean"], 5),
        ]
        + [number(row[name]) for name in ("variance", *levels)]
        for row in shown
    ]
    thinned = f" ({len(shown)} of {len(rows)} times)" if len(shown) < len(rows) else ""
    return DisplayTable(
        f"Statistics of {field}{thinned}", ["time", "mean", "exact", "variance", *levels], cells
    )

"""Lays out a simulation's statistics as rows."""

import math
from typing import Any

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import SimulationResult
from service.report.tables import DisplayTable, Row, number, with_error

_TIMES_SHOWN = 11


def data_rows(request: SimulationRequest, result: SimulationResult) -> list[Row]:
    return [row for field in result.statistics for row in _statistics_rows(result, field)]


def display_tables(request: SimulationRequest, result: SimulationResult) -> list[DisplayTable]:
    return [_statistics_table(result, field) for field in result.statistics]


def _statistics_rows(result: SimulationResult, field: str) -> list[Row]:
    found, exact = result.statistics[field], result.exact[field]
    columns: dict[str, list[Any]] = {"time": result.times} | found.model_dump(exclude={"quantiles"})
    columns |= {f"q{level}": values for level, values in found.quantiles.items()}
    columns["exact_mean"] = exact.mean
    columns["exact_variance"] = exact.variance or [None] * len(exact.mean)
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

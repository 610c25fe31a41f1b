"""Results as rows: whole for programs, and rounded for people."""

import csv
import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from service.jobs.instruments import Barrier, CapOrFloor, Instrument, ZeroBond
from service.jobs.job import AnyJob, PriceJob, SimulationJob
from service.jobs.results import FittedRate, SchemeErrors, SimulationResult, StudyCase, StudyResult

Row = dict[str, Any]
_TIMES_SHOWN = 11
_NOTHING = "–"


def data_rows(job: AnyJob) -> list[Row]:
    assert job.result
    if isinstance(job, PriceJob):
        return [
            {
                "instrument": k,
                "type": item.type,
                "description": describe(item),
                **price.model_dump(),
            }
            for k, (item, price) in enumerate(
                zip(job.request.instruments, job.result.prices, strict=True)
            )
        ]
    if isinstance(job, SimulationJob):
        return [
            row for field in job.result.statistics for row in _statistics_rows(job.result, field)
        ]
    return list(_error_rows(job.result))


def to_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(
        {k: str(v).lower() if isinstance(v, bool) else v for k, v in row.items()} for row in rows
    )
    return text.getvalue().encode()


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


def _error_rows(result: StudyResult) -> Iterator[Row]:
    for case in result.cases:
        for scheme in case.schemes:
            rates: Row = {}
            for name, rate in (("rate_l1", scheme.rate_l1), ("rate_l2", scheme.rate_l2)):
                rates |= {name: rate.value, f"{name}_std_error": rate.std_error}
            for row in scheme.rows:
                yield (
                    {"sigma": case.sigma, "scheme": scheme.scheme, "mesh": scheme.mesh}
                    | row.model_dump()
                    | rates
                )


class Readable(NamedTuple):
    title: str
    columns: list[str]
    rows: list[list[str]]
    text_columns: tuple[str, ...] = ()
    detail: bool = False  # the page folds it away


def readable_tables(job: AnyJob) -> list[Readable]:
    assert job.result
    if isinstance(job, PriceJob):
        rows = [
            [
                describe(item),
                with_error(price.value, price.std_error),
                _number(price.closed_form, 8),
            ]
            for item, price in zip(job.request.instruments, job.result.prices, strict=True)
        ]
        how = (
            f"{job.result.scheme}, {job.result.paths:,} paths"
            if job.result.scheme
            else "closed forms"
        )
        return [
            Readable(
                f"Prices ({how})", ["instrument", "value", "closed form"], rows, ("instrument",)
            )
        ]
    if isinstance(job, SimulationJob):
        return [_readable_statistics(job.result, field) for field in job.result.statistics]
    return [table for case in job.result.cases for table in _readable_case(case)]


def _readable_statistics(result: SimulationResult, field: str) -> Readable:
    rows = _statistics_rows(result, field)
    stride = math.ceil((len(rows) - 1) / (_TIMES_SHOWN - 1)) or 1
    shown = [*rows[:-1:stride], rows[-1]]
    levels = [f"q{level}" for level in result.statistics[field].quantiles][:5]
    cells = [
        [
            _number(row["time"], 6),
            with_error(row["mean"], row["std_error"]),
            _number(row["exact_mean"], 5),
        ]
        + [_number(row[name]) for name in ("variance", *levels)]
        for row in shown
    ]
    thinned = f" ({len(shown)} of {len(rows)} times)" if len(shown) < len(rows) else ""
    return Readable(
        f"Statistics of {field}{thinned}", ["time", "mean", "exact", "variance", *levels], cells
    )


def _readable_case(case: StudyCase) -> list[Readable]:
    rates = [[label(s), _rate(s.rate_l1), _rate(s.rate_l2), _proved(s)] for s in case.schemes]
    rates += [[skipped.scheme, _NOTHING, _NOTHING, "not defined"] for skipped in case.skipped]
    errors = [
        [
            label(scheme),
            _number(row.dt_max),
            *(
                with_error(*pair)
                for pair in ((row.l1, row.l1_std_error), (row.l2, row.l2_std_error))
            ),
            "yes" if row.reliable else "no",
        ]
        for scheme in case.schemes
        for row in scheme.rows
    ]
    at = f"at σ = {case.sigma:g}"
    return [
        Readable(
            f"Rates {at}", ["scheme", "L1 rate", "L2 rate", "proved (L1, L2)"], rates, ("scheme",)
        ),
        Readable(
            f"Errors {at}", ["scheme", "dt_max", "L1", "L2", "reliable"], errors, ("scheme",), True
        ),
    ]


def label(scheme: Any) -> str:
    """For anything with a scheme and a mesh."""
    return f"{scheme.scheme}{' (adaptive)' if scheme.mesh == 'adaptive' else ''}"


def describe(item: Instrument) -> str:
    if isinstance(item, ZeroBond):
        return f"zero bond T={item.maturity:g}"
    if isinstance(item, CapOrFloor):
        return f"{item.type} K={item.strike:g} T={item.times[0]:g} to {item.times[-1]:g}"
    name = (
        f"{item.knock} {item.barrier:g}"
        if isinstance(item, Barrier)
        else item.type.removesuffix("_option")
    )
    return f"{name} {item.option} K={item.strike:g} T={item.observed_at[-1]:g}"


def with_error(value: float, error: float | None) -> str:
    """Both to the error's second digit."""
    if not error or error < 1e-12 * abs(value):
        return _number(value, 8)
    decimals = 1 - math.floor(math.log10(error))
    size = max(abs(value), error)
    if 1e-3 <= size < 1e7:
        return f"{value:.{max(decimals, 0)}f} ± {error:.{max(decimals, 0)}f}"
    power = math.floor(math.log10(size))
    digits, scale = decimals + power, 10.0 ** max(power, -300)
    return f"({value / scale:.{digits}f} ± {error / scale:.{digits}f})e{power}"


def _rate(rate: FittedRate) -> str:
    return _NOTHING if rate.value is None else with_error(rate.value, rate.std_error)


def _proved(scheme: SchemeErrors) -> str:
    theory = scheme.theory
    return f"{_number(theory.l1, 3)}, {_number(theory.l2, 3)}" if theory else _NOTHING


def _number(value: float | None, digits: int = 4) -> str:
    return _NOTHING if value is None else f"{value:.{digits}g}"

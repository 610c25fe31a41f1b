"""Prices as rows."""

import json

from service.contract.price.request import PriceRequest
from service.contract.price.result import CashFlows, PriceResult
from service.report.price.exercise import exercise_columns, exercise_tables
from service.report.tables import NOTHING, DisplayTable, Row, number, with_error

_SPREADS = ("fair_spread", "fair_spread_std_error")
_FLOWS_UNFOLDED, _FLOWS_SHOWN = 30, 500


def data_rows(request: PriceRequest, result: PriceResult) -> list[Row]:
    rows = []
    for k, (item, price) in enumerate(zip(request.instruments, result.prices, strict=True)):
        row: Row = {"instrument": k, "type": item.type, "description": item.label}
        row |= price.model_dump(exclude={"greeks", "exercise", "cash_flows", *_SPREADS})
        for name, greek in (price.greeks or {}).items():
            row |= {name: greek.value, f"{name}_std_error": greek.std_error}
            row[f"{name}_closed_form"] = greek.closed_form
        for name, greek in (price.greeks or {}).items() if request.greek_accuracy else ():
            row[f"{name}_error_bound"] = greek.error_bound
        if any(each.fair_spread is not None for each in result.prices):
            row |= {name: getattr(price, name) for name in _SPREADS}
        if any(each.cash_flows for each in result.prices):
            flows = price.cash_flows.model_dump() if price.cash_flows else {}
            for name in CashFlows.model_fields:  # as JSON arrays, since a cell holds one value
                row[f"cash_flow_{name}"] = json.dumps(flows[name]) if flows else None
        if request.has_exercise:
            row |= exercise_columns(price.exercise)
        rows.append(row)
    return rows


def display_tables(request: PriceRequest, result: PriceResult) -> list[DisplayTable]:
    columns = {
        "instrument": [item.label for item in request.instruments],
        "value": [with_error(price.value, price.std_error) for price in result.prices],
        "error bound": [number(price.error_bound, 2) for price in result.prices],
        "closed form": [number(price.closed_form, 8) for price in result.prices],
        "implied volatility": [number(price.implied_volatility, 5) for price in result.prices],
        "fair spread": [
            NOTHING if p.fair_spread is None else with_error(p.fair_spread, p.fair_spread_std_error)
            for p in result.prices
        ],
    }
    for name in ("error bound", "implied volatility", "fair spread"):
        if set(columns[name]) == {NOTHING}:
            del columns[name]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    tables = [DisplayTable(f"Prices ({how_found(result)})", list(columns), rows, ("instrument",))]
    tables += exercise_tables(request, result)
    bounded = bool(request.greek_accuracy)
    greeks = [
        [
            item.label,
            name,
            with_error(greek.value, greek.std_error),
            *[number(greek.error_bound, 2)] * bounded,
            number(greek.closed_form, 7),
        ]
        for item, price in zip(request.instruments, result.prices, strict=True)
        for name, greek in (price.greeks or {}).items()
    ]
    if greeks:
        names = ["instrument", "Greek", "value", *["error bound"] * bounded, "closed form"]
        tables.append(DisplayTable("Greeks", names, greeks, ("instrument", "Greek")))
    return [*tables, *_cash_flow_tables(request, result)]


def _cash_flow_tables(request: PriceRequest, result: PriceResult) -> list[DisplayTable]:
    rows = [
        [f"{k}: {item.label}", number(time, 6), number(value, 6)]
        for k, (item, price) in enumerate(zip(request.instruments, result.prices, strict=True))
        if (flows := price.cash_flows)
        for time, value in zip(flows.times, flows.values, strict=True)
    ]
    title = "Cash flows" + f" (the first {_FLOWS_SHOWN} of {len(rows)})" * (
        len(rows) > _FLOWS_SHOWN
    )
    columns, long = ["instrument", "time", "present value"], len(rows) > _FLOWS_UNFOLDED
    return [DisplayTable(title, columns, rows[:_FLOWS_SHOWN], ("instrument",), long)] * bool(rows)


def how_found(result: PriceResult) -> str:
    if not result.scheme:
        return "closed forms"
    paths = "Sobol paths" if result.sampling == "sobol" else "paths"
    return f"{result.paths:,} {paths} of {result.scheme}, dt_max {result.dt_max:.3g}"

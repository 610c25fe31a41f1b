"""Prices as rows."""

from service.contract.instruments import Barrier, CapOrFloor, Instrument, ZeroBond
from service.contract.price.request import PriceRequest
from service.contract.price.result import PriceResult
from service.report.tables import Readable, Row, number, with_error


def data_rows(request: PriceRequest, result: PriceResult) -> list[Row]:
    return [
        {"instrument": k, "type": item.type, "description": describe(item), **price.model_dump()}
        for k, (item, price) in enumerate(zip(request.instruments, result.prices, strict=True))
    ]


def readable_tables(request: PriceRequest, result: PriceResult) -> list[Readable]:
    rows = [
        [describe(item), with_error(price.value, price.std_error), number(price.closed_form, 8)]
        for item, price in zip(request.instruments, result.prices, strict=True)
    ]
    how = f"{result.scheme}, {result.paths:,} paths" if result.scheme else "closed forms"
    columns = ["instrument", "value", "closed form"]
    return [Readable(f"Prices ({how})", columns, rows, ("instrument",))]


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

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
    columns = {
        "instrument": [describe(item) for item in request.instruments],
        "value": [with_error(price.value, price.std_error) for price in result.prices],
        "error bound": [number(price.error_bound, 2) for price in result.prices],
        "closed form": [number(price.closed_form, 8) for price in result.prices],
    }
    if not request.accuracy:
        del columns["error bound"]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return [Readable(f"Prices ({how_found(result)})", list(columns), rows, ("instrument",))]


def how_found(result: PriceResult) -> str:
    if not result.scheme:
        return "closed forms"
    paths = "Sobol paths" if result.sampling == "sobol" else "paths"
    return f"{result.paths:,} {paths} of {result.scheme}, dt_max {result.dt_max:.3g}"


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

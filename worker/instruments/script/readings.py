"""Where the market has what a script reads. The interpreter takes it from there, with no copy."""

import math
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.contract.script.operations import Quantity, Reading
from worker.economy import Economy
from worker.instruments.market import Market
from worker.instruments.script.interpreter import FORMULA, Readings
from worker.numerics.machine.arrays import Floats, Integers


class _Source(NamedTuple):
    """An array of the market, as [date, path]."""

    quantity: Quantity  # X, INTEGRAL or GROWTH
    name: str

    def array(self, market: Market) -> Floats:
        if self.quantity == Quantity.GROWTH:
            paths = market.growths(self.name)
            return paths.log_growth if paths.growth is None else paths.growth
        return (
            market.factor(self.name).x
            if self.quantity == Quantity.X
            else market.factor(self.name).integral
        )


class _Formula(NamedTuple):
    """As the interpreter's FORMULA."""

    level: float = 0.0
    terms: Sequence[tuple[float, _Source]] = ()
    exponential: bool = False
    scale: float = 1.0
    growth: _Source | None = None


def _formula(economy: Economy, reading: Reading) -> _Formula:
    """What `Market` computes in its methods of the same names."""
    quantity, t, name, maturity = reading
    rates, factors = economy.rates, economy.rate_factors

    def of_the_rate(part: Quantity, slope: float) -> list[tuple[float, _Source]]:
        return [(slope, _Source(part, factor)) for factor in factors]

    match quantity:
        case Quantity.SPOT | Quantity.GROWTH:
            asset = economy.asset(name)
            growth = _Source(Quantity.GROWTH, asset.terms.name)
            if quantity == Quantity.GROWTH or not factors:
                scale = asset.forward(t) if quantity == Quantity.SPOT else 1.0
                return _Formula(exponential=True, scale=scale, growth=growth)
            interest = of_the_rate(Quantity.INTEGRAL, 1.0)
            return _Formula(rates.shift(t), interest, True, asset.prepaid(t), growth)
        case Quantity.X | Quantity.INTEGRAL:
            return _Formula(terms=[(1.0, _Source(quantity, name or economy.terms.factors[0].name))])
        case Quantity.SURVIVAL:
            hazard = _Source(Quantity.INTEGRAL, economy.terms.credit(name).intensity)
            return _Formula(-economy.intensity(name).shift(t), [(-1.0, hazard)], True)
        case Quantity.SHORT_RATE:
            return _Formula(rates.offset(t), of_the_rate(Quantity.X, 1.0))
        case Quantity.DISCOUNT:
            return _Formula(-rates.shift(t), of_the_rate(Quantity.INTEGRAL, -1.0), True)
        case Quantity.BOND:
            level, slopes = rates.bond(t, maturity)
            terms = [
                (-slope, _Source(Quantity.X, f)) for slope, f in zip(slopes, factors, strict=True)
            ]
            return _Formula(-level, terms, True)


class _Table(NamedTuple):
    formulas: NDArray[Any]
    sources: list[_Source]
    # By term
    slopes: Floats
    source_indices: Integers
    times: Floats


def _table(economy: Economy, readings: Sequence[Reading], in_logs: bool) -> _Table:
    formulas, sources, terms = [], dict[_Source, int](), list[tuple[float, int, float]]()
    for reading in readings:
        level, summed, exponential, scale, growth = _formula(economy, reading)
        if exponential and not (summed or growth):
            level, exponential = math.exp(level) if level < 709 else math.inf, False
        first, multiplied = len(terms), bool(growth) and not in_logs
        for slope, source in [*summed, (1.0, growth)] if growth else summed:
            terms.append((slope, sources.setdefault(source, len(sources)), reading.time))
        formulas.append((first, len(terms) - multiplied, exponential, multiplied, level, scale))
    slopes, indices, times = np.array(terms).reshape(-1, 3).T.copy()
    return _Table(
        np.array(formulas, FORMULA), list(sources), slopes, indices.astype(np.int64), times
    )


class Locator:
    def __init__(self, readings: Sequence[Reading]) -> None:
        self._readings = readings
        self._tables: dict[tuple[int, bool], _Table] = {}  # by economy, for as long as it lives

    def locate(self, market: Market, first_path: int) -> Readings:
        """The addresses hold for as long as the market's arrays do."""
        in_logs = any(paths.growth is None for paths in market.observed.assets.values())
        if (table := self._tables.get(key := (id(market.economy), in_logs))) is None:
            table = self._tables[key] = _table(market.economy, self._readings, in_logs)
            weakref.finalize(market.economy, self._tables.pop, key)
        arrays = [source.array(market)[:, first_path:] for source in table.sources]
        assert all(each.shape[1] == 1 or each.strides[1] == each.itemsize for each in arrays)
        starts = np.array([each.__array_interface__["data"][0] for each in arrays], np.int64)
        strides = np.array([each.strides[0] for each in arrays], np.int64)
        rows = market.rows(table.times)
        assert np.array_equal(market.calendar.dates[rows], table.times)
        addresses = starts[table.source_indices] + rows * strides[table.source_indices]
        return Readings(table.formulas, table.slopes, addresses)

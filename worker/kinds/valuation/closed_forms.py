"""Instruments' closed forms, a whole list at a time."""

from collections.abc import Sequence

import numpy as np

from service.contract.instruments import (
    BondOption,
    CapOrFloor,
    European,
    Instrument,
    RateProduct,
    Swaption,
    ZeroBond,
)
from service.contract.model import Asset
from worker.kinds.valuation.world import World
from worker.numerics.closed_forms import rates, surface
from worker.numerics.closed_forms.short_rate import ShortRate


def closed_forms(world: World, items: Sequence[Instrument]) -> list[float | None]:
    if world.asset:
        europeans = [item for item in items if isinstance(item, European)]
        values = iter(_europeans(world, world.asset, europeans))
        return [next(values) if isinstance(item, European) else None for item in items]
    products = [item for item in items if isinstance(item, RateProduct)]
    values = iter(world.rates.values([bond_options_in(world.rates, item) for item in products]))
    found = zip(products, values, strict=True)
    return [world.rates.discount(i.maturity) if isinstance(i, ZeroBond) else v for i, v in found]


def bond_options_in(short_rate: ShortRate, item: RateProduct) -> list[rates.BondOption]:
    match item:
        case ZeroBond():
            return []
        case BondOption():
            return [
                short_rate.bond_option(
                    item.option == "call", item.expiry, item.maturity, item.strike
                )
            ]
        case CapOrFloor():
            return short_rate.cap(item.type == "cap", item.times, item.strike)
        case Swaption():
            return short_rate.swaption(item.side == "payer", item.times, item.strike)


def _europeans(world: World, asset: Asset, items: Sequence[European]) -> list[float]:
    expiries = np.array([item.expiry for item in items])
    received = np.array([asset.prepaid(item.expiry) for item in items])
    paid = np.array([item.strike * asset.discount(item.expiry) for item in items])
    order, time_values = expiries.argsort(kind="stable"), np.empty(len(items))
    time_values[order] = surface.time_values(
        world.model, world.cir.x0, asset.correlation, expiries[order], (paid / received)[order]
    )
    sides = np.array([1.0 if item.option == "call" else -1.0 for item in items])
    return list((received * time_values + np.maximum(sides * (received - paid), 0)).tolist())

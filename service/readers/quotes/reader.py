"""Reads a file into the `asset` and the `quotes` of a calibration request."""

from typing import Any

import numpy as np

from service.contract.calibration.quotes import MOST_BLACK
from service.contract.limits import Limits
from service.contract.market.curve import MOST_PILLARS
from service.contract.problems import invalid
from service.readers.notes import Notes, counted
from service.readers.numbers import Floats
from service.readers.options import QuotesOptions
from service.readers.quotes import selection
from service.readers.quotes.chain import CALL, PUT, Chain, ChainReader
from service.readers.quotes.forwards import Carry, find_carry
from service.readers.quotes.headings import find_headings
from service.readers.quotes.listing import Listing, list_options
from service.readers.quotes.surface import list_surface
from service.readers.tables.table import Grid, Table

_LEAST_VOLATILITY = 0.015  # a smaller median was a decimal already
_NEAR, _FAR = 1.25, 5  # as ratios of the nearest strike to the spot


def read_quotes(
    table: Table, options: QuotesOptions, limits: Limits, notes: Notes
) -> dict[str, Any]:
    listing = _find_listing(table, options, limits, notes)
    table.refuse_spare_cells(listing.headings.row.line + 1)
    in_volatility, has_spread = listing.in_volatility, len(listing.values) == 2
    reader = ChainReader(listing, table, options, notes)
    listed = reader.read()
    chain = selection.tradable(listed, has_spread, notes)
    _check_scales(chain, reader.spot, in_volatility, options, notes)
    carry = find_carry(chain, reader.spot, not in_volatility, options, notes)
    chain = selection.within_bounds(chain, carry, in_volatility, notes)
    chain = selection.out_of_the_money(chain, listed, carry, notes)
    _note_repeats(chain, notes)
    chain = selection.thinned(chain, options.max_quotes or limits.max_quotes, notes)
    columns = {
        "type": ["european"] * len(chain),
        "option": [
            {CALL: "call", PUT: "put"}.get(sign) for sign in chain.sign.astype(int).tolist()
        ],
        "expiry": chain.expiry.tolist(),
        "strike": chain.strike.tolist(),
        "implied_volatility" if in_volatility else "price": [
            float(f"{mid:.15g}") if has_spread else mid for mid in chain.mid.tolist()
        ],
    }
    if (weights := _weights(chain, carry, listing, options, notes)) is not None:
        columns["weight"] = weights.tolist()
    expiries = np.unique(chain.expiry)
    notes.sum_up(
        f"Kept {counted(len(chain), 'option')} of {len(listed)}, at {len(expiries)} expiries of "
        f"{expiries[0]:.4g} to {expiries[-1]:.4g} years."
    )
    quotes = [
        {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    return {"asset": carry.as_asset(), "quotes": quotes}


def _find_listing(table: Table, options: QuotesOptions, limits: Limits, notes: Notes) -> Listing:
    rows = table.filled
    if found := find_headings(rows):
        return list_options(rows, *found, options.values, notes)
    if not (listing := list_surface(Grid.of(table, limits), limits, notes)):
        raise invalid(
            "",
            "has no options: it needs a row of headings such as Expiry, Strike, Type, Bid and Ask "
            "(or Price, or IV), or a grid of volatilities by expiry and strike",
        )
    if options.values not in (None, "volatility"):
        raise invalid("/query/values", f"is {options.values}, but a grid is read as volatilities")
    return listing


def _check_scales(
    chain: Chain, spot: float, in_volatility: bool, options: QuotesOptions, notes: Notes
) -> None:
    if (count := len(np.unique(chain.expiry))) > MOST_PILLARS:
        raise invalid("", f"has {count} expiries, and the limit is {MOST_PILLARS}")
    if not chain.strike.min() / _FAR < spot < chain.strike.max() * _FAR:
        raise invalid(
            "/query/spot",
            f"is {spot:g}, but the strikes run from {chain.strike.min():g} to "
            f"{chain.strike.max():g}: give it in their unit, or write relative strikes like 90%",
        )
    if not chain.strike.min() / _NEAR < spot < chain.strike.max() * _NEAR:
        notes.guess(
            f"All strikes, {chain.strike.min():g} to {chain.strike.max():g}, lie far to one side "
            f"of the spot, {spot:g}. If they are relative to it, write them like 90%."
        )
    usual = float(np.median(chain.mid))
    if in_volatility and usual > MOST_BLACK:
        detail = (
            f"makes the usual volatility {usual:.0%}. Is it percent, or are these no volatilities?"
        )
        raise invalid("/query/unit", detail)
    if in_volatility and usual < _LEAST_VOLATILITY and options.unit == "percent":
        notes.guess(f"The usual volatility was read as {usual:.2%}. Is the unit decimal?")


def _note_repeats(chain: Chain, notes: Notes) -> None:
    if count := int(((np.diff(chain.expiry) == 0) & (np.diff(chain.strike) == 0)).sum()):
        notes.guess(
            f"Kept {counted(count, 'option')} with the expiry and the strike of another, as when "
            "two series such as SPX and SPXW end on one day. To take one, give where=COLUMN:VALUE."
        )


def _weights(
    chain: Chain, carry: Carry, listing: Listing, options: QuotesOptions, notes: Notes
) -> Floats | None:
    if options.weights is None and not np.isnan(chain.weight).all():
        if not (chain.weight >= 0).all():
            raise invalid("", "has a weight that is missing or negative: mend it, or give weights")
        notes.read("Weights are the file's.")
        return chain.weight
    if options.weights != "equal" and len(listing.values) == 2:
        notes.read(
            "Each quote is a mid, weighed by one over the square of its spread in volatility."
        )
        return selection.spread_weights(chain, carry, listing.in_volatility)
    if options.weights == "spread":
        raise invalid("/query/weights", "is spread, but no bids and asks were read")
    return None

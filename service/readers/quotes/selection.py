"""Chooses the options of a chain that are worth fitting, and weighs them."""

import numpy as np
from numpy.typing import NDArray

from service.contract.calibration.notes import LeftOut
from service.contract.calibration.quotes import (
    MOST_BLACK,
    MOST_DEVIATIONS,
    MOST_MONEYNESS,
    SHORTEST,
)
from service.contract.problems import invalid
from service.readers.notes import Notes
from service.readers.numbers import Floats
from service.readers.quotes import black
from service.readers.quotes.chain import CALL, EITHER, PUT, Chain
from service.readers.quotes.forwards import Carry

Mask = NDArray[np.bool_]

_LEAST_BLACK = 1e-3
_ROUNDING = 1e-9  # of a price, beside which a smaller time value says nothing
_TIGHTEST = 0.1  # of the median spread; a locked market must not decide the fit


def _without(chain: Chain, which: Mask, code: LeftOut, why: str, notes: Notes) -> Chain:
    notes.left_out(code, int(which.sum()), "option", why)
    if which.all():
        reasons = " ".join(note.message for note in notes if note.count)
        raise invalid("", f"has no option left to fit. {reasons}")
    return chain[~which]


def tradable(chain: Chain, has_spread: bool, notes: Notes) -> Chain:
    """In order of expiry and strike."""
    chain = chain[np.lexsort((chain.sign, chain.strike, chain.expiry))]
    why = "that expire on the valuation date or before it"
    chain = _without(chain, chain.expiry < SHORTEST, "expired", why, notes)
    no_value = np.isnan(chain.ask) if has_spread else np.isnan(chain.ask) | (chain.ask == 0)
    chain = _without(
        chain, no_value, "missing", f"with no {'ask' if has_spread else 'value'}", notes
    )
    if has_spread:
        chain = _without(chain, ~(chain.bid > 0), "no_bid", "with no bid", notes)
        why = "with a crossed market, where the bid is above the ask"
        chain = _without(chain, chain.bid > chain.ask, "crossed", why, notes)
    return chain


def _time_values(chain: Chain, carry: Carry) -> tuple[Floats, Floats, Floats]:
    """Each option's distance and time value as in `black`, and the price of a unit of that."""
    discount, forward = carry.at(chain.expiry)
    unit = discount * np.minimum(forward, chain.strike)
    intrinsic = discount * np.maximum(chain.sign * (forward - chain.strike), 0)
    return np.abs(np.log(forward / chain.strike)), (chain.mid - intrinsic) / unit, unit


def within_bounds(chain: Chain, carry: Carry, in_volatility: bool, notes: Notes) -> Chain:
    """Those that a calibration takes."""
    distance, value, unit = _time_values(chain, carry)
    root, near = np.sqrt(chain.expiry), distance < np.log(MOST_MONEYNESS) - 1e-9
    if in_volatility:
        least = np.maximum(_LEAST_BLACK, distance / root / (MOST_DEVIATIONS - 1e-6))
        inside = (least < chain.mid) & (chain.mid <= MOST_BLACK)
        why = "whose volatility is outside the bounds that a fit takes"
    else:
        low, high = (black.time_value(distance, root * v) for v in (_LEAST_BLACK, MOST_BLACK))
        margin = _ROUNDING * chain.mid / unit + 1e-90
        inside = (low + margin < value) & (value < high - 2 * margin)
        why = "outside the no-arbitrage bounds, or with a volatility above 500%"
    return _without(chain, ~(inside & near), "outside_bounds", why, notes)


def out_of_the_money(chain: Chain, listed: Chain, carry: Carry, notes: Notes) -> Chain:
    """An expiry that is `listed` with one side only keeps all its strikes."""
    both = np.intersect1d(*(listed.expiry[listed.sign == sign] for sign in (CALL, PUT)))
    wanted = np.where(chain.strike >= carry.at(chain.expiry)[1], CALL, PUT)
    other = np.isin(chain.expiry, both) & (chain.sign != wanted) & (chain.sign != EITHER)
    return _without(chain, other, "in_the_money", "that are in the money", notes)


def thinned(chain: Chain, most: int, notes: Notes) -> Chain:
    if len(chain) <= most:
        return chain
    dropped = np.ones(len(chain), np.bool_)
    dropped[np.linspace(0, len(chain) - 1, most).round().astype(int)] = False
    why = f"at even spaces, to keep {most} (max_quotes)"
    return _without(chain, dropped, "thinned", why, notes)


def spread_weights(chain: Chain, carry: Carry, in_volatility: bool) -> Floats:
    """One over the square of the spread in volatility, with a mean of 1."""
    spreads = chain.ask - chain.bid
    if not in_volatility:
        (distance, value, unit), root = _time_values(chain, carry), np.sqrt(chain.expiry)
        deviation = black.implied_deviation(distance, value, root * _LEAST_BLACK, root * MOST_BLACK)
        spreads = spreads / (unit * root * black.slope(distance, deviation))
    usual = np.median(spreads[spreads > 0]) if spreads.any() else 1.0
    weights = np.clip(spreads / usual, _TIGHTEST, 1e6) ** -2
    return np.asarray(weights / weights.mean())

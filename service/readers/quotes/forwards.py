"""Finds each expiry's interest rate and forward: from the options, the file, or put-call parity."""

from typing import Any, NamedTuple

import numpy as np

from service.contract.problems import invalid
from service.readers.notes import Notes, counted
from service.readers.numbers import Floats
from service.readers.options import QuotesOptions
from service.readers.quotes.chain import Chain
from service.readers.quotes.parity import Parity, parity_of

_PRECISE, _USABLE = 0.001, 0.01  # standard errors of a rate: of one expiry, and of all together
_BENT, _NEGATIVE = 3, 0.002
_LARGEST_RATE = 1.0


class Carry(NamedTuple):
    """Continuous rates up to each expiry."""

    spot: float
    times: Floats
    rates: Floats
    dividends: Floats

    def at(self, expiry: Floats) -> tuple[Floats, Floats]:
        """The discounts and the forwards."""
        k = self.times.searchsorted(expiry)
        growth = (self.rates - self.dividends)[k] * expiry
        return np.exp(-self.rates[k] * expiry), self.spot * np.exp(growth)

    def as_asset(self) -> dict[str, Any]:
        asset: dict[str, Any] = {"spot": self.spot}
        for name, rates in (("rate", self.rates), ("dividend", self.dividends)):
            if np.ptp(rates):
                asset[f"{name}_curve"] = {
                    "times": self.times.tolist(),
                    "zero_rates": rates.tolist(),
                }
            else:
                asset[name] = float(rates[0])
        return asset


def find_carry(
    chain: Chain, spot: float, has_prices: bool, options: QuotesOptions, notes: Notes
) -> Carry:
    """The chain is in order of expiry."""
    times, starts = np.unique(chain.expiry, return_index=True)
    smiles = [chain[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    parities = [parity_of(smile) if has_prices else None for smile in smiles]
    slopes = [p.discount for p in parities if p and not np.isnan(p.discount)]
    if slopes and np.median(slopes) < 0:
        detail = "has calls that rise with the strike against its puts: are the two swapped?"
        raise invalid("", f"{detail} Head their columns like Call Bid and Put Bid")
    rates = _rates(times, smiles, parities, options, notes)
    dividends = _dividends(times, smiles, parities, spot, rates, options, notes)
    if any(parities) and (options.rate is None or options.dividend is None):
        _note_early_exercise(parities, rates[-1], dividends[-1] * min(times[-1], 1), notes)
    drift = np.abs(rates - dividends) * times
    if (far := drift > 0.1 + 0.5 * times).any():
        k = int(far.argmax())
        forward = spot * np.exp(np.clip((rates - dividends)[k] * times[k], -100, 100))
        detail = (
            f"is {spot:g}, which is far from the forward of {forward:.6g} at {times[k]:.3g} years"
        )
        raise invalid("/query/spot", f"{detail}: give the asset's price, in the strikes' unit")
    return Carry(spot, times, rates, dividends)


def _note_early_exercise(
    parities: list[Parity | None], rate: float, paid_out: float, notes: Notes
) -> None:
    """It lifts the puts with high strikes, which bends the line down and lowers its rate."""
    bends = [p.bend for p in parities if p and not np.isnan(p.bend)]
    if bends and np.median(bends) * np.sqrt(min(len(bends), 4)) < -_BENT:
        sign = "call − put bends in the strike"
    elif min(rate, paid_out) < -_NEGATIVE:
        sign = "the last rate or dividend yield came out negative"
    else:
        return
    notes.guess(
        f"The options were taken as European, but {sign}, as with American ones. For those, "
        "put-call parity misleads: give rate and dividend."
    )


def _given(smiles: list[Chain], name: str) -> Floats:
    """A column's value at each expiry, or NaN."""
    columns = (getattr(smile, name) for smile in smiles)
    known = (column[~np.isnan(column)] for column in columns)
    return np.array([np.median(values) if len(values) else np.nan for values in known])


def _filled(times: Floats, rates: Floats) -> Floats:
    """Linear between those that are known, and flat beyond them."""
    known = ~np.isnan(rates)
    return np.asarray(np.interp(times, times[known], rates[known]))


def _logs(values: Floats, what: str) -> Floats:
    if (values <= 0).any():
        raise invalid("", f"has a {what} of {values[values <= 0][0]:g}, which must be positive")
    return np.log(values)


def _rates(
    times: Floats,
    smiles: list[Chain],
    parities: list[Parity | None],
    options: QuotesOptions,
    notes: Notes,
) -> Floats:
    if options.rate is not None:
        return np.full(len(times), options.rate)
    given = -_logs(_given(smiles, "discount"), "discount") / times
    if (np.abs(given) > _LARGEST_RATE).any():
        raise invalid("", "has a discount or a rate that means over 100% a year: check its unit")
    if not np.isnan(given).all():
        notes.read("Discounts are the file's.")
        return _filled(times, given)
    # A short expiry's discount is too near 1 for the prices to tell its rate.
    rates, errors = np.full(len(times), np.nan), np.full(len(times), np.inf)
    for k, parity in enumerate(parities):
        if (
            parity
            and parity.discount > 0
            and abs(np.log(parity.discount)) < _LARGEST_RATE * times[k]
        ):
            rates[k] = -np.log(parity.discount) / times[k]
            errors[k] = parity.std_error / parity.discount / times[k]
    if (precise := errors < _PRECISE).any():
        rest = f", and the other {(~precise).sum()} take their neighbours' rates" * (
            not precise.all()
        )
        notes.read(f"Put-call parity gave the discount at {_expiries(precise)}{rest}.")
        return _filled(times, np.where(precise, rates, np.nan))
    if (weights := errors**-2).sum() > _USABLE**-2:
        rate, error = np.average(np.nan_to_num(rates), weights=weights), weights.sum() ** -0.5
        notes.read(f"Put-call parity gave one rate for all expiries, {rate:.2%} ± {error:.2%}.")
        return np.full(len(times), rate)
    notes.guess("The file does not tell the interest rate, so it was taken as 0. Give rate.")
    return np.zeros(len(times))


def _dividends(
    times: Floats,
    smiles: list[Chain],
    parities: list[Parity | None],
    spot: float,
    rates: Floats,
    options: QuotesOptions,
    notes: Notes,
) -> Floats:
    if options.dividend is not None:
        return np.full(len(times), options.dividend)
    forwards = _given(smiles, "forward")
    if not np.isnan(forwards).all():
        notes.read("Forwards are the file's.")
    elif not np.isnan(given := _given(smiles, "dividend")).all():
        notes.read("Dividend yields are the file's.")
        return _filled(times, given)
    elif any(parities):
        pairs = zip(parities, np.exp(-rates * times), strict=True)
        forwards = np.array([p.forward(discount) if p else np.nan for p, discount in pairs])
        notes.read(
            f"European put-call parity gave the forward at {_expiries(~np.isnan(forwards))}."
        )
    else:
        notes.guess(
            "The file does not tell the forwards, so the dividend yield was taken as 0. Give "
            "dividend, or add a column headed Forward."
        )
        return np.zeros(len(times))
    if unknown := int(np.isnan(forwards).sum()):
        notes.read(f"{counted(unknown, 'other forward')} had to be interpolated.")
    # In the log forward, as a short expiry's yield says little but that the spot is a moment old
    known, growth = ~np.isnan(forwards), _logs(forwards / spot, "forward")
    inner = np.interp(times, [0, *times[known]], [0, *growth[known]]) / times
    drifts = np.where(times > times[known][-1], _filled(times, growth / times), inner)
    return np.asarray(rates - drifts)


def _expiries(which: Any) -> str:
    count = int(which.sum())
    return f"{count} {'expiry' if count == 1 else 'expiries'}"

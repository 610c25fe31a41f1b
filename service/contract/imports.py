"""What an import of a file answers. Each can be posted as it is, as a calibration."""

from service.contract.calibration.notes import Note
from service.contract.calibration.quotes import EuropeanQuote
from service.contract.calibration.series import Series
from service.contract.fields import Output
from service.contract.market.curve import Curve
from service.contract.market.model import Asset


class SeriesImport(Output):
    """A time series, read from a file."""

    series: Series
    """Oldest first, in decimals."""
    notes: list[Note]
    """How the file was read, and what was left out."""


class CurveImport(Output):
    """A yield curve, read from a file."""

    curve: Curve
    """With `discounts` if the file has those, and otherwise with `zero_rates`."""
    notes: list[Note]
    """How the file was read, and what was left out."""


class QuotesImport(Output):
    """An option chain, read from a file."""

    asset: Asset
    """The spot, and rates and dividends that give each expiry its discount and its forward."""
    quotes: list[EuropeanQuote]
    """By expiry and strike."""
    notes: list[Note]
    """How the file was read, and what was left out."""

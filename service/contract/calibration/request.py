"""The calibration request: which fit it asks for, its checks and its cost."""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from service.contract.calibration.notes import Note
from service.contract.calibration.parameters import HESTON, RATES, Parameters, Range, series_ranges
from service.contract.calibration.pieces import Piece, PieceTimes, check_reached, pieces_from
from service.contract.calibration.quotes import EuropeanQuote, Quote, RateQuote
from service.contract.calibration.series import Series
from service.contract.fields import ANY_CASE, later_field
from service.contract.job import JobRequest
from service.contract.limits import Limits
from service.contract.market.curve import Curve
from service.contract.market.model import Asset
from service.contract.plan import JSON_BYTES_PER_VALUE, SLICE_NANOSECONDS, Estimate, Plan, Run, cut
from service.contract.problems import invalid

FitName = Literal["heston", "cir_plus_plus", "curve", "series"]

_STARTS: dict[FitName, int] = {"heston": 4, "cir_plus_plus": 10, "curve": 8, "series": 3}
_USUAL_STEPS, _FEWEST_STEPS, _MOST_STEPS = 20, 15, 100  # of one search in one slice
_LONGEST_SEARCH = 1e9  # nanoseconds, after which a search goes on in the next round
_LONGEST_STEP = 2e9  # nanoseconds, of a search with pieces
_BYTES_PER_RESIDUAL, _BYTES_PER_PIECE = 130, 2500
_REFITS = 256  # series that are simulated from each model
_SMILE_POINTS, _ALL_SMILE_POINTS = 33, 4000


def fit_named(request: dict[str, Any]) -> FitName:
    """From the fields of a valid request."""
    if request["series"]:
        return "series"
    if request["quotes"]:
        return "heston" if request["asset"] else "cir_plus_plus"
    return "curve"


class CalibrationRequest(JobRequest):
    """A fit of Heston to `asset` and `quotes`, of CIR++ to `curve` and `quotes`, or of CIR to a
    `curve` or a `series`. A series can also be posted as a CSV file or a workbook."""

    quick_to_check: ClassVar[bool] = False

    asset: Asset | None = None
    """The asset of European quotes. Its correlation is fitted."""
    curve: Curve | None = None
    """With `quotes`, the curve that CIR++ matches. Alone, the zero rates to fit."""
    quotes: Annotated[list[Quote], Field(min_length=1, fail_fast=True)] | None = None
    """The weighted sum of their squared errors in volatility is made least."""
    series: Series | None = None
    """κ, θ and σ are fitted to it by exact maximum likelihood, and x0 is its last value."""
    fixed: Parameters = Field(default_factory=Parameters)
    """Parameters to hold, such as `{"kappa": 2}`."""
    start: Parameters | None = None
    """One more starting point, beside those that are always tried. It may be incomplete."""
    loss: Annotated[Literal["squares", "robust"], ANY_CASE] = later_field("squares")
    """For `quotes`. With `robust`, those that lie far from a fit to the others are left out."""
    pieces: PieceTimes = later_field([])
    """For Heston: times at which θ, σ and the correlation may change, at best on expiries."""
    notes: Annotated[list[Note], Field(max_length=100, fail_fast=True)] = later_field([])
    """Those of an import. Each `guess` among them becomes a warning of the result."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_parts()
        if self.asset:
            self.asset.check(max((quote.expiry for quote in self.europeans), default=0))
        for k, quote in enumerate(self.quotes or ()):
            if isinstance(quote, EuropeanQuote) and self.asset:
                quote.check(f"/quotes/{k}", self.asset)
            elif isinstance(quote, RateQuote) and self.curve:
                quote.check(f"/quotes/{k}", self.curve)
            else:
                needed = "'curve', not 'asset'" if self.asset else "'asset', not 'curve'"
                raise invalid(f"/quotes/{k}/type", f"{quote.type} goes with {needed}")
        if self.pieces:
            check_reached(self.pieces, max(q.expiry * (q.weight > 0) for q in self.europeans))
        self._check_parameters("fixed", self.fixed)
        self._check_parameters("start", self.start or Parameters())
        self._check_count()
        return self

    def _check_parts(self) -> None:
        parts = [name for name in ("asset", "curve", "quotes", "series") if getattr(self, name)]
        if parts not in (["asset", "quotes"], ["curve", "quotes"], ["curve"], ["series"]):
            raise invalid(
                "",
                f"has {' and '.join(parts) or 'nothing to fit'}, but needs asset and quotes "
                "(Heston), curve and quotes (CIR++), curve alone, or series alone",
            )
        if self.loss == "robust" and not self.quotes:
            raise invalid("/loss", f"can be robust only in a fit to quotes, not to a {parts[0]}")
        if self.pieces and not self.asset:
            raise invalid("/pieces", "can be given only in a fit of Heston, to asset and quotes")
        if self.asset and self.asset.changes:
            detail = "cannot be given, since the correlation is fitted: put the times in 'pieces'"
            raise invalid("/asset/changes", f"{detail}, and values to hold in 'fixed.pieces'")

    def _check_parameters(self, field: str, parameters: Parameters) -> None:
        self._check_values(f"/{field}", parameters.given)
        if parameters.pieces and not self.pieces:
            raise invalid(f"/{field}/pieces", "can be given only in a fit with 'pieces'")
        times = [piece.time for piece in parameters.pieces]
        for k, piece in enumerate(parameters.pieces):
            at = f"/{field}/pieces/{k}"
            if piece.time not in (0, *self.pieces):
                detail = f"must be 0 or one of 'pieces', which are {str(self.pieces)[1:-1]}"
                raise invalid(f"{at}/time", detail)
            if piece.time in times[:k]:
                raise invalid(f"{at}/time", f"{piece.time:g} is given twice")
            self._check_values(at, piece.given)

    def _check_values(self, at: str, values: dict[str, float]) -> None:
        for name, value in values.items():
            if name not in self.ranges:
                detail = f"is not part of this fit, which has {', '.join(self.ranges)}"
                raise invalid(f"{at}/{name}", detail)
            low, high, _ = self.ranges[name]
            if not self.series:  # prices exist at the very edge, where a density does not
                low, high = (-1, 1) if name == "correlation" else (0, high)
            if not low <= value <= high:
                raise invalid(f"{at}/{name}", f"must be from {low:.3g} to {high:.3g} here")

    def _check_count(self) -> None:
        if self.series:
            pointer, count, what = "/series/values", len(self.series.observed.gaps), "transitions"
        elif self.quotes:
            count = sum(quote.weight > 0 for quote in self.quotes)
            pointer, what = "/quotes", "quotes with weight"
        else:
            pointer, count, what = "/curve/times", len(self.pillars), "pillars after time 0"
        if self.pieces and count < len(self.free):
            detail = f"has {count} {what}, fewer than the {len(self.free)} free parameters"
            raise invalid(pointer, f"{detail}: add more, hold some, or use fewer pieces")
        if count < max(len(self.free), 1):
            raise invalid(
                pointer,
                f"has {count} {what}, fewer than the {len(self.free)} free parameters "
                f"({', '.join(self.free)}): add more, or hold some with 'fixed'"
                if self.free
                else f"has no {what}",
            )

    def _unused_later_fields(self) -> dict[str, Any]:
        # Notes change no number, and a file that was posted before an upgrade may now have some.
        return {"notes": True}

    @property
    def fit(self) -> FitName:
        return fit_named(vars(self))

    @cached_property
    def ranges(self) -> dict[str, Range]:
        if self.series:
            return series_ranges(self.series.observed)
        if not self.asset:
            return RATES
        named = (pair for piece in self.named_pieces for pair in piece.names.items())
        return HESTON | {name: HESTON[parameter] for parameter, name in named}

    @cached_property
    def named_pieces(self) -> list[Piece]:
        """One more than there are times in `pieces`."""
        return pieces_from(self.pieces)

    def by_name(self, parameters: Parameters) -> dict[str, float]:
        """The values that these give, under the names of `ranges`."""
        found, own = parameters.given, {piece.time: piece.given for piece in parameters.pieces}
        for start, names in self.named_pieces:
            given = parameters.given | own.get(start, {})
            found |= {name: given[part] for part, name in names.items() if part in given}
        return found

    def in_pieces(self, values: dict[str, float]) -> list[dict[str, float]]:
        """For each piece, its `time` and those of these named values that are its own."""
        return [
            {"time": start} | {part: values[name] for part, name in names.items() if name in values}
            for start, names in self.named_pieces
        ]

    @cached_property
    def without_pieces(self) -> "CalibrationRequest":
        """The fit of a constant model, from which one with pieces sets out."""
        if not self.pieces:
            return self
        fixed, start = (p and p.model_copy(update={"pieces": []}) for p in (self.fixed, self.start))
        fields: dict[str, Any] = {name: getattr(self, name) for name in type(self).model_fields}
        fields.update(pieces=[], fixed=fixed, start=start)
        return CalibrationRequest.model_construct(**fields)  # a copy would keep what is cached

    @cached_property
    def free(self) -> list[str]:
        held = self.by_name(self.fixed)
        return [name for name in self.ranges if name not in held]

    @property
    def europeans(self) -> list[EuropeanQuote]:
        return [quote for quote in self.quotes or () if isinstance(quote, EuropeanQuote)]

    @property
    def rate_quotes(self) -> list[RateQuote]:
        return [quote for quote in self.quotes or () if isinstance(quote, RateQuote)]

    @cached_property
    def smiles(self) -> list[list[int]]:
        """The places of quotes that differ in their strikes alone, for each such set."""
        quotes, found = self.quotes or [], defaultdict(list)
        for k, quote in enumerate(quotes):
            found[quote.smile].append(k)
        return [places for places in found.values() if len({quotes[k].strike for k in places}) > 1]

    @property
    def smile_points(self) -> int:
        """At how many strikes the model's volatility is given, in each smile."""
        return max(min(_SMILE_POINTS, _ALL_SMILE_POINTS // max(len(self.smiles), 1)), 2)

    @property
    def pillars(self) -> list[float]:
        return [t for t in self.curve.times if t] if self.curve else []

    @property
    def size(self) -> int:
        """How many things are fitted."""
        return len(self.series.values if self.series else self.quotes or self.pillars)

    @property
    def searches(self) -> int:
        return _STARTS[self.fit] + bool(self.start) if self.free else 1

    @cached_property
    def _step_nanoseconds(self) -> float:
        """Of one step of a search, with its slopes."""
        if self.series:
            return 3e5 + 400 * self.size
        if self.pieces:
            return 1e6 + sum(map(self._nanoseconds_at, self._quotes_by_expiry.items()))
        if self.asset:
            return 3e5 + 1e5 * len({quote.expiry for quote in self.europeans}) + 5e3 * self.size
        return 1e6 + 1e5 * sum(len(quote.times) for quote in self.rate_quotes) + 1e4 * self.size

    @property
    def _quotes_by_expiry(self) -> Counter[float]:
        return Counter(quote.expiry for quote in self.europeans)

    def _nanoseconds_at(self, smile: tuple[float, int]) -> float:
        """An expiry is priced once, and again for each parameter that it depends on."""
        expiry, quotes = smile
        pieces = 1 + bisect_left(self.pieces, expiry)
        return (3 + 3 * pieces) * (2e4 + 2e4 * pieces + 2e3 * quotes)

    @property
    def steps_per_slice(self) -> int:
        return min(max(int(_LONGEST_SEARCH / self._step_nanoseconds), _FEWEST_STEPS), _MOST_STEPS)

    def plan(self, searches: int) -> Plan:
        """Searches take the place of paths."""
        each = _USUAL_STEPS * self._step_nanoseconds
        size = max(int(SLICE_NANOSECONDS / each), 1)
        return Plan(runs=[Run(searches, size)], nanoseconds=searches * each)

    def refit_plan(self, models: int) -> Plan:
        """Each model is a case, and each simulated series a path."""
        each = 1.5e5 + 30 * self.size
        return Plan(runs=[cut(_REFITS, each)], cases=models, nanoseconds=models * _REFITS * each)

    def estimate(self, limits: Limits) -> Estimate:
        dates = sum(len(quote.times) for quote in self.rate_quotes)
        limits.check("max_times", dates, "/quotes", "dates in all quotes")
        if self.pieces and self._step_nanoseconds > _LONGEST_STEP:
            raise invalid(
                "/pieces",
                f"{len(self.pieces)} are too many for {self.size} quotes at "
                f"{len(self._quotes_by_expiry)} expiries: use fewer pieces, expiries or quotes",
            )
        curves = [self.curve, *(self.asset.curves.values() if self.asset else ())]
        echoed = sum(len(curve.times) for curve in curves if curve)
        result = 16_000 + _BYTES_PER_RESIDUAL * (self.size + echoed)
        result += 2 * JSON_BYTES_PER_VALUE * self.smile_points * len(self.smiles)
        result += _BYTES_PER_PIECE * len(self.pieces)
        result += sum(100 + len(note.message.encode()) for note in self.notes)
        found = 2000 + 100 * _REFITS * bool(self.series) + 300 * len(self.pieces)
        return Estimate(self.plan(self.searches), result, found, found)

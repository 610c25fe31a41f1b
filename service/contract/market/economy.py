"""An economy: factors, the rate, assets and credits that they drive, and their correlations."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from service.contract.fields import Input
from service.contract.market import correlations as matrices
from service.contract.market.curve import Curve
from service.contract.market.economy_checks import check_economy
from service.contract.market.economy_parts import (
    MOST_MOTIONS,
    CorrelatedPair,
    Credit,
    Factor,
    NamedAsset,
    ShortRate,
)
from service.contract.market.model import LARGEST_GROWTH, Asset, Cir, check_growth
from service.contract.market.names import unknown
from service.contract.problems import invalid

# The names that a request's `model` and `asset` have as an economy
MODEL, ASSET = "model", "asset"
_LEAST_JUMP, _MOST_JUMPS = 0.002, 256  # of a forward rate or a dividend yield

_Part = TypeVar("_Part", Factor, NamedAsset, Credit)


class VariancePiece(NamedTuple):
    """An asset's variance, and its correlation with it, from a time on."""

    start: float
    model: Cir
    correlation: float


class Economy(Input):
    """Correlated factors, and what they drive. Each factor and asset has a Brownian motion."""

    factors: list[Factor] = Field(min_length=1, max_length=MOST_MOTIONS, fail_fast=True)
    """The CIR processes. Factors and assets together may number 64."""
    rate: ShortRate | None = None
    """The short rate, at which assets grow and all is discounted. Default: 0."""
    assets: list[NamedAsset] = Field([], max_length=MOST_MOTIONS, fail_fast=True)
    """Heston assets."""
    credits: list[Credit] = Field([], max_length=MOST_MOTIONS, fail_fast=True)
    """Borrowers that may default."""
    correlations: list[CorrelatedPair] = Field([], max_length=MOST_MOTIONS**2, fail_fast=True)
    """Pairs that are not listed are uncorrelated. The matrix must be positive semi-definite."""
    _is_model: bool = False

    @classmethod
    def of_model(
        cls, model: Cir, asset: Asset | None = None, curve: Curve | None = None
    ) -> "Economy":
        """The economy of one factor, which is the asset's variance or else the short rate."""
        parts: dict[str, Any] = {"rate": ShortRate.model_construct(factors=[MODEL], curve=curve)}
        if asset:
            own = {name: value for name, value in asset if name in NamedAsset.model_fields}
            pair = CorrelatedPair.model_construct(between=[ASSET, MODEL], value=asset.correlation)
            parts = {
                "rate": ShortRate.model_construct(shift=asset.rate, curve=asset.rate_curve),
                "assets": [NamedAsset.model_construct(name=ASSET, variance=MODEL, **own)],
                "correlations": [pair],
            }
        factor = Factor.model_construct(name=MODEL, **dict(model))
        economy = cls.model_construct(factors=[factor], **parts)
        economy._is_model = True
        return economy

    def changed(self, **parts: Any) -> "Economy":
        """A copy, unchecked, that remembers nothing worked out for this one."""
        economy = self.model_construct(
            **{n: getattr(self, n) for n in Economy.model_fields} | parts
        )
        economy._is_model = self._is_model
        return economy

    def part_with(self, names: Collection[str]) -> "Economy":
        """Only the short rate and these factors, assets and credits, with what drives them."""
        assets = [asset for asset in self.assets if asset.name in names]
        credits = [credit for credit in self.credits if credit.name in names]
        kept = {*names, *self.short_rate.factors}
        kept |= {asset.variance for asset in assets} | {credit.intensity for credit in credits}
        if self.is_model or kept >= {*self.motions, *(credit.name for credit in self.credits)}:
            return self
        return self.changed(
            factors=[factor for factor in self.factors if factor.name in kept] or self.factors[:1],
            assets=assets,
            credits=credits,
            correlations=[pair for pair in self.correlations if kept.issuperset(pair.between)],
        )

    @property
    def is_model(self) -> bool:
        """Whether the request wrote it as `model`, with `asset` or `curve`."""
        return self._is_model

    @property
    def is_plain(self) -> bool:
        """Whether it is a `model` that never changes, for which every mesh is there."""
        return self._is_model and not self.change_count

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_economy(self)
        return self

    def factor(self, name: str | None, pointer: str = "") -> Factor:
        return self._find(self.factors, name, pointer, "factor")

    def asset(self, name: str | None, pointer: str = "") -> NamedAsset:
        return self._find(self.assets, name, pointer, "asset")

    def credit(self, name: str | None, pointer: str = "") -> Credit:
        return self._find(self.credits, name, pointer, "credit")

    def _find(self, parts: list[_Part], name: str | None, pointer: str, what: str) -> _Part:
        """The one of that name, or without a name the only one."""
        names = [part.name for part in parts]
        if name and self.is_model and name not in names:
            raise invalid(pointer, f"only an 'economy' has named {what}s: leave the name out")
        if name and name not in names:
            raise invalid(pointer, unknown(name, names, what))
        if not (name or parts):
            where = (
                "an 'asset'" if self.is_model and what == "asset" else f"an economy with {what}s"
            )
            raise invalid(pointer, f"there is no {what}: this needs {where}")
        if not name and len(parts) > 1:
            raise invalid(pointer, f"must name one of the {what}s: {', '.join(names)}")
        return parts[names.index(name) if name else 0]

    @cached_property
    def short_rate(self) -> ShortRate:
        return self.rate or ShortRate()

    @cached_property
    def motions(self) -> list[str]:
        """The names of all that have a Brownian motion, in the order of the matrix."""
        return [factor.name for factor in self.factors] + [asset.name for asset in self.assets]

    @property
    def change_count(self) -> int:
        return sum(len(f.changes) for f in self.factors) + sum(len(a.changes) for a in self.assets)

    @cached_property
    def matrix_starts(self) -> list[float]:
        """Time 0, and each time at which a correlation changes."""
        return sorted({0.0} | {change.time for asset in self.assets for change in asset.changes})

    @cached_property
    def change_times(self) -> list[float]:
        times = {change.time for factor in self.factors for change in factor.changes}
        return sorted(times | set(self.matrix_starts[1:]))

    def stops_for(self, times: Iterable[float]) -> list[float]:
        """Those times, and the changes before the last of them."""
        stops = set(times)
        horizon = max(stops, default=0.0)
        return sorted(stops.union(t for t in self.change_times if t < horizon))

    def jumps_in_carry(self, asset: str | None, horizon: float) -> list[float]:
        """The pillars on which an asset's drift jumps most, as it does before a lump of dividend.
        Many paths may be best exercised, or closest to a barrier, at just that moment."""
        sizes: dict[float, float] = {}
        for curve in filter(None, (self.short_rate.curve, self.asset(asset).dividend_curve)):
            times = [0.0, *(t for t in curve.times if 0 < t < horizon)]
            for t, size in zip(times[1:], abs(np.diff(curve.forward_rate(times))), strict=True):
                sizes[t] = sizes.get(t, 0.0) + size
        largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:_MOST_JUMPS]
        return [t for t in largest if sizes[t] > _LEAST_JUMP]

    @cached_property
    def _pairs(self) -> dict[frozenset[str], float]:
        """Those that are correlated at time 0."""
        return {frozenset(pair.between): pair.value for pair in self.correlations if pair.value}

    def own_correlation(self, asset: NamedAsset, t: float = 0.0) -> float:
        """With its variance, just after t."""
        first = self._pairs.get(frozenset((asset.name, asset.variance)), 0.0)
        return next((c.correlation for c in reversed(asset.changes) if c.time <= t), first)

    def matrix(self, t: float) -> matrices.Matrix:
        """The correlations just after t."""
        matrix, place = np.eye(len(self.motions)), {name: k for k, name in enumerate(self.motions)}
        own = {frozenset((a.name, a.variance)): self.own_correlation(a, t) for a in self.assets}
        for (one, other), value in (self._pairs | own).items():
            matrix[place[one], place[other]] = matrix[place[other], place[one]] = value
        return matrix

    def variance_pieces(self, asset: NamedAsset) -> list[VariancePiece]:
        variance = self.factor(asset.variance)
        times, models = [change.time for change in variance.changes], variance.pieces
        starts = sorted({0.0, *times, *(change.time for change in asset.changes)})
        return [
            VariancePiece(t, models[bisect_right(times, t)], self.own_correlation(asset, t))
            for t in starts
        ]

    @cached_property
    def pieces(self) -> list[Cir]:
        """Every constant model that some factor has at some time."""
        return [piece for factor in self.factors for piece in factor.pieces]

    @cached_property
    def roughest(self) -> Cir:
        """The piece that comes nearest to zero, and so decides which schemes will do."""
        return min(self.pieces, key=lambda piece: (piece.alpha >= 0, piece.dimension))

    @cached_property
    def tie(self) -> str | None:
        """Something that only schemes driven by ΔW can do here, in words; None if nothing."""
        own = {frozenset((asset.name, asset.variance)) for asset in self.assets}
        for pair in self.correlations:
            if pair.value and frozenset(pair.between) not in own:
                return "'{}' is correlated with '{}'".format(*pair.between)
        for one, other in combinations(self.assets, 2):
            if one.variance == other.variance:
                return f"'{one.name}' and '{other.name}' share their variance"
        return None

    def are_correlated(self, factor: str, other: str) -> bool:
        return frozenset((factor, other)) in self._pairs

    @cached_property
    def _correlated_rate_factors(self) -> tuple[str, str] | None:
        pairs = combinations(self.short_rate.factors, 2)
        return next((pair for pair in pairs if self.are_correlated(*pair)), None)

    @property
    def has_bonds(self) -> bool:
        """Whether bond prices have a closed form."""
        return not self._correlated_rate_factors

    def require_bonds(self, pointer: str, what: str) -> None:
        if pair := self._correlated_rate_factors:
            raise invalid(
                pointer,
                f"{what} needs bond prices in closed form, and there are none, since the rate's "
                "factors '{}' and '{}' are correlated".format(*pair),
            )

    def is_independent_of_the_rate(self, names: Collection[str]) -> bool:
        return not any(
            name == factor or self.are_correlated(name, factor)
            for name in names
            for factor in self.short_rate.factors
        )

    def is_plain_heston(self, asset: NamedAsset) -> bool:
        """Whether, taken alone, it has constant parameters and grows at a certain rate."""
        return not (self.short_rate.factors or asset.changes or self.factor(asset.variance).changes)

    def pointer_to(self, part: str) -> str:
        """Where the request has a part, or the `rate`."""
        if self.is_model:
            return f"/{part}"
        for kind in ("factors", "assets", "credits"):
            if part in (names := [each.name for each in getattr(self, kind)]):
                return f"/economy/{kind}/{names.index(part)}"
        raise KeyError(part)

    @property
    def rate_pointers(self) -> tuple[str, str]:
        """Where the request has the rate's constant, and its curve."""
        if not self.is_model:
            return "/economy/rate/shift", "/economy/rate/curve"
        return "/asset/rate", "/asset/rate_curve" if self.assets else "/curve"

    def check_reach(self, until: float, what: str, names: Iterable[str] = ()) -> None:
        """Refuse a date beyond the curves of the rate and of these assets and credits, or by which
        they compound out of range."""
        wanted, rate, (shift_at, curve_at) = set(names), self.short_rate, self.rate_pointers
        assets = [asset for asset in self.assets if asset.name in wanted]
        if rate.curve:
            rate.curve.check(curve_at, until, what, *[LARGEST_GROWTH] * bool(assets))
        yields = {shift_at: rate.shift}
        for asset in assets:
            at = self.pointer_to(asset.name)
            yields[f"{at}/dividend"] = asset.dividend
            if asset.dividend_curve:
                asset.dividend_curve.check(f"{at}/dividend_curve", until, what, LARGEST_GROWTH)
        for credit in self.credits:
            if credit.name in wanted:
                level = _highest_mean(self.factor(credit.intensity), until)
                yields[self.pointer_to(credit.intensity)] = level
            if credit.name in wanted and credit.curve:
                credit.curve.check(f"{self.pointer_to(credit.name)}/curve", until, what)
        if assets or (rate.curve and not self.is_plain):
            levels = (_highest_mean(self.factor(name), until) for name in rate.factors)
            yields["/model" if self.is_model else "/economy/rate/factors"] = math.fsum(levels)
        for pointer, value in yields.items():
            check_growth(pointer, value, until)


def _highest_mean(factor: Factor, until: float) -> float:
    """At most."""
    levels = (min(p.theta, factor.x0 + p.kappa * p.theta * until) for p in factor.pieces)
    return max(factor.x0, *levels)


def model_or_economy(model: Cir | None, info: ValidationInfo) -> Cir | None:
    """Validates a request's `model`, which follows its `economy`."""
    if "economy" in info.data and not (model or info.data["economy"]):
        raise ValueError("is required")
    return model


def economy_of(given: dict[str, Any]) -> Economy:
    """From a request's fields, however it writes its economy."""
    if economy := given["economy"]:
        for name in ("model", "asset", "curve"):
            if given.get(name):
                detail = f"takes the place of 'model', 'asset' and 'curve': leave '{name}' out"
                raise invalid("/economy", detail)
        assert isinstance(economy, Economy)
        return economy
    return Economy.of_model(given["model"], given.get("asset"), given.get("curve"))

"""The simulation request: its defaults, its checks and its cost."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from service.contract.fields import (
    REAL,
    Count,
    Duration,
    Paths,
    Seed,
    StepSize,
    Time,
    fold_case,
    later_field,
    not_past,
    read_integer,
    seed_field,
    tidy,
)
from service.contract.job import JobRequest, Kept
from service.contract.limits import Limits
from service.contract.market.curve import Curve
from service.contract.market.economy import Economy, economy_of, model_or_economy
from service.contract.market.model import Asset, Cir, absent_curves, refuse_rates_with_an_asset
from service.contract.plan import JSON_BYTES_PER_VALUE, LANES, Estimate, Plan, cut
from service.contract.problems import invalid
from service.contract.schemes.catalogue import BROWNIAN_SCHEMES, SCHEMES, MeshOrAuto, SchemeOrAuto
from service.contract.schemes.economies import uniform_mesh, what_is_new
from service.contract.schemes.graded_mesh import Grading, mesh_for
from service.contract.schemes.mesh import (
    Adaptive,
    Discretisation,
    choose_mesh,
    equal_steps,
    with_defaults,
)
from service.contract.simulation.fields import (
    Observable,
    default_fields,
    known_fields,
    settle_fields,
    zero_rate_fields,
)

INLINE_VALUES = 100_000
_KEPT_VALUES_PER_SLICE = 2**20
_LEAST_VALUES_PER_TRACE = 500  # what a trace costs, however short
_LARGEST_INCREMENT = 1e6
_MOST_FIELDS = 512

Probability = Annotated[float, Field(ge=0, le=1), *REAL]
Increment = Annotated[float, Field(ge=-_LARGEST_INCREMENT, le=_LARGEST_INCREMENT), REAL[0]]


def _read_row(row: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """A body may hold millions of increments: only a doubtful row is read value by value."""
    with suppress(OverflowError):
        plain = isinstance(row, list) and row and set(map(type, row)) <= {int, float}
        if plain and sum(map(abs, row)) <= _LARGEST_INCREMENT:
            return list(map(float, row))
    return handler(row)


def _read_count_or_all(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return "all" if fold_case(value) == "all" else handler(read_integer(value))
    except ValueError:
        raise ValueError("must be a whole number, 0 or more, or 'all'") from None


Row = Annotated[list[Increment], Field(min_length=1, fail_fast=True), WrapValidator(_read_row)]
Rows = Annotated[list[Row], Field(min_length=1, fail_fast=True)]


def usual_step(economy: Economy, horizon: float) -> float:
    kappa = max(piece.kappa for piece in economy.pieces)
    return tidy(min(horizon, 1 / kappa if kappa else np.inf) / 100)


def _default_dt_max(given: dict[str, Any]) -> float:
    if given["increments"]:
        return float(given["horizon"] / len(given["increments"][0]))
    return usual_step(economy_of(given), given["horizon"])


def _default_times(given: dict[str, Any]) -> list[float]:
    return list(_about_a_hundred(given["horizon"], equal_steps(given["horizon"], given["dt_max"])))


@lru_cache(64)
def _about_a_hundred(horizon: float, steps: int) -> tuple[float, ...]:
    stride = max(round(steps / 100), 1)
    return *(tidy(horizon * k / steps) for k in range(0, steps, stride)), horizon


class SimulationRequest(JobRequest):
    """Paths of a CIR process or of an economy, and statistics over them."""

    economy: Economy | None = later_field(None)
    """Several factors, assets and credits, in place of `model`, `asset` and `curve`."""
    model: Cir | None = Field(None, validate_default=True)
    """The process. Required without an `economy`."""
    horizon: Duration
    """Paths run from time 0 to this."""
    scheme: SchemeOrAuto = "splitting"
    """See `GET /v1/schemes`. `auto` takes the one whose law is best for its cost, and is the
    default with an `economy` or `changes`."""
    mesh: MeshOrAuto = "auto"
    """`auto` is adaptive only where the scheme needs it."""
    adaptive: Adaptive | None = None
    """Settings of the adaptive mesh."""
    increments: Rows | None = None
    """Your own ΔW, as paths × equal steps over the horizon. A finer mesh bridges them."""
    dt_max: StepSize = Field(default_factory=_default_dt_max)
    """The largest step. Default: the step of `increments`, or min(horizon, 1/κ)/100. For `x`
    alone, `scheme: auto` steps straight from each time to the next."""
    paths: Paths = Field(default_factory=lambda given: len(given["increments"] or ()) or 10_000)
    """How many paths. Default: the rows of `increments`, or 10000."""
    seed: Seed = seed_field()
    times: list[Time] = Field(default_factory=_default_times, min_length=1, fail_fast=True)
    """Times to observe, in [0, horizon]; each is hit exactly. Default: about 100 of the steps."""
    fields: list[str] = Field(["x"], min_length=1, max_length=_MOST_FIELDS, fail_fast=True)
    """Of `x`, `integral` (∫X dt), `discount`, `brownian` (W), `spot` and `short_rate`. Default:
    `x`, with `spot` if there is an asset and `short_rate` if there is a curve. In an `economy`,
    all but the rate's take their owner's name, as in `r.x`, `index.spot` and `firm.survival`, and
    the default is every such one, with `short_rate` and `discount`."""
    quantiles: list[Probability] = Field([0.05, 0.5, 0.95], max_length=101, fail_fast=True)
    """Levels of quantiles over all paths, which are found to within 0.8% of their value."""
    keep_paths: Annotated[Count | Literal["all"], WrapValidator(_read_count_or_all)] = 10
    """How many of the first paths to keep at `times`."""
    traces: Count = 0
    """How many of the first paths to return with their whole mesh."""
    asset: Asset | None = None
    """A Heston asset whose variance is X; it gives the field `spot`."""
    curve: Curve | None = None
    """CIR++: the short rate is X + φ(t), with φ such that bonds match this curve. `discount`,
    `short_rate` and the zero rates include φ, and `x` and `integral` do not."""
    tenors: list[Duration] = Field([], max_length=100, fail_fast=True)
    """Each adds a field, such as `zero_rate_10`: the scenario's zero rate for that term."""
    grading: Grading | None = later_field(None)
    """Settings of the graded mesh."""

    _one_of_the_two = field_validator("model")(model_or_economy)

    @cached_property
    def as_economy(self) -> Economy:
        return economy_of(dict(self))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        economy, given = self.as_economy, self.model_fields_set
        refuse_rates_with_an_asset(self.asset, curve=self.curve, tenors=self.tenors)
        self.fields = (
            settle_fields(self.fields, economy) if "fields" in given else default_fields(economy)
        )
        self.tenors = list(dict.fromkeys(self.tenors))
        self.mesh = mesh_for(self.grading, self.mesh)
        if self.scheme == "auto" or not (economy.is_plain or "scheme" in given):
            self._choose_scheme()
        if not economy.is_plain:
            self._check_economy()
        self.mesh = choose_mesh(economy.roughest, self.scheme, self.mesh)
        if self.mesh == "adaptive":
            self.adaptive = with_defaults(self.adaptive, economy.roughest)
        self.times = [not_past(time, self.horizon) for time in self.times]
        if (latest := max(self.times)) > self.horizon:
            pointer = f"/times/{self.times.index(latest)}"
            raise invalid(pointer, f"{latest!r} is after the horizon, {self.horizon!r}")
        if self.curve or self.economy:
            what = "the last time" + " plus the longest tenor" * bool(self.tenors)
            economy.check_reach(latest + max(self.tenors, default=0), what)
            economy.check_reach(latest, "the last time", (c.name for c in economy.credits))
        if "spot" in self.fields and not self.asset:
            raise invalid("/asset", "is required for the field 'spot'")
        for field, needs_w in (
            ("increments", self.increments),
            ("fields", "brownian" in self.quantities),
        ):
            if needs_w and not SCHEMES[self.scheme].brownian:
                others = ", ".join(BROWNIAN_SCHEMES)
                raise invalid(
                    f"/{field}", f"{self.scheme} has no Brownian path; these do: {others}"
                )
        if self.increments:
            self._check_increments(self.increments)
        return self

    def _choose_scheme(self) -> None:
        """docs/schemes.md has the evidence."""
        economy = self.as_economy
        needs_w = bool(self.increments or self.economy) or "brownian" in self.fields
        only_x = self.needs_only_x and not (needs_w or self.traces)
        coarse = self.dt_max > 2 * usual_step(economy, self.horizon)
        if self.mesh == "adaptive":
            self.scheme = "splitting_timechange"
        elif self.mesh == "graded":
            self.scheme = "splitting_high_order"
        elif only_x and "dt_max" not in self.model_fields_set:
            self.scheme, self.dt_max = "exact", self.horizon  # one step to each time
        elif coarse and not needs_w:
            self.scheme = "exact"
        elif economy.roughest.excess(1 / 2) > 0 and not (coarse or self.walks_assets):
            self.scheme = "splitting_timechange"
        else:
            self.scheme = "splitting_matched"

    def _check_economy(self) -> None:
        economy, reason = self.as_economy, what_is_new(self.as_economy)
        if self.increments:
            raise invalid("/increments", f"drive one constant factor, and cannot go with {reason}")
        if self.traces:
            detail = f"cannot go with {reason}. The mesh is uniform, so list its steps in 'times'"
            raise invalid("/traces", detail)
        self.mesh = uniform_mesh(economy, self.scheme, self.mesh, reason)
        if self.tenors:
            economy.require_bonds("/tenors", "A zero rate")
        for name, field in self.observables.items():
            if not (field.owner or economy.rate):
                raise invalid("/economy/rate", f"is required for the field '{name}'")

    def _check_increments(self, rows: list[list[float]]) -> None:
        if self.paths != len(rows):
            raise invalid("/paths", f"is {self.paths}, but increments has {len(rows)} rows")
        for k, row in enumerate(rows):
            if len(row) != len(rows[0]):
                detail = f"has {len(row)} steps, but the first row has {len(rows[0])}"
                raise invalid(f"/increments/{k}", detail)

    @cached_property
    def discretisation(self) -> Discretisation:
        assert self.mesh != "auto"
        economy, scheme = self.as_economy, SCHEMES[self.scheme]
        stops = economy.stops_for([*self.times, self.horizon])
        mesh = Discretisation(
            economy.roughest, scheme, self.mesh, self.dt_max, stops, self.adaptive, self.grading
        )
        if not economy.is_plain:
            return replace(mesh, economy=economy)
        return replace(mesh, on_tree=bool(self.increments) and mesh.needs_tree)

    @property
    def implied(self) -> set[str]:
        return {"times"} if self.times == _default_times(dict(self)) else set()

    def packed_increments(self) -> bytes:
        return np.array(self.increments or [], "<f8").tobytes()

    @property
    def kept(self) -> Kept:
        return Kept(self.kept_paths, self.all_fields, self.times)

    def _unused_later_fields(self) -> dict[str, Any]:
        return absent_curves(self.curve, self.asset) | self._empty("tenors")

    @cached_property
    def observables(self) -> dict[str, Observable]:
        """What each field is, with those that `tenors` add."""
        known = known_fields(self.as_economy)
        return {name: known[name] for name in self.fields} | zero_rate_fields(self.tenors)

    @property
    def all_fields(self) -> list[str]:
        return list(self.observables)

    @property
    def quantities(self) -> set[str]:
        return {field.quantity for field in self.observables.values()}

    @property
    def walks_assets(self) -> bool:
        """An economy's are walked for its martingale tests, whatever the fields."""
        return bool(self.economy.assets) if self.economy else "spot" in self.fields

    @property
    def needs_only_x(self) -> bool:
        """Whether all that is wanted follows from the factors at its time, whatever came before."""
        tested = self.economy and (self.economy.assets or self.economy.rate)
        return not tested and self.quantities <= {"x", "short_rate", "zero_rate"}

    @property
    def kept_paths(self) -> int:
        return self.paths if self.keep_paths == "all" else min(self.keep_paths, self.paths)

    @property
    def values_per_path(self) -> int:
        return len(self.times) * len(self.all_fields)

    def estimate(self, limits: Limits) -> Estimate:
        limits.check("max_paths", self.paths, "/paths", "paths")
        mesh = self.discretisation
        mesh.check_steps(limits)
        economy = self.as_economy
        if self.walks_assets:
            economy.check_reach(self.horizon, "the last date", (a.name for a in economy.assets))
            mesh.check_correction(economy)
        changes = economy.change_count * len(mesh.stops) * (1 + len(self.tenors))
        limits.check("max_times", changes, "/times", "times × changes × tenors", times=300)
        steps, kept = mesh.expected_steps * mesh.motions, self.kept_paths * self.values_per_path
        traced = min(self.traces, self.paths) * max(3 * (steps + 1), _LEAST_VALUES_PER_TRACE)
        summary = self._summary_bytes(self.paths)
        limits.check("max_steps_per_job", steps * self.paths, "/paths", "steps")
        limits.check("max_kept_values", kept, "/keep_paths", "kept values (paths × times × fields)")
        limits.check("max_trace_values", traced, "/traces", "values in traces")
        advice = "ask for fewer times, or for no quantiles"
        limits.check("max_summary_bytes", summary, "/times", "bytes of histograms", advice)

        cost = 10 + mesh.nanoseconds * (1 if self.needs_only_x else 1.5)
        cost += self.values_per_path * (2 if self.quantiles else 1)
        tests = len(self.times) * (1 + len(economy.assets)) if self.economy else 0
        pairs = mesh.motions**2 if self.economy else 0
        cost += 3 * tests + pairs
        runs = [cut(self.paths, cost)]
        if kept > _KEPT_VALUES_PER_SLICE:
            largest = _KEPT_VALUES_PER_SLICE / self.values_per_path
            runs = [cut(self.kept_paths, cost, largest), cut(self.paths - self.kept_paths, cost)]
        in_result = self.values_per_path * (8 + len(self.quantiles)) + min(kept, INLINE_VALUES)
        in_result += 2 * tests + 3 * pairs
        result = 8 * kept + JSON_BYTES_PER_VALUE * (in_result + traced)
        plan = Plan(runs=runs, nanoseconds=cost * max(self.paths, LANES))
        partial = self._summary_bytes(max(run.size for run in runs))
        return Estimate(plan, result, partial, summary, partial - self._summary_bytes(0))

    def _summary_bytes(self, paths: int) -> float:
        octaves = {"x": 20.0, "brownian": 32.0}  # that a field's values span
        if self.scheme == "exact":  # its values go down like u^(2/δ)
            octaves["x"] += 16 / max(self.as_economy.roughest.dimension, 0.015)
        # Rates near zero, of either sign, span many more.
        octaves |= dict.fromkeys(["short_rate", "zero_rate"], octaves["x"] + 12)
        fields = self.observables.values()
        bins = sum(min(paths, 128 * octaves.get(field.quantity, 8)) for field in fields)
        rows = len(self.times) + len(self.as_economy.change_times)
        tests = 1 + len(self.economy.assets) if self.economy else 0
        return 48 * rows * (len(fields) + tests) + 2.2 * bins * rows * bool(self.quantiles)

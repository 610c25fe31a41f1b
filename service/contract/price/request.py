"""The pricing request: its defaults, its checks and its cost."""

import math
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from service.contract.fields import ANY_CASE, Amount, Paths, Seed, StepSize, later_field, seed_field
from service.contract.job import JobRequest
from service.contract.limits import Limits
from service.contract.market.curve import Curve
from service.contract.market.economy import Economy, economy_of, model_or_economy
from service.contract.market.instruments import Instrument, translate_scripts
from service.contract.market.model import Asset, Cir, absent_curves, refuse_rates_with_an_asset
from service.contract.plan import (
    JSON_BYTES_PER_VALUE,
    LANES,
    SLICE_NANOSECONDS,
    Estimate,
    Plan,
    Run,
    cut,
)
from service.contract.price.exercise.rounds import Exercisables
from service.contract.price.greeks import GreekNames, Sensitivity
from service.contract.price.rounds import (
    CHECK_SPLITS,
    FIRST_PATHS,
    GREEK_SPLITS,
    Load,
    Round,
    greeks_load,
    growing,
    observations,
    plain_load,
    smoothed_load,
)
from service.contract.price.steps import coarsest_step, default_scheme, default_step
from service.contract.problems import invalid, pointer_part
from service.contract.schemes.catalogue import SCHEMES, MeshOrAuto, SchemeOrAuto
from service.contract.schemes.economies import uniform_mesh, what_is_new
from service.contract.schemes.graded_mesh import Grading, mesh_for
from service.contract.schemes.mesh import Discretisation, choose_mesh

_CAP_ON_PATHS = 10**8
_MOST_GREEKS = 512
_LEAST_CHECK_PATHS = 512
_OBSERVATIONS = 10  # times `max_times`, on a path
Flag = Annotated[bool, Field(strict=True)]


def _default_dt_max(given: dict[str, Any]) -> float | None:
    return None if given["accuracy"] else default_step(economy_of(given), given["instruments"])


def _default_paths(given: dict[str, Any]) -> int:
    return _CAP_ON_PATHS if given["tolerance"] or given["accuracy"] else 100_000


class PriceRequest(JobRequest):
    """Prices of instruments, all on the same paths."""

    economy: Economy | None = later_field(None)
    """Several factors, assets and credits, in place of `model`, `asset` and `curve`."""
    model: Cir | None = Field(None, validate_default=True)
    """The short rate, or with `asset` the asset's variance. Required without an `economy`."""
    asset: Asset | None = None
    """The Heston asset, for European, Asian and barrier options."""
    curve: Curve | None = None
    """CIR++: the short rate is X + φ(t), with φ such that bonds match this curve."""
    instruments: list[Instrument] = Field(min_length=1, fail_fast=True)
    """With `model`, all rate products or all options on the asset. An `economy` takes both."""
    method: Annotated[Literal["monte_carlo", "closed_form", "auto"], ANY_CASE] = "monte_carlo"
    """`closed_form` simulates nothing, and refuses an instrument that has none. `auto` takes the
    closed form where there is one, and simulates the rest."""
    accuracy: Amount | None = None
    """Bring every value within ± this of the true price, 19 times in 20, bias included. The
    service chooses whichever of `scheme`, `dt_max`, `sampling` and `paths` you leave out."""
    scheme: SchemeOrAuto = "auto"
    """`auto` is `splitting_timechange` for rate products with α ≥ 0, and otherwise `qe`. With
    `accuracy` or Sobol points, rates near zero take `qe` or `exact`. Where those cannot be
    correlated, it is `splitting_matched`."""
    mesh: MeshOrAuto = "auto"
    """`auto` is adaptive only where the scheme needs it."""
    dt_max: StepSize | None = Field(default_factory=_default_dt_max)
    """The largest step. The default follows the model's time scales and promises no accuracy: see
    `refine_step`. With `accuracy` it is null, and the result names the step that was found."""
    refine_step: Flag | None = None
    """If the check on the bias fails, start again with a finer step. Default: true where `dt_max`
    is left out, without `accuracy`, under `splitting_high_order` or a scheme with an exact mean,
    and not on the adaptive mesh."""
    sampling: Annotated[Literal["random", "sobol"], ANY_CASE] | None = None
    """`sobol` is 32 scramblings of its points. Default: `random`, or `sobol` with an accuracy."""
    tolerance: Amount | None = None
    """Stop as soon as every standard error, which leaves out the bias, is below this."""
    paths: Paths = Field(default_factory=_default_paths)
    """How many paths: by default 10⁵. With `accuracy` or `tolerance`, how many at most: by default
    10⁸, or what the limits allow. `accuracy` and Sobol points round it to a power of two."""
    variance_reduction: Flag = True
    """Use control variates and, if `paths` is even and random, antithetic paths."""
    greeks: list[str] = Field([], max_length=_MOST_GREEKS, fail_fast=True)
    """Derivatives of each price: `delta`, `gamma`, `d_x0`, `d_kappa`, `d_theta`, `d_sigma`,
    `d_correlation` and `d_rate`, or `["all"]` for those that apply. `d_rate` shifts the rate, or
    the curve, in parallel; the others hold the curve fixed. In an `economy` the others take their
    owner's name, as in `r.d_sigma` and `index.delta`, and a credit with a curve has `d_hazard`."""
    seed: Seed = seed_field()
    greek_accuracy: Annotated[dict[str, Amount], Field(max_length=_MOST_GREEKS)] | None = (
        later_field(None)
    )
    """By name, what `accuracy` is for values: bring that Greek of every instrument within ± this,
    19 times in 20. The Greeks then take what step and paths they need. It adds to `greeks`."""
    grading: Grading | None = later_field(None)
    """Settings of the graded mesh."""
    _default_cap: bool = False

    _one_of_the_two = field_validator("model")(model_or_economy)
    _scripts = field_validator("instruments")(translate_scripts)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        economy = self.as_economy
        refuse_rates_with_an_asset(self.asset, curve=self.curve)
        self._check_instruments()
        if self.greeks or self.greek_accuracy is not None:
            self._settle_greeks()
        if self.accuracy and self.tolerance:
            raise invalid(
                "/tolerance", "cannot go with 'accuracy', which covers the bias too: keep one"
            )
        self.sampling = self.sampling or (
            "sobol" if self.accuracy or self.greek_accuracy else "random"
        )
        self.mesh = mesh_for(self.grading, self.mesh)
        if self.scheme == "auto" and self.mesh == "graded":
            self.scheme = "splitting_high_order"
        elif self.scheme == "auto" and self.mesh == "adaptive":
            self.scheme = "splitting_timechange"
        elif self.scheme == "auto":
            walked = [*self.simulated, *(item for item in self.instruments if item.may_end_early)]
            self.scheme = default_scheme(economy, walked, self.smoothed)
        if self._joint_walk:
            self.mesh = uniform_mesh(economy, self.scheme, self.mesh, self._joint_walk)
        self.mesh = choose_mesh(economy.roughest, self.scheme, self.mesh)
        if self.refine_step is None:
            converges = SCHEMES[self.scheme].has_small_bias and self.mesh != "adaptive"
            self.refine_step = converges and not ({"dt_max", "accuracy"} & self.model_fields_set)
        self._default_cap = self.has_goal and "paths" not in self.model_fields_set
        self._round_paths(self.paths)
        return self

    @cached_property
    def as_economy(self) -> Economy:
        return economy_of(dict(self))

    def _check_instruments(self) -> None:
        for k, item in enumerate(self.instruments):
            item.check(self.as_economy, k)
            if self.method == "closed_form" and not item.has_closed_form(self.as_economy):
                here = "" if self.as_economy.is_model else " in this economy"
                detail = f"instrument {k} is {item.type}, which has no closed form{here}; use auto"
                raise invalid("/method", detail)

    def _settle_greeks(self) -> None:
        names = GreekNames(self.as_economy)
        tolerances = {
            names.one(name, f"/greek_accuracy/{pointer_part(name)}"): tolerance
            for name, tolerance in (self.greek_accuracy or {}).items()
        }
        self.greeks = list(dict.fromkeys([*names.spelt_out(self.greeks), *tolerances]))
        self.greek_accuracy = tolerances or None

    @cached_property
    def sensitivities(self) -> dict[str, Sensitivity]:
        """What each of `greeks` is a derivative by."""
        known = GreekNames(self.as_economy).known
        return {name: known[name] for name in self.greeks}

    @cached_property
    def reads_every_step(self) -> bool:
        return any(item.reads_every_step for item in self.simulated)

    @property
    def _joint_walk(self) -> str | None:
        """What calls for the walker of economies, if anything does."""
        if not self.as_economy.is_plain:
            return what_is_new(self.as_economy)
        return "an instrument that is watched at every step" if self.reads_every_step else None

    def _round_paths(self, paths: int) -> None:
        if self.smoothed:  # a cap is rounded down, and a count up
            paths = max(2 ** (paths // 2 if self.has_goal else paths - 1).bit_length(), LANES)
        self.paths = paths

    def _unused_later_fields(self) -> dict[str, Any]:
        unused = self._empty("accuracy", "greeks")
        unused |= {"refine_step": True} | ({} if self.smoothed else {"sampling": True})
        return unused | absent_curves(self.curve, self.asset)

    @property
    def has_goal(self) -> bool:
        return bool(self.accuracy or self.tolerance)

    @property
    def smoothed(self) -> bool:
        """Whether paths come in 32 independent groups, with smoothed payoffs."""
        return bool(self.accuracy) or self.sampling == "sobol"

    @property
    def antithetic(self) -> bool:
        """Whether plain paths come in mirrored pairs. Too few pairs would make a poor error bar."""
        return self.variance_reduction and self.paths % 2 == 0 and self.paths >= 100

    def simulates(self, item: Instrument) -> bool:
        """On the shared paths, which leaves out what may be ended early."""
        wanted = self.method == "monte_carlo" or not item.has_closed_form(self.as_economy)
        return wanted and not item.may_end_early

    @cached_property
    def exercisables(self) -> Exercisables:
        return Exercisables(
            {k: item for k, item in enumerate(self.instruments) if item.may_end_early},
            self.as_economy,
            self.mesh_at(math.inf),
            self.dt_max,
            self.paths,
            self.has_goal,
            list(self.sensitivities.values()),
            [self.sensitivities[name] for name in self.greek_accuracy or ()],
        )

    @cached_property
    def has_exercise(self) -> bool:
        return any(item.may_end_early for item in self.instruments)

    @cached_property
    def simulated(self) -> list[Instrument]:
        return list(filter(self.simulates, self.instruments))

    def mesh_at(self, dt_max: float) -> Discretisation:
        assert self.mesh != "auto"
        economy = self.as_economy
        times = ([*item.observed_at, *item.further_stops(economy)] for item in self.simulated)
        stops = economy.stops_for(chain.from_iterable(times))
        return Discretisation(
            economy.roughest,
            SCHEMES[self.scheme],
            self.mesh,
            dt_max,
            stops,
            grading=self.grading,
            economy=economy if self._joint_walk else None,
        )

    def first_round(self) -> Round:
        first = Round(
            dt_max=self.dt_max or coarsest_step(self.as_economy, self.simulated),
            stop=min(self.paths, FIRST_PATHS) if self.smoothed and self.has_goal else self.paths,
        )
        if self.accuracy:
            splits = [1, 2] if self.dt_max else [4, 2, 1]
            first.splits = splits if self._measures_bias else splits[:1]
        return first

    def first_greek_round(self, prices: Round, paths: int) -> Round:
        """Once that round has settled the prices, with so many paths."""
        if not self.greek_accuracy:
            stop = 2 * LANES * math.ceil(paths / (2 * LANES))  # in two halves
            changes = {"greeks": True, "start": 0, "stop": stop, "splits": prices.splits[:1]}
            return prices.model_copy(update=changes)
        coarsest = coarsest_step(self.as_economy, self.simulated)
        return Round(
            dt_max=min(GREEK_SPLITS[0] * prices.dt_max / prices.splits[0], coarsest),
            splits=GREEK_SPLITS if self._measures_bias else GREEK_SPLITS[:1],
            stop=FIRST_PATHS,
            attempt=prices.attempt,
            greeks=True,
            prices=prices,
            most_steps_per_path=prices.most_steps_per_path,
            most_greek_paths=prices.most_greek_paths,
        )

    @cached_property
    def needs_check(self) -> bool:
        """Whether some price has nothing to show its bias but a round at half the step."""
        economy = self.as_economy
        shown = (i.has_closed_form(economy) or i.has_proxies(economy) for i in self.simulated)
        return not (self.accuracy or all(shown))

    def first_check_round(self, prices: Round, paths: int) -> Round:
        """Once that round has found the prices, with so many paths."""
        stop = min(max(2 ** (paths // 64).bit_length(), _LEAST_CHECK_PATHS), FIRST_PATHS)
        changes = {"check": True, "prices": prices, "splits": CHECK_SPLITS}
        return prices.model_copy(update=changes | {"start": 0, "stop": stop})

    @property
    def _measures_bias(self) -> bool:
        """Without a closed form, only walks at other steps can tell it."""
        return not all(item.has_closed_form(self.as_economy) for item in self.simulated)

    def load(self, round: Round) -> Load:
        mesh = self.mesh_at(round.dt_max)
        if round.greeks:
            return greeks_load(mesh, self.simulated, round.splits, self.sensitivities.values())
        if self.smoothed or round.check:
            return smoothed_load(mesh, self.simulated, round.splits)
        return plain_load(mesh, self.simulated)

    def stops_early(self, round: Round) -> bool:
        """Whether the round ends as soon as its plain paths meet the tolerance."""
        return bool(self.tolerance) and not (self.smoothed or round.greeks or round.check)

    def plan(self, round: Round) -> Plan:
        cost, paths = self.load(round).nanoseconds, round.stop - round.start
        run, early = cut(paths, cost), self.stops_early(round)
        return Plan(
            runs=growing(run) if early else [run],
            stops_early=early,
            nanoseconds=cost * max(paths, LANES),
            decisions=round.model_dump(),
        )

    def estimate(self, limits: Limits) -> Estimate:
        count, times = len(self.instruments), [t for i in self.instruments for t in i.observed_at]
        limits.check("max_times", len(times), "/instruments", "dates in all instruments", times=10)
        listed = sum(len(item.dates) for item in self.instruments) * (1 + len(self.greeks))
        limits.check("max_times", listed, "/instruments", "dates, for prices and Greeks", times=20)
        limits.check("max_times", len(set(times)), "/instruments", "distinct times")
        changes = self.as_economy.change_count * len(set(times))
        limits.check("max_times", changes, "/instruments", "dates × changes", times=100)
        slowest = max(item.closed_form_nanoseconds(self.as_economy) for item in self.instruments)
        slowest *= 1 + 12 * len(self.greeks)
        closed_forms = Run(count, max(int(SLICE_NANOSECONDS / slowest), 1))
        per_greek = 10_000 if self.greek_accuracy else 2500
        state = (12_000 if self.smoothed else 1200) * count + per_greek * count * len(self.greeks)
        reported = sum(item.reported_dates for item in self.instruments)
        state += 16 * reported
        plan = self._first_plan(limits) if self.simulated else Plan(runs=[])
        plan.nanoseconds += slowest * count
        # A few can be left to the end.
        if closed_forms.slices > 1 or not (self.simulated or self.has_exercise):
            plan.closed_forms = closed_forms
        result = (1000 + 160 * len(self.greeks)) * count + 2 * JSON_BYTES_PER_VALUE * reported
        estimate = Estimate(plan, result, state, state)
        return self._with_exercise(estimate, limits) if self.has_exercise else estimate

    def _with_exercise(self, others: Estimate, limits: Limits) -> Estimate:
        steps = 0.0
        if self.simulated:
            steps = self.load(first := self.first_round()).steps * first.stop
        elif self._default_cap:
            self._round_paths(min(self.paths, limits.max_paths))
        return self.exercisables.ahead_of(others, steps, limits)

    def _check_mesh(self, round: Round, limits: Limits) -> None:
        mesh, split = self.mesh_at(round.dt_max), max(round.splits)
        mesh.with_step(round.dt_max / split).check_steps(limits)
        at, dates = ("/dt_max", "steps") if self.reads_every_step else ("/instruments", "dates")
        what = f"observations a path ({dates} × factors and assets)"
        observed = observations(mesh, self.simulated, split)
        limits.check("max_times", observed, at, what, times=_OBSERVATIONS)

    def _first_plan(self, limits: Limits) -> Plan:
        first = self.first_round()
        mesh, steps = self.mesh_at(first.dt_max), self.load(first).steps
        if self.greeks:
            for_greeks = self.first_greek_round(first, self.paths)
            steps += self.load(for_greeks).steps
            self._check_mesh(for_greeks, limits)
        self._check_mesh(self.first_check_round(first, 0) if self.needs_check else first, limits)
        mesh.check_correction(self.as_economy)
        fitting = int(min(limits.max_paths, limits.max_steps_per_job / max(steps, 1)))
        if self._default_cap and self.paths > fitting:
            self._round_paths(max(fitting - fitting % 2, 1))
            first = self.first_round()
        limits.check("max_paths", self.paths, "/paths", "paths")
        limits.check("max_steps_per_job", steps * self.paths, "/paths", "steps")
        first.steps_left = limits.max_steps_per_job
        first.most_steps_per_path = limits.max_steps_per_path
        if self.reads_every_step:
            observed = _OBSERVATIONS * limits.max_times / mesh.motions
            first.most_steps_per_path = min(first.most_steps_per_path, observed)
        cap = self.paths if self.has_goal else min(_CAP_ON_PATHS, limits.max_paths)
        first.most_greek_paths = 2 ** (cap // 2).bit_length()
        return self.plan(first)

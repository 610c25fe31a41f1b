"""The pricing request: its defaults, its checks and its cost."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from service.contract.fields import ANY_CASE, Amount, Paths, Seed, StepSize, fold_case, seed_field
from service.contract.job import JobRequest
from service.contract.limits import Limits
from service.contract.market.curve import Curve
from service.contract.market.instruments import Instrument, RateProduct
from service.contract.market.model import Asset, Cir, absent_curves, refuse_rates_with_an_asset
from service.contract.plan import LANES, SLICE_NANOSECONDS, Estimate, Plan, Run, cut
from service.contract.price.greeks import GreekName, settle_greeks
from service.contract.price.rounds import (
    FIRST_PATHS,
    GREEK_SPLITS,
    Load,
    Round,
    greeks_load,
    growing,
    plain_load,
    smoothed_load,
)
from service.contract.price.steps import coarsest_step, default_scheme, default_step
from service.contract.problems import invalid
from service.contract.schemes.catalogue import SCHEMES, MeshOrAuto, SchemeOrAuto
from service.contract.schemes.graded_mesh import Grading, mesh_for
from service.contract.schemes.mesh import Discretisation, choose_mesh, stops_for

_CAP_ON_PATHS = 10**8
Flag = Annotated[bool, Field(strict=True)]


def _default_dt_max(given: dict[str, Any]) -> float | None:
    return (
        None
        if given["accuracy"]
        else default_step(given["model"], given["asset"], given["instruments"])
    )


def _default_paths(given: dict[str, Any]) -> int:
    return _CAP_ON_PATHS if given["tolerance"] or given["accuracy"] else 100_000


class PriceRequest(JobRequest):
    """Prices of instruments, all on the same paths."""

    model: Cir
    """The short rate, or with `asset` the asset's variance."""
    asset: Asset | None = None
    """The Heston asset, for European, Asian and barrier options."""
    curve: Curve | None = None
    """CIR++: the short rate is X + φ(t), with φ such that bonds match this curve."""
    instruments: list[Instrument] = Field(min_length=1, fail_fast=True)
    """All rate products, or all options on the asset."""
    method: Annotated[Literal["monte_carlo", "closed_form", "auto"], ANY_CASE] = "monte_carlo"
    """`closed_form` simulates nothing, and cannot price Asian or barrier options. `auto` takes the
    closed form where there is one, and simulates the rest."""
    accuracy: Amount | None = None
    """Bring every value within ± this of the true price, 19 times in 20, bias included. The
    service chooses whichever of `scheme`, `dt_max`, `sampling` and `paths` you leave out."""
    scheme: SchemeOrAuto = "auto"
    """`auto` is `splitting_timechange` for rate products with α ≥ 0, and otherwise `qe`. With
    `accuracy` or Sobol points, rates near zero take `qe` or `exact`."""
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
    greeks: list[GreekName] = Field([], max_length=16, fail_fast=True)
    """Derivatives of each price, or `["all"]` for those that apply. `d_rate` shifts the asset's
    rate, or the curve, in parallel; the others hold the curve fixed."""
    seed: Seed = seed_field()
    greek_accuracy: Annotated[dict[str, Amount], Field(max_length=16)] | None = None
    """By name, what `accuracy` is for values: bring that Greek of every instrument within ± this,
    19 times in 20. The Greeks then take what step and paths they need. It adds to `greeks`."""
    grading: Grading | None = None
    """Settings of the graded mesh."""
    _default_cap: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        refuse_rates_with_an_asset(self.asset, curve=self.curve)
        self._check_instruments()
        tolerances = {fold_case(name): v for name, v in (self.greek_accuracy or {}).items()}
        self.greeks = settle_greeks(self.greeks, tolerances, bool(self.asset), bool(self.curve))
        self.greek_accuracy = tolerances or None
        if self.accuracy and self.tolerance:
            raise invalid(
                "/tolerance", "cannot go with 'accuracy', which covers the bias too: keep one"
            )
        self.sampling = self.sampling or ("sobol" if self.accuracy or tolerances else "random")
        self.mesh = mesh_for(self.grading, self.mesh)
        if self.scheme == "auto" and self.mesh == "graded":
            self.scheme = "splitting_high_order"
        elif self.scheme == "auto" and self.mesh == "adaptive":
            self.scheme = "splitting_timechange"
        elif self.scheme == "auto":
            self.scheme = default_scheme(self.model, self.asset, self.simulated, self.smoothed)
        self.mesh = choose_mesh(self.model, self.scheme, self.mesh)
        if self.refine_step is None:
            converges = SCHEMES[self.scheme].has_small_bias and self.mesh != "adaptive"
            self.refine_step = converges and not ({"dt_max", "accuracy"} & self.model_fields_set)
        self._default_cap = self.has_goal and "paths" not in self.model_fields_set
        self._round_paths(self.paths)
        return self

    def _check_instruments(self) -> None:
        for k, item in enumerate(self.instruments):
            if isinstance(item, RateProduct) and self.asset:
                detail = f"{item.type} takes X as the short rate, so it cannot go with 'asset'"
                raise invalid(f"/instruments/{k}/type", detail)
            if not isinstance(item, RateProduct) and not self.asset:
                raise invalid("/asset", f"is required for instrument {k}, which is {item.type}")
            if not item.has_closed_form and self.method == "closed_form":
                detail = f"instrument {k} is {item.type}, which has no closed form; use auto"
                raise invalid("/method", detail)
            if self.curve:
                self.curve.check("/curve", item.dates[-1], f"instrument {k}'s last date")

    def _round_paths(self, paths: int) -> None:
        if self.smoothed:  # a cap is rounded down, and a count up
            paths = max(2 ** (paths // 2 if self.has_goal else paths - 1).bit_length(), LANES)
        self.paths = paths

    def _unused_later_fields(self) -> dict[str, Any]:
        unused = self._empty("accuracy", "greeks", "greek_accuracy", "grading")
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
        return self.method == "monte_carlo" or not item.has_closed_form

    @cached_property
    def simulated(self) -> list[Instrument]:
        return list(filter(self.simulates, self.instruments))

    def mesh_at(self, dt_max: float) -> Discretisation:
        assert self.mesh != "auto"
        stops = stops_for(t for item in self.simulated for t in item.observed_at)
        return Discretisation(
            self.model, SCHEMES[self.scheme], self.mesh, dt_max, stops, None, self.grading
        )

    def first_round(self) -> Round:
        first = Round(
            dt_max=self.dt_max or coarsest_step(self.model, self.asset, self.simulated),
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
        coarsest = coarsest_step(self.model, self.asset, self.simulated)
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

    @property
    def _measures_bias(self) -> bool:
        """Without a closed form, only walks at other steps can tell it."""
        return not all(item.has_closed_form for item in self.simulated)

    def load(self, round: Round) -> Load:
        mesh = self.mesh_at(round.dt_max)
        if round.greeks:
            return greeks_load(mesh, self.simulated, round.splits, self.greeks)
        if self.smoothed:
            return smoothed_load(mesh, self.simulated, round.splits)
        return plain_load(mesh, self.simulated)

    def plan(self, round: Round) -> Plan:
        cost, paths = self.load(round).nanoseconds, round.stop - round.start
        run, early = cut(paths, cost), bool(self.tolerance) and not (self.smoothed or round.greeks)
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
        if self.asset:
            self.asset.check(max(times))
        slowest = max(item.closed_form_nanoseconds for item in self.instruments)
        slowest *= 1 + 12 * len(self.greeks)
        closed_forms = Run(count, max(int(SLICE_NANOSECONDS / slowest), 1))
        per_greek = 10_000 if self.greek_accuracy else 2500
        state = (12_000 if self.smoothed else 1200) * count + per_greek * count * len(self.greeks)
        plan = self._first_plan(limits) if self.simulated else Plan(runs=[])
        plan.nanoseconds += slowest * count
        if closed_forms.slices > 1 or not self.simulated:  # a few can be left to the end
            plan.closed_forms = closed_forms
        return Estimate(plan, (1000 + 160 * len(self.greeks)) * count, state, state)

    def _first_plan(self, limits: Limits) -> Plan:
        first = self.first_round()
        mesh, steps = self.mesh_at(first.dt_max), self.load(first).steps
        if self.greeks:
            for_greeks = self.first_greek_round(first, self.paths)
            steps += self.load(for_greeks).steps
            self.mesh_at(for_greeks.dt_max / for_greeks.splits[0]).check_steps(limits)
        mesh.with_step(first.dt_max / max(first.splits)).check_steps(limits)
        if self.asset:
            mesh.check_asset(self.asset)
        fitting = int(min(limits.max_paths, limits.max_steps_per_job / max(steps, 1)))
        if self._default_cap and self.paths > fitting:
            self._round_paths(max(fitting - fitting % 2, 1))
            first = self.first_round()
        limits.check("max_paths", self.paths, "/paths", "paths")
        limits.check("max_steps_per_job", steps * self.paths, "/paths", "steps")
        first.steps_left = limits.max_steps_per_job
        first.most_steps_per_path = limits.max_steps_per_path
        cap = self.paths if self.has_goal else min(_CAP_ON_PATHS, limits.max_paths)
        first.most_greek_paths = 2 ** (cap // 2).bit_length()
        return self.plan(first)

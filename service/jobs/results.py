"""What finished jobs return."""

from typing import Literal

from service.jobs.catalogue import Mesh, Theory
from service.jobs.fields import Output
from service.jobs.model import Regime


class ResultWarning(Output):
    """A reason to trust the result less than its error bars suggest."""

    code: Literal[
        "discretisation_bias",
        "reference_unreliable",
        "tolerance_not_met",
        "rare_event",
        "infinite_variance",
        "single_path",
        "unused_field",
    ]
    """For programs."""
    message: str
    """For people: what was seen, and what to change."""


class Trace(Output):
    """One path on its whole mesh."""

    t: list[float]
    """From 0 to the horizon."""
    x: list[float]
    """X at each t."""
    soft_zero: list[bool]
    """For each t, whether the step that ended there was taken in the soft zero."""


class Statistics(Output):
    """Over all paths, as arrays along `times`."""

    mean: list[float]
    """The sample mean."""
    variance: list[float | None]
    """The unbiased sample variance; null for a single path."""
    std_error: list[float | None]
    """The standard error of the mean; null for a single path."""
    min: list[float]
    """The least value."""
    max: list[float]
    """The greatest value."""
    quantiles: dict[str, list[float]]
    """By level, interpolated between order statistics that are each right to within 0.8%."""


class ExactMoments(Output):
    """Of the true process, as arrays along `times`."""

    mean: list[float]
    """The exact mean."""
    variance: list[float] | None = None
    """The exact variance, for `x`, `discount` and `brownian`."""


class Steps(Output):
    """How many steps the paths took."""

    mean: float
    """Steps a path, on average."""
    max: int
    """Steps of the path that took most."""
    dt_mean: float
    """The horizon divided by `mean`."""
    soft_zero_share: float
    """The share of all steps that were taken in the soft zero."""


class Distribution(Output):
    """The law of X at the latest of `times`."""

    time: float
    """That time."""
    levels: list[float]
    """Probabilities, increasing."""
    quantiles: list[float]
    """The simulated quantile at each level."""
    exact_levels: list[float]
    """The exact probability that X is at most each of those quantiles."""


class SimulationResult(Output):
    """Statistics, kept paths and traces."""

    scheme: str
    """The scheme that ran."""
    mesh: Mesh
    """The mesh that it ran on."""
    regime: Regime
    """Where the parameters lie."""
    times: list[float]
    """As requested."""
    statistics: dict[str, Statistics]
    """By field."""
    exact: dict[str, ExactMoments]
    """By field."""
    distribution: Distribution | None
    """Null unless the request has the field `x` and some quantiles."""
    steps: Steps
    """The size of the mesh."""
    paths: dict[str, list[list[float]]] | None
    """By field, kept paths × times. Null above 100,000 values: download them from `links.paths`."""
    traces: list[Trace]
    """The first paths, on their whole mesh."""
    warnings: list[ResultWarning]
    """Empty if all is well."""


class ErrorRow(Output):
    """Errors at the horizon against the reference, for one step."""

    dt_max: float
    """As requested."""
    dt_mean: float
    """The horizon divided by the mean number of steps."""
    l1: float
    """The mean absolute error."""
    l1_std_error: float
    """Its standard error."""
    l2: float
    """The root mean square error."""
    l2_std_error: float
    """Its standard error."""
    bias: float
    """The mean signed error."""
    bias_std_error: float
    """Its standard error."""
    reliable: bool
    """False if `l1` is under three times the reference's own error."""


class FittedRate(Output):
    """The least-squares fit of error = constant·dt_mean^value, over all rows, on log scales."""

    value: float | None = None
    """The rate, or null if there is none."""
    std_error: float | None = None
    """Its standard error."""
    constant: float | None = None
    """The error constant."""
    reason: str | None = None
    """Why there is no rate."""


class SchemeErrors(Output):
    """One scheme's table."""

    scheme: str
    """The scheme."""
    mesh: Mesh
    """Its mesh."""
    rows: list[ErrorRow]
    """One for each dt_max, in the requested order."""
    rate_l1: FittedRate
    """The observed order in L1."""
    rate_l2: FittedRate
    """The observed order in L2."""
    theory: Theory | None
    """The proved orders for these parameters, or null where none is proved."""


class ReferenceCheck(Output):
    """How good the reference is."""

    scheme: str
    """Its scheme."""
    dt: float
    """Its step."""
    mean: float
    """Its mean at the horizon."""
    mean_std_error: float
    """The standard error of that mean."""
    exact_mean: float
    """The true mean at the horizon."""
    error_estimate: float
    """An estimate of its own L1 error, from the same scheme at coarser steps."""


class Skipped(Output):
    """A scheme that is not defined at this σ."""

    scheme: str
    """The scheme."""
    reason: str
    """Why not."""


class SchemeTrace(Trace):
    """The first Brownian path under one scheme."""

    scheme: str
    """The scheme."""
    mesh: Mesh
    """Its mesh."""


class StudyCase(Output):
    """The study at one σ."""

    sigma: float
    """σ."""
    regime: Regime
    """Where the parameters lie."""
    reference: ReferenceCheck
    """What errors were measured against."""
    schemes: list[SchemeErrors]
    """The schemes that ran."""
    skipped: list[Skipped]
    """The schemes that did not."""
    traces: list[SchemeTrace]
    """Empty without `trace_dt_max`."""


class StudyResult(Output):
    """Error tables and rates."""

    cases: list[StudyCase]
    """One for each σ."""
    warnings: list[ResultWarning]
    """Empty if all is well."""


class Price(Output):
    """One instrument's value today."""

    value: float
    """The estimate, or with `method: closed_form` the closed form."""
    std_error: float | None
    """Its Monte Carlo standard error: 0 for a closed form, null for a single path."""
    closed_form: float | None
    """The exact price, or null for Asian and barrier options."""


class PriceResult(Output):
    """Prices, all from the same paths."""

    scheme: str | None
    """The scheme that ran, or null with `method: closed_form`."""
    dt_max: float | None
    """Its largest step, or null with `method: closed_form`."""
    paths: int
    """How many paths were used, antithetic twins included."""
    prices: list[Price]
    """In the order of the instruments."""
    warnings: list[ResultWarning]
    """Empty if all is well."""

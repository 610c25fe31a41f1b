"""What a study returns."""

from service.contract.fields import Output
from service.contract.market.model import Regime
from service.contract.results import ResultWarning, Trace
from service.contract.schemes.catalogue import Mesh, Theory


class WeakError(Output):
    """A scheme's expectation at the horizon, less the closed form."""

    error: float
    """The estimate."""
    std_error: float
    """Its standard error, with what the reference adds if it served as a control variate."""
    resolved: bool
    """False if it is lost in its noise, and so left out of the rate."""


class ErrorRow(Output):
    """Errors at the horizon against the reference, for one step."""

    dt_max: float
    """As requested."""
    dt_mean: float
    """The horizon divided by the mean number of steps."""
    l1: float | None
    """The mean absolute error. It and the next five are null for `exact` and `qe`."""
    l1_std_error: float | None
    """Its standard error."""
    l2: float | None
    """The root mean square error."""
    l2_std_error: float | None
    """Its standard error."""
    bias: float | None
    """The mean signed error."""
    bias_std_error: float | None
    """Its standard error."""
    reliable: bool
    """False if `l1` is under three times the reference's own error."""
    cost: float | None = None
    """A path's work in nanoseconds: its mean number of steps times the measured cost of one."""
    weak: dict[str, WeakError] | None = None
    """By name, if the request asks for any."""


class FittedRate(Output):
    """The least-squares fit of error = constant·dt_mean^value on log scales."""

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
    weak_rates: dict[str, FittedRate] | None = None
    """The observed weak orders, by name, from the rows that are `resolved`."""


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
    mesh: Mesh = "uniform"
    """Its mesh."""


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

"""What a simulation returns."""

from service.contract.fields import Output, later_field
from service.contract.market.model import Regime
from service.contract.results import ResultWarning, Trace
from service.contract.schemes.catalogue import Mesh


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
    """The exact variance, where it is known."""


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


class RealisedCorrelation(Output):
    """Of two Brownian motions at the horizon, over all paths."""

    between: list[str]
    """Two names of factors or assets."""
    value: float
    """The sample correlation."""
    std_error: float
    """That of a sample correlation about the target."""
    target: float
    """What the request says; where that changes, its average over time."""


class MartingaleTest(Output):
    """A discounted price over its value today, as arrays along `times`."""

    mean: list[float]
    """It should be 1."""
    std_error: list[float | None]
    """Its standard error; null for a single path."""


class SimulationResult(Output):
    """Statistics, kept paths and traces."""

    scheme: str
    """The scheme that ran."""
    mesh: Mesh
    """The mesh that it ran on."""
    regime: Regime
    """Where the parameters lie. Of several factors or pieces, it is that with the least δ."""
    times: list[float]
    """As requested."""
    statistics: dict[str, Statistics]
    """By field."""
    exact: dict[str, ExactMoments]
    """By field, for those whose mean has a closed form."""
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
    correlations: list[RealisedCorrelation] | None = later_field(None)
    """With an `economy`, a scheme driven by ΔW and three paths or more: for every pair."""
    martingale_tests: dict[str, MartingaleTest] | None = later_field(None)
    """With an `economy`: for `discount`, if the rate is random and bonds have a closed form, and
    for each asset's field, such as `index.spot`, discounted and with its dividends put back."""

"""A result's warnings as people read them: grouped by cause, and the gravest first."""

from enum import Enum
from typing import NamedTuple

from service.contract.results import ResultWarning


class Cause(Enum):
    """In order of gravity. A value is a heading, and then its codes in their own order."""

    MISREAD = (
        "The input may be misread",
        "guessed_reading",
        "percent_rates",
        "suspect_dates",
        "increments_scale",
    )
    OUTLIERS = "Some quotes disagree with the others", "outlying_quotes"
    UNFINISHED = "The search may have missed the best fit", "not_converged"
    MISFIT = "The model does not describe the data", "poor_fit"
    TIME_STEP = (
        "The time steps bias the result",
        "discretisation_bias",
        "distribution_bias",
        "unresolved_quantile",
        "reference_unreliable",
    )
    TAILS = (
        "The standard errors cannot be trusted",
        "infinite_variance",
        "heavy_tail",
        "rare_event",
        "single_path",
        "exercise_gap",
    )
    SHORT_OF_GOAL = "The job fell short of its goal", "accuracy_not_met", "tolerance_not_met"
    THIN_DATA = (
        "The data say too little about some parameters",
        "parameter_at_bound",
        "not_identified",
        "rough_std_errors",
        "kappa_bias",
        "starts_disagree",
    )
    NOTE = "Keep in mind", "negative_intensity", "shifted_series", "unused_field"

    def __init__(self, heading: str, *codes: str) -> None:
        self.heading, self.codes = heading, codes


class Concern(NamedTuple):
    cause: Cause
    warnings: list[ResultWarning]


_CAUSES = {code: cause for cause in Cause for code in cause.codes}  # the gravest code first
_FROM_OUTLIERS = (Cause.MISFIT, Cause.THIN_DATA)  # as long as those are in the fit


def concerns(warnings: list[ResultWarning]) -> list[Concern]:
    ranked = sorted(warnings, key=lambda warning: list(_CAUSES).index(warning.code))
    misled = any(warning.code == "outlying_quotes" and warning.fix for warning in warnings)
    found: dict[Cause, list[ResultWarning]] = {}
    for warning in ranked:
        cause = _CAUSES[warning.code]
        cause = Cause.OUTLIERS if misled and cause in _FROM_OUTLIERS else cause
        found.setdefault(cause, []).append(warning)
    return [Concern(*pair) for pair in found.items()]

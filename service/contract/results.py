"""Parts that the results of several kinds share."""

from typing import Any, Literal

from service.contract.fields import Output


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
        "distribution_bias",
        "heavy_tail",
        "increments_scale",
        "accuracy_not_met",
        "percent_rates",
        "parameter_at_bound",
        "not_identified",
        "starts_disagree",
        "not_converged",
        "kappa_bias",
        "poor_fit",
        "suspect_dates",
        "shifted_series",
        "unresolved_quantile",
        "outlying_quotes",
        "rough_std_errors",
        "negative_intensity",
        "exercise_gap",
        "guessed_reading",
    ]
    """For programs."""
    message: str
    """For people: what was seen, and what to change."""
    fix: dict[str, Any] | None = None
    """A JSON merge patch (RFC 7396) for the job's `request` that makes that change, or null."""


class Trace(Output):
    """One path on its whole mesh."""

    t: list[float]
    """From 0 to the horizon."""
    x: list[float]
    """X at each t."""
    soft_zero: list[bool]
    """For each t, whether the step that ended there was taken in the soft zero."""

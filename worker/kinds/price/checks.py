"""How far a Monte Carlo price can be trusted."""

from dataclasses import dataclass

from service.contract.instruments import RateProduct, ZeroBond
from service.contract.price.request import PriceRequest
from service.contract.results import ResultWarning
from worker.kinds.warnings import SINGLE_PATH, infinite_variance_warnings

_STANDARD_ERRORS = 4
_ROUNDING = 1e-11
_FEW_PATHS = 30


@dataclass(frozen=True)
class Finding:
    """What the paths so far say about one instrument."""

    request: PriceRequest
    index: int
    value: float
    std_error: float | None
    paths: int
    paying: int  # paths with a payoff above zero
    controlled: bool

    @property
    def scale(self) -> float:
        """The size of a large payoff."""
        return max(self.value, self.request.asset.spot if self.request.asset else 1.0)

    @property
    def rare(self) -> bool:
        """The standard error rests on a handful of paths, or on none."""
        item = self.request.instruments[self.index]
        if isinstance(item, ZeroBond) or (
            isinstance(item, RateProduct) and not self.request.model.sigma
        ):
            return False
        # Controls leave of a deep in-the-money option only its few paths that pay nothing.
        deep = self.controlled and 0 < self.paths - self.paying < _FEW_PATHS
        return self.paying < _FEW_PATHS or deep

    @property
    def doubt(self) -> float:
        """The standard error; for a rare event, at least what one more paying path could add."""
        if self.std_error is None:
            return float("inf")
        return max(self.std_error, self.scale / self.paths) if self.rare else self.std_error

    def warning(self, closed_form: float | None) -> ResultWarning | None:
        name = f"Instrument {self.index} ({self.request.instruments[self.index].type})"
        miss = 0.0 if closed_form is None else self.value - closed_form
        if abs(miss) > _STANDARD_ERRORS * self.doubt + _ROUNDING * self.scale:
            unbiased = self.request.discretisation.scheme.exact_mean
            advice = "Lower dt_max" if unbiased else "Lower dt_max, or set scheme to 'auto'"
            message = (
                f"{name} is {miss:+.3g} from its closed form, more than {_STANDARD_ERRORS} times "
                f"its standard error of {self.std_error:.2g}. {advice}."
            )
            return ResultWarning(code="discretisation_bias", message=message)
        if self.rare and self.value != closed_form:
            message = (
                f"{name} pays on {self.paying} of {self.paths} paths. Unless that is certain, its "
                f"standard error rests on too few of them, and may be as much as {self.doubt:.2g}: "
                f"{'lower tolerance' if self.request.tolerance else 'raise paths'} to do better."
            )
            return ResultWarning(code="rare_event", message=message)
        return None


def warnings_for(
    request: PriceRequest, findings: list[Finding], closed_forms: list[float | None]
) -> list[ResultWarning]:
    paths, warnings = findings[0].paths, []
    if paths == 1:
        return [SINGLE_PATH]
    if request.tolerance and (doubt := max(found.doubt for found in findings)) >= request.tolerance:
        message = (
            f"The cap of {paths} paths came first: the largest standard error is about "
            f"{doubt:.3g}, not below {request.tolerance:g}. That may take "
            f"{paths * (doubt / request.tolerance) ** 2:.2g} paths."
        )
        warnings.append(ResultWarning(code="tolerance_not_met", message=message))
    warnings += filter(None, map(Finding.warning, findings, closed_forms))
    if request.asset:
        warnings += infinite_variance_warnings(
            request.model, request.asset, request.discretisation.horizon
        )
    return warnings

"""What the estimates say about their bias."""

from enum import Enum
from typing import NamedTuple

from worker.kinds.price.estimates import GreekEstimate, PriceEstimate

_IF_OWN = 4.0  # standard errors from a closed form, to count as a bias
_IF_PROXY = 3.5  # it sees only a part of the bias
_IF_CHECKED, _HINT = 3.0, 2.0  # the same for the gap to a finer step, and to look further
_MATERIAL, _TOLERABLE, _GRAVE = 1.0, 2.5, 5.0  # a bias, in standard errors of the price
_ROUNDING = 1e-11
# Student's 97.5% point for 32 groups less their controls, with a little more for stopping on a
# standard error that happens to be low
_BOUND = 2.2


class Symptom(NamedTuple):
    seen: str  # to follow the instrument's name
    score: float  # in standard errors


def symptom(found: PriceEstimate) -> Symptom | None:
    """The clearest sign of a bias that the standard error does not cover."""
    rounding = _ROUNDING * found.large_payoff
    if found.closed_form is not None:
        miss = found.value - found.closed_form
        if abs(miss) <= _IF_OWN * found.safe_std_error + rounding:
            return None
        score = abs(miss) / (found.safe_std_error + rounding)
        return Symptom(
            f"is {miss:+.3g} from its closed form, or {score:.3g} standard errors", score
        )
    signs = []
    if found.check_gap:  # at first order, half the step takes away half the bias
        gap, std_error = found.check_gap
        score = 2 * abs(gap) / (found.safe_std_error + rounding)
        if abs(gap) > _IF_CHECKED * std_error and score > _MATERIAL:
            seen = f"a finer step moves it by {gap:+.3g} ± {std_error:.2g}, which points to a bias"
            signs.append(Symptom(f"is likely biased: {seen} of {score:.3g} standard errors", score))
    for (name, weight, _), (miss, std_error) in found.proxy_gaps:
        score = abs(miss) / (std_error + _ROUNDING * found.large_payoff / weight)
        if score > _IF_PROXY and abs(miss) * weight > found.safe_std_error:
            seen = f"on these paths {name} is {miss:+.3g} from its closed form"
            signs.append(
                Symptom(f"is likely biased: {seen}, or {score:.3g} standard errors", score)
            )
    return max(signs, key=lambda sign: sign.score, default=None)


class Doubt(Enum):
    """What a check at a finer step leaves open."""

    NONE = 0
    UNSEEN = 1  # it cannot rule out a bias that matters
    HINTED = 2  # and it leans towards one


def doubt(found: PriceEstimate) -> Doubt:
    if not found.check_gap:
        return Doubt.NONE
    gap, std_error = abs(found.check_gap.size), found.check_gap.std_error
    tolerable = _TOLERABLE * found.safe_std_error + _ROUNDING * found.large_payoff
    if 2 * (gap + 2 * std_error) <= tolerable:
        return Doubt.NONE
    return Doubt.HINTED if gap > _HINT * std_error else Doubt.UNSEEN


def unseen_bias(found: PriceEstimate) -> float:
    """The most that a check leaves possible, if that is too much to pass in silence; or else 0."""
    most = 2 * (abs(found.check_gap.size) + 2 * found.check_gap.std_error) if found.check_gap else 0
    return most if most > _GRAVE * found.safe_std_error + _ROUNDING * found.large_payoff else 0.0


class Error(NamedTuple):
    """An estimate's error, in the parts that different remedies shrink."""

    bound: float  # of all of it, 19 times in 20
    sampling: float  # the same without the bias
    bias: float  # an estimate of its size...
    bias_error: float  # ...and the standard error of that
    from_meshes: bool = False  # or else a closed form shows the bias

    @property
    def sure_bias(self) -> float:
        return max(self.bias - 3 * self.bias_error, 0.0)

    def over(self, unit: float) -> "Error":
        bound, sampling, bias, bias_error = (part / unit for part in self[:4])
        return Error(bound, sampling, bias, bias_error, self.from_meshes)


def error_of(found: PriceEstimate | GreekEstimate, step_is_given: bool = False) -> Error:
    std_error = found.std_error or 0.0
    if found.closed_form is not None:  # which shows the error itself
        miss = abs(found.value - found.closed_form)
        return Error(max(miss, _BOUND * std_error), _BOUND * std_error, miss, std_error)
    gap, error = abs(found.mesh_gaps[0].size), found.mesh_gaps[0].std_error
    if step_is_given:  # the gap is to half the step, and at first order is half the bias
        bias, error = 2 * gap, 2 * error
    else:
        # At first order the gap to twice the step is the bias, and at higher orders more. The gap
        # before it shows a slower order, or that this one is small by chance.
        earlier = abs(found.mesh_gaps[1].size)
        slowness = 1 / max(earlier / gap - 1, 1 / 3) if gap > 3 * error else 1
        bias = max(gap * max(slowness, 1), (earlier - found.mesh_gaps[1].std_error) / 4)
    sampling = _BOUND * found.safe_std_error
    return Error(bias + sampling, sampling, bias, error, from_meshes=True)

"""Estimates from the sums, with their errors in the parts that different remedies shrink."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from service.contract.price.exercise.dates import diffuses
from service.contract.price.exercise.layout import Layout, converges_quickly
from worker.instruments.base import Instrument
from worker.kinds.price.estimates import FEW_PATHS, Gap
from worker.kinds.price.exercise.bumps import Stencil
from worker.kinds.price.exercise.sums import CHECKED, ENDED, GROUPS, OWN, Sums
from worker.numerics.machine.arrays import Floats
from worker.numerics.statistics.stopping.rule import BETWEEN_DATES, HIGH, LOW, PAYOFF, RULED

BOUND = 2.2  # standard errors, as for other prices
_FLAT = 1e-6  # a payoff's standard deviation, over its size
_ROUNDING = 1e-13  # of a price
_KINK = 3  # a stencil's `across` is a sixth of the jump in the slope, and its error a half


class Error(NamedTuple):
    """Each part is the most that it may be off, either way."""

    sampling: float
    step: float
    rule: float
    dates: float
    bump: float = 0.0

    @property
    def bound(self) -> float:
        return sum(self)

    def over(self, unit: float) -> "Error":
        return Error(*(part / unit for part in self))


class Estimate(NamedTuple):
    value: float
    error: Error
    noise: float  # the standard error from sampling alone
    step_gap: Gap  # from the mesh to that of the check
    rare: bool

    @property
    def std_error(self) -> float:
        """As if the truth were spread evenly over what the rule, the dates and the bump leave."""
        return math.hypot(self.noise, *(part / math.sqrt(3) for part in self.error[2:]))

    @property
    def by_remedy(self) -> Error:
        """What may be noise in the step's part counts as sampling, since more paths shrink it."""
        size, std_error = self.step_gap
        sure = self.error.step * max(1 - 3 * std_error / abs(size), 0.0) if size else 0.0
        return self.error._replace(sampling=self.error.sampling + self.error.step - sure, step=sure)

    @property
    def safe_std_error(self) -> float:
        """For a rare event, it is at least what one more paying path could add."""
        return max(self.std_error, self.error.sampling / BOUND)

    @property
    def is_biased(self) -> bool:
        """Whether the step's bias is sure to exceed the standard error, or may do so by far."""
        std_error = max(self.std_error, _ROUNDING * abs(self.value))
        is_sure = abs(self.step_gap.size) > 4 * self.step_gap.std_error
        return self.error.step > (1 if is_sure else 4) * std_error


def _mean(groups: Floats) -> Gap:
    distances = groups - groups[0]  # so that equal groups give their value exactly
    return Gap(
        float(groups[0] + distances.mean()), float(distances.std(ddof=1)) / math.sqrt(GROUPS)
    )


def _step(means: Floats) -> tuple[float, Gap]:
    """At first order the bias is a third of the gap. Near zero the order is lower."""
    gap = _mean(means[CHECKED, RULED] - means[OWN, RULED])
    return max(abs(gap.size) - gap.std_error, 0.0) / 2, gap


def _against_another_scheme(means: Floats) -> tuple[float, Gap]:
    """The gap is then the bias itself, in whichever bound it is larger."""
    gaps = (_mean(means[CHECKED, row] - means[OWN, row]) for row in (LOW, HIGH))
    gap = max(gaps, key=lambda gap: abs(gap.size))
    return abs(gap.size) + gap.std_error, gap


def _is_rare(instrument: Instrument[Any], sums: Sums) -> bool:
    """A payoff that jumps may also be flat on every path that was seen."""
    flat = instrument.jumps and plain_std_error(sums) * sums.own_paths <= _FLAT * math.sqrt(
        sums.squares
    )
    return (sums.paying < FEW_PATHS or flat) and not instrument.is_certain


def _doubt_between_dates(layout: Layout, sums: Sums) -> float:
    """The share by which the gain between an American's dates may be off. Its formula is for paths
    that diffuse to the boundary."""
    if sums.by_date[ENDED, 0]:
        return 1.0
    return (
        0.5
        if diffuses(layout.economy, float(layout.mesh.gaps.max()), in_the_long_run=True)
        else 1.0
    )


def price_from(instrument: Instrument[Any], layout: Layout, sums: Sums) -> Estimate:
    """Midway between the low and the high estimate, plus what lies between an American's dates."""
    measure, own = (
        _step if converges_quickly(layout.mesh) else _against_another_scheme,
        sums.means[OWN],
    )
    step, step_gap = measure(sums.means)
    low, high, between = (_mean(own[row]) for row in (LOW, HIGH, BETWEEN_DATES))
    noise, rare = max(low.std_error, high.std_error), _is_rare(instrument, sums)
    one_path = max(instrument.large_payoff * rare, instrument.largest_jump) / sums.own_paths
    sampling = BOUND * max(noise, one_path) + _ROUNDING * abs(high.size)
    dates = between.size and between.size * _doubt_between_dates(layout, sums)
    error = Error(sampling, step, max(high.size - low.size, 0.0) / 2, dates)
    return Estimate((low.size + high.size) / 2 + between.size, error, noise, step_gap, rare)


def greek_from(instrument: Instrument[Any], points: Sequence[Sums], stencil: Stencil) -> Estimate:
    """From what the rule is worth, which changes more smoothly than the bound from hindsight.

    How far the rule's shortfall changes is unknown. The change of the whole gap stands in for it.
    """
    all_means = np.array([sums.means for sums in points])
    means, rougher, across = (
        (all_means * weights[:, None, None, None]).sum(axis=0) for weights in stencil
    )
    (step, step_gap), own = _step(means), means[OWN]
    found, rare = (
        _mean(own[RULED] + own[BETWEEN_DATES]),
        all(_is_rare(instrument, sums) for sums in points),
    )
    scale = float(abs(stencil.weights).sum())
    one_path = 0.1 * scale * instrument.large_payoff / points[0].own_paths if rare else 0.0
    rounding = _ROUNDING * scale * float(abs(all_means[:, OWN, RULED]).max())
    bump = abs(float((own[RULED] - rougher[OWN, RULED]).mean()))
    bump = max(bump, _sharpness(points) * abs(float(across[OWN, RULED].mean())))
    error = Error(
        BOUND * max(found.std_error, one_path) + rounding,
        step,
        abs(float((own[HIGH] - own[LOW]).mean())) / 2,
        abs(float(own[BETWEEN_DATES].mean())),
        bump,
    )
    return Estimate(found.size, error, found.std_error, step_gap, rare)


def _sharpness(points: Sequence[Sums]) -> float:
    """What the change from one side of those economies to the other counts for, as an error.

    At an American's boundary only gamma jumps. Where a right begins or ceases to be used at all, or
    a right of today alone is, the price itself has a kink.
    """
    today = [sums.by_date[ENDED, 0] > 0 for sums in points]
    between = [sums.outcomes[OWN, BETWEEN_DATES].any() for sums in points]
    used = [now or later for now, later in zip(today, between, strict=True)]
    if any(used) and not all(used):
        return _KINK
    return float(any(today) and (any(between) or not all(today)))


def plain_std_error(sums: Sums) -> float:
    """Of the mean of the payoffs, without the martingale."""
    mean = float(sums.outcomes[OWN, PAYOFF].sum()) / sums.own_paths
    return math.sqrt(max(sums.squares / sums.own_paths - mean * mean, 0.0) / sums.own_paths)

"""The warnings of a fit to a series."""

import numpy as np

from service.contract.calibration.result import Residual
from service.contract.calibration.series import DAYS_A_YEAR, Series
from service.contract.results import ResultWarning
from worker.kinds.calibration.fit import Findings

_NOTABLE_BIAS = 0.1  # of κ
_JUMP = 6.0  # a score that one step in 500 million has
_PERCENT = 0.5  # a larger median was more likely meant as a percentage
_DIVIDED_TWICE = 0.002  # a series that never passes this may have been decimals already
_LONG_GAP = 6  # times the usual one
_SAME_SPAN = 1.2  # the ratio that conventions for counting days may explain
_DAYS_TO_COMPARE = 28  # in fewer, one weekend makes that difference


def step_warning(series: Series) -> ResultWarning | None:
    if not (series.dates and series.dt):
        return None
    places, _, gaps = series.observed
    days, years = (series.dates[places[-1]] - series.dates[places[0]]).days, gaps.sum()
    ratio, allowed = years * DAYS_A_YEAR / days, _SAME_SPAN if days > _DAYS_TO_COMPARE else 3
    if 1 / allowed < ratio < allowed:
        return None
    message = (
        f"The dates span {days / DAYS_A_YEAR:.3g} years, but steps of dt = {series.dt:g} add up to "
        f"{years:.3g}, so κ and σ are not per year. Leave dt out to go by the dates."
    )
    return ResultWarning(code="suspect_dates", message=message, fix={"series": {"dt": None}})


def gap_warning(series: Series) -> ResultWarning | None:
    """Day and month the wrong way round, or quarters read as months, leave a hole in each year.
    A long gap between others like it is no hole: the series was sampled less often then."""
    gaps = series.observed.gaps
    beside = np.pad(gaps, 1, "reflect")
    usual = np.maximum(np.median(gaps), np.minimum(beside[:-2], beside[2:]))
    long = gaps[gaps > _LONG_GAP * usual]
    if not series.dates or len(long) < 2 or long.sum() < gaps.sum() / 2:
        return None
    message = (
        f"{len(long)} long gaps make up {long.sum() / gaps.sum():.0%} of the series' time. If that "
        "is not so, its dates were misread: see them in the job's request."
    )
    return ResultWarning(code="suspect_dates", message=message)


def bias_warning(series: Series, findings: Findings, least: float) -> ResultWarning | None:
    kappa, bias = findings.values[0], findings.kappa_bias
    if bias is None or bias < _NOTABLE_BIAS * kappa:
        return None
    years = series.observed.gaps.sum()
    message = f"In simulated series of {years:.3g} years, κ comes out too high by about {bias:.2g}"
    if kappa <= bias:
        message += f", which is more than the {kappa:.3g} found: there may be no reversion."
        return ResultWarning(code="kappa_bias", message=message)
    if kappa - bias < findings.least_kappa:  # a few wild series make up most of the mean
        message += (
            f" on average, but unevenly: go by its interval, from {findings.least_kappa:.3g}."
        )
        return ResultWarning(code="kappa_bias", message=message)
    corrected = float(f"{kappa - bias:.3g}")
    message += f", so {corrected:g} is a fairer value than {kappa:.3g}."
    fix = {"fixed": {"kappa": corrected}} if corrected >= least else None
    return ResultWarning(code="kappa_bias", message=message, fix=fix)


def jump_warning(series: Series, residuals: list[Residual]) -> ResultWarning | None:
    sizes = np.abs([residual.score or 0.0 for residual in residuals])
    if sizes.max() < _JUMP:
        return None
    place, dates = int(series.observed.places[sizes.argmax() + 1]), series.dates
    message = (
        f"{(sizes >= _JUMP).sum()} of the steps are beyond {_JUMP:g} standard deviations, and "
        f"the one to {dates[place] if dates else f'value {place}'} is {sizes.max():.1f}. CIR "
        "has no jumps, so they inflate σ, and the standard errors are too small."
    )
    return ResultWarning(code="poor_fit", message=message)


def percent_warning(series: Series) -> ResultWarning | None:
    values = series.observed.values - series.shift
    if (median := float(np.median(values))) > _PERCENT:
        message = (
            f"The series' median is {median:.3g}, which is {median:.0%}. If it is a rate, write 5% "
            "as 0.05, or post the file with unit=percent."
        )
    elif (largest := float(abs(values).max())) < _DIVIDED_TWICE:
        message = (
            f"The series never passes {100 * largest:.2g}%. If its file writes 5% as 0.05, post "
            "that with unit=decimal."
        )
    else:
        return None
    return ResultWarning(code="percent_rates", message=message)


def shift_warning(series: Series) -> ResultWarning | None:
    if not series.shift:
        return None
    message = (
        f"The model is that of the series plus its shift: subtract {series.shift:g} from θ, x0 and "
        "each scenario to have the series' own. Another shift gives another σ."
    )
    return ResultWarning(code="shifted_series", message=message)

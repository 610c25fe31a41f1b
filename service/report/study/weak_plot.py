"""The plot of a study's weak errors, with a panel for each expectation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.contract.study.request import StudyRequest
from service.contract.study.result import SchemeErrors, StudyCase
from service.report.style import INK, colour, legend_below, line_style, marker, new_figure
from service.report.tables import label

_TITLES = {
    "mean": "mean of X",
    "variance": "variance of X",
    "bond": "zero bond",
    "call": "call on X, struck at its mean",
}
_BAND = 1.96


def weak_errors(request: StudyRequest, case: StudyCase) -> Figure:
    title = f"Weak errors at t = {request.horizon:g}, over {request.paths:,} paths"
    rows = 1 + (len(request.weak) > 2)
    figure = new_figure(title, request.model, 2.6 + 3 * rows, f"= {case.sigma:g}")
    for k, name in enumerate(request.weak, 1):
        axes = figure.add_subplot(rows, min(len(request.weak), 2), k)
        axes.set(xlabel="mean step", ylabel="size of the error", title=_TITLES[name], xscale="log")
        if sum(_draw(axes, scheme, name) for scheme in case.schemes):
            axes.set_yscale("log", nonpositive="mask")
    meaning = "hollow: lost in noise, and drawn at its upper bound"
    axes.plot([], [], "o", color=INK, markerfacecolor="white", label=meaning)
    legend_below(figure, 2)
    return figure


def _draw(axes: Axes, scheme: SchemeErrors, name: str) -> bool:
    """Returns whether there was anything above zero."""
    ink, mark = colour(scheme.scheme), marker(scheme.scheme)
    found = [(row.dt_mean, (row.weak or {})[name]) for row in scheme.rows]
    points = sorted((step, abs(each.error), _BAND * each.std_error) for step, each in found)
    steps, sizes, bars = np.array(points).T
    clear, look = sizes > 1.5 * bars, line_style(scheme.mesh) + mark
    axes.errorbar(
        steps[clear], sizes[clear], bars[clear], fmt=look, color=ink, linewidth=1.1, capsize=2
    )
    axes.plot(steps[~clear], (sizes + bars)[~clear], mark, color=ink, markerfacecolor="white")
    axes.plot([], [], look, color=ink, linewidth=1.1, label=label(scheme))
    rate = (scheme.weak_rates or {})[name].value
    if rate is not None and clear.any():
        end = steps[clear][0], sizes[clear][0]
        axes.annotate(
            f"slope {rate:.2f}", end, (6, -9), textcoords="offset points", color=ink, size=8
        )
    return bool((sizes + bars).any())

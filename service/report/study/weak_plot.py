"""The plot of a study's weak errors, with a panel for each expectation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from service.contract.study.request import StudyRequest
from service.contract.study.result import SchemeErrors, StudyCase
from service.report.style import (
    INK,
    colour,
    legend_below,
    line_style,
    marker,
    new_figure,
    tick_steps,
)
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
        for scheme in case.schemes:
            _draw(axes, scheme, name)
        if axes.dataLim.ymax > 0:
            axes.set_yscale("log", nonpositive="mask")
        tick_steps(axes, request.dt_max)
        _list_slopes(axes, case.schemes, name)
    meaning = "hollow: lost in noise, and drawn at its upper bound"
    axes.plot([], [], "o", color=INK, markerfacecolor="white", label=meaning)
    legend_below(figure, 2)
    return figure


def _draw(axes: Axes, scheme: SchemeErrors, name: str) -> None:
    ink, mark = colour(scheme.scheme, scheme.mesh), marker(scheme.scheme)
    found = [(row.dt_mean, (row.weak or {})[name]) for row in scheme.rows]
    points = sorted((h, abs(e.error), _BAND * e.std_error, e.resolved) for h, e in found)
    steps, sizes, bars, clear = map(np.array, zip(*points, strict=True))
    look = line_style(scheme.mesh) + mark
    axes.errorbar(
        steps[clear], sizes[clear], bars[clear], fmt=look, color=ink, linewidth=1.1, capsize=2
    )
    axes.plot(steps[~clear], (sizes + bars)[~clear], mark, color=ink, markerfacecolor="white")
    axes.plot([], [], look, color=ink, linewidth=1.1, label=label(scheme))


def _list_slopes(axes: Axes, schemes: list[SchemeErrors], name: str) -> None:
    rates = [(scheme, (scheme.weak_rates or {})[name].value) for scheme in schemes]
    handles = [
        Line2D([], [], color=colour(s.scheme, s.mesh), marker=marker(s.scheme), label=f"{rate:.2f}")
        for s, rate in rates
        if rate is not None
    ]
    if handles:
        axes.legend(
            handles=handles, title="slope", handlelength=0, loc="upper left", bbox_to_anchor=(1, 1)
        )

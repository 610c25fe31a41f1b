"""Draws the checks of a scenario set."""

import math

import numpy as np
from matplotlib.figure import Figure

from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import SimulationResult
from service.report.style import INK, colour, legend_below, new_figure, show_message

_TESTS_DRAWN = 12
_MOTIONS_LABELLED = 10


def martingale(request: SimulationRequest, result: SimulationResult) -> Figure:
    tests = list((result.martingale_tests or {}).items())
    shown, title = tests[:_TESTS_DRAWN], f"Martingale tests on {request.paths:,} paths"
    if len(shown) < len(tests):
        title += f" (the first {len(shown)} of {len(tests)})"
    across = 1 if len(shown) < 4 else 2
    down = math.ceil(len(shown) / across) or 1
    figure, ink = new_figure(title, request.as_economy, 1.6 + 2 * down), colour(result.scheme)
    times, order = np.unique(result.times, return_index=True)
    for k, (name, test) in enumerate(shown):
        axes, mean = figure.add_subplot(down, across, k + 1), np.array(test.mean)[order]
        half = 1.96 * np.array([error or 0.0 for error in test.std_error])[order]
        if len(times) > 12:
            axes.fill_between(
                times,
                mean - half,
                mean + half,
                color=ink,
                alpha=0.2,
                linewidth=0,
                label="95% interval",
            )
            axes.plot(times, mean, color=ink, label="mean over today's value")
        else:
            axes.errorbar(
                times,
                mean,
                half,
                fmt="o",
                color=ink,
                capsize=4,
                label="mean over today's value, and 95% interval",
            )
        axes.axhline(1, color=INK, linestyle="--", linewidth=1, label="a martingale")
        axes.set_title(name if name == "discount" else f"{name}, discounted", fontsize=10)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set_xlabel("time" * (k >= len(shown) - across))
    if not shown:
        show_message(figure.subplots(), "Bonds have no closed form here, so there is no test.")
    legend_below(figure, 3)
    return figure


def correlations(request: SimulationRequest, result: SimulationResult) -> Figure:
    title = (
        f"Correlations on {request.paths:,} paths: realised below the diagonal, and targets above"
    )
    figure, names = new_figure(title, request.as_economy, 6.8), request.as_economy.motions
    axes, matrix = figure.subplots(), np.eye(len(names))
    if not result.correlations:
        show_message(axes, "A correlation takes three paths or more.")
        return figure
    for pair in result.correlations:
        one, other = map(names.index, pair.between)
        matrix[other, one], matrix[one, other] = pair.value, pair.target
    figure.colorbar(axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1), shrink=0.8)
    size = min(10, 330 / len(names))
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=size)
    axes.set_yticks(range(len(names)), names, fontsize=size)
    axes.grid(visible=False)
    for (row, column), value in np.ndenumerate(matrix) if len(names) <= _MOTIONS_LABELLED else ():
        ink = "white" if abs(value) > 0.6 else INK
        text = f"{value:.3f}" if row > column else f"{value:.3g}"
        axes.text(column, row, text, ha="center", va="center", color=ink, fontsize=9)
    return figure

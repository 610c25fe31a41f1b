"""The plot of early exercise: a row for each instrument, with its chances and its boundary."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from service.contract.price.exercise.result import Exercise
from service.contract.price.request import PriceRequest
from service.contract.price.result import PriceResult
from service.report.price.exercise import with_rights
from service.report.style import INK, legend_below, new_figure, show_message

_ROWS = 6
_MOST_BARS = 24
_BLUE, _ORANGE = "#0072B2", "#D55E00"


def draw_exercise(request: PriceRequest, result: PriceResult) -> Figure:
    found = with_rights(request, result)
    title = "Early exercise" + f" (the first {_ROWS} of {len(found)})" * (len(found) > _ROWS)
    rows = min(max(len(found), 1), _ROWS)
    figure = new_figure(title, request.as_economy, 1.1 + 2.7 * rows)
    if not found:
        show_message(figure.subplots(), "No instrument may be ended early.")
        return figure
    for (left, right), (label, exercise) in zip(
        figure.subplots(rows, 2, squeeze=False), found, strict=False
    ):
        _chances(left, exercise)
        left.set_title(label, loc="left", parse_math=False)
        right.set_title(f"price between {exercise.low:.6g} and {exercise.high:.6g}", loc="right")
        _boundary(right, exercise)
        right.set_xlim(left.get_xlim())
    legend_below(figure, 4)
    return figure


def _chances(axes: Axes, exercise: Exercise) -> None:
    times, chances = np.array(exercise.times), np.array(exercise.probabilities)
    if len(times) <= _MOST_BARS:
        width = 0.5 * min(np.diff(times, prepend=-times[-1] or -1).min(), 0.2 * times[-1] or 1)
        axes.bar(times, chances, width, color=_BLUE, label="chance to end on the date")
    else:
        axes.vlines(times, 0, chances, color=_BLUE, linewidth=1, label="chance to end on the date")
    steps = np.append(0, times), np.append(0, chances.cumsum())
    axes.step(*steps, where="post", color=INK, linewidth=1.2, label="chance to have ended")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="time", ylabel="chance", ylim=(0, 1.05 * chances.sum() or 1))


def _boundary(axes: Axes, exercise: Exercise) -> None:
    if not (boundary := exercise.boundary):
        show_message(axes, "No one level decides the exercise.")
        axes.set(xticks=[], yticks=[])
        return
    times, levels = np.array(
        [p for p in zip(exercise.times, boundary.levels, strict=True) if p[1] is not None]
    ).T
    dense = len(exercise.times) > _MOST_BARS
    axes.plot(
        times, levels, "-" if dense and len(times) > 1 else "o", color=_ORANGE, label="boundary"
    )
    room = 0.35 * (np.ptp(levels) or 0.1 * abs(levels[0]) or 1)
    low, high = levels.min() - room, levels.max() + room
    edge = low if boundary.side == "below" else high
    look: dict[str, Any] = {"color": _ORANGE, "alpha": 0.2}
    if dense:
        axes.fill_between(times, levels, edge, linewidth=0, label="the rule ends it here", **look)
    else:
        axes.vlines(times, levels, edge, linewidth=5, label="the rule ends it here", **look)
    name = "spot, at median variance" if boundary.of == "spot" else boundary.of.replace("_", " ")
    axes.set(xlabel="time", ylabel=name, ylim=(low, high))

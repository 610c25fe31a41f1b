"""Holds the style that all plots share. A scheme has one colour and one marker everywhere."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.contract.market.economy import Economy
from service.contract.market.model import Cir
from service.contract.results import Trace
from service.contract.schemes.catalogue import SCHEMES
from service.report.view import counted

# In catalogue order: Okabe and Ito's colours for colour-blind readers, three of Paul Tol's, black
_COLOURS = (
    "#0072B2",
    "#56B4E9",
    "#009E73",
    "#E69F00",
    "#D55E00",
    "#CC79A7",
    "#777777",
    "#332288",
    "#882255",
    "#999933",
    "#000000",
)
_MARKERS = "osD^vPX*hp>"
_POINTS_AS_VECTORS = 3000
INK = "#1a1a1a"

STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 3.2,  # so that a dashed line shows beside its marker
    "lines.markersize": 5,
    "savefig.dpi": 130,
    "agg.path.chunksize": 10_000,
    "date.converter": "concise",
    "svg.hashsalt": "cirsim",  # the same job gives the same file
}


def colour(scheme: str, mesh: str = "uniform") -> str:
    if (scheme, mesh) == ("splitting_high_order", "graded"):  # often drawn beside its uniform twin
        return "#CC3311"
    return _COLOURS[list(SCHEMES).index(scheme) % len(_COLOURS)]


def marker(scheme: str) -> str:
    return _MARKERS[list(SCHEMES).index(scheme) % len(_MARKERS)]


def line_style(mesh: str) -> str:
    return {"adaptive": "--", "graded": "-."}.get(mesh, "-")


def _described(model: Cir | Economy, sigma: str | None) -> str:
    if isinstance(model, Economy) and not model.is_model:
        parts = {
            "factor": len(model.factors),
            "asset": len(model.assets),
            "credit": len(model.credits),
        }
        return ", ".join(counted(count, name) for name, count in parts.items() if count)
    if isinstance(model, Economy):
        model = model.factors[0]
    sigma = sigma or f"= {model.sigma:g}"
    changes = f", and {counted(len(model.changes), 'change')}" if model.changes else ""
    return f"κ = {model.kappa:g}, θ = {model.theta:g}, σ {sigma}, x0 = {model.x0:g}{changes}"


def new_figure(title: str, model: Cir | Economy, height: float, sigma: str | None = None) -> Figure:
    figure = Figure(figsize=(9, height), layout="constrained")
    figure.suptitle(f"{title}\n{_described(model, sigma)}", fontsize=11)
    return figure


def legend_below(figure: Figure, columns: int) -> None:
    entries: dict[str, Any] = {}
    place: Any = "outside lower center"  # missing from Matplotlib's type hints
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc=place, ncols=columns)


def tick_steps(axes: Axes, steps: list[float]) -> None:
    """Within a decade or two, a log scale's own labels would run into each other."""
    low, high = axes.get_xlim()
    if high < 100 * low and len(steps) <= 6 and min(steps) < 2 * low:
        axes.set_xticks(steps, [f"{step:.3g}" for step in steps])
        axes.set_xlim(low, high)
        axes.tick_params("x", which="minor", labelbottom=False)


def show_message(axes: Axes, message: str) -> None:
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", va="center")


def draw_path(axes: Axes, trace: Trace, scheme: str, **look: Any) -> None:
    dense = len(trace.t) > _POINTS_AS_VECTORS
    axes.plot(trace.t, trace.x, color=colour(scheme), linewidth=0.9, rasterized=dense, **look)


def draw_steps(axes: Axes, trace: Trace, scheme: str) -> None:
    t, soft = np.array(trace.t), np.array(trace.soft_zero[1:])
    start, size, dense = t[:-1], np.diff(t), len(t) > _POINTS_AS_VECTORS
    axes.plot(
        start,
        size,
        color=colour(scheme),
        linewidth=0.7,
        rasterized=dense,
        label=f"step of {scheme}",
    )
    if soft.any():
        look: dict[str, Any] = {
            "markerfacecolor": "none",
            "markersize": 1.5 if dense else 4,
            "markeredgewidth": 0.7,
        }
        axes.plot(
            start[soft],
            size[soft],
            "o",
            color=INK,
            rasterized=dense,
            label="step in the soft zero",
            **look,
        )
    axes.set_yscale("log", nonpositive="mask")
    if size.max() < 2 * size.min():
        axes.set_ylim(size.min() / 10, size.max() * 10)
    axes.set(xlabel="time", ylabel="step size")

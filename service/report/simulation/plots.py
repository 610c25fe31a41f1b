"""Draws the plots of a simulation."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.contract.simulation.fields import zero_rate_fields
from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import SimulationResult
from service.report.simulation.economy_plots import correlations, martingale
from service.report.style import (
    INK,
    colour,
    draw_path,
    draw_steps,
    legend_below,
    marker,
    new_figure,
    show_message,
)
from service.report.tables import label
from service.report.view import PATHS_DRAWN

_FIELDS_DRAWN = 8
_FIRST_PATHS: dict[str, Any] = {"color": "#8a8a8a", "linewidth": 0.6, "label": "first paths"}
_AXIS_NAMES = {
    "x": "X",
    "integral": "∫X dt",
    "discount": "discount factor",
    "brownian": "W",
    "spot": "spot",
    "short_rate": "short rate",
}


def draw_plot(request: SimulationRequest, result: SimulationResult, plot: str, case: int) -> Figure:
    return {
        "paths": fan,
        "distribution": distribution,
        "steps": steps,
        "curves": curves,
        "martingale": martingale,
        "correlations": correlations,
    }[plot](request, result)


def fan(request: SimulationRequest, result: SimulationResult) -> Figure:
    fields = list(result.statistics)[:_FIELDS_DRAWN]
    title = f"{request.paths:,} paths of {label(result)}"
    if len(fields) < len(result.statistics):
        title += f" (the first {len(fields)} of {len(result.statistics)} fields)"
    figure = new_figure(title, request.as_economy, 2.2 + 2.4 * len(fields))
    panels = figure.subplots(len(fields), sharex=True, squeeze=False)[:, 0]
    for axes, field in zip(panels, fields, strict=True):
        _fan_of(axes, result, field)
        axes.set_ylabel(_axis_name(field))
    panels[-1].set_xlabel("time")
    legend_below(figure, 5)
    return figure


def _fan_of(axes: Axes, result: SimulationResult, field: str) -> None:
    found, ink = result.statistics[field], colour(result.scheme)
    times, order = np.unique(result.times, return_index=True)
    sparse = len(times) <= 12

    def along(values: list[float]) -> np.ndarray:
        return np.array(values)[order]

    levels = sorted(found.quantiles, key=float)
    for k in range(len(levels) // 2):
        low, high = (along(found.quantiles[levels[j]]) for j in (k, -1 - k))
        name = f"quantiles {levels[k]} to {levels[-1 - k]}" if k < 2 else ""
        if len(times) == 1:
            axes.vlines(times, low, high, color=ink, alpha=0.2, linewidth=30, label=name)
        else:
            axes.fill_between(
                times,
                low,
                high,
                color=ink,
                alpha=0.35 / (1 + len(levels) // 2),
                linewidth=0,
                label=name,
            )
    for path in (result.paths or {}).get(field, [])[:PATHS_DRAWN]:
        axes.plot(times, along(path), ".-" if sparse else "-", **_FIRST_PATHS)
    if len(levels) % 2:
        middle = levels[len(levels) // 2]
        axes.plot(
            times,
            along(found.quantiles[middle]),
            ":_" if sparse else ":",
            color=ink,
            label=f"quantile {middle}",
        )
    every = max(len(times) // 10, 1)
    axes.plot(
        times,
        along(found.mean),
        color=ink,
        linewidth=2,
        marker=marker(result.scheme),
        markevery=every,
        label="mean",
    )
    if exact := result.exact.get(field):
        style = "--+" if sparse else "--"
        axes.plot(times, along(exact.mean), style, color=INK, linewidth=1.1, label="exact mean")


def _axis_name(field: str) -> str:
    if tenor := re.fullmatch(r"zero_rate_([0-9.]+)", field):
        return f"{tenor[1]}-year zero rate"
    return _AXIS_NAMES.get(field, field)


def curves(request: SimulationRequest, result: SimulationResult) -> Figure:
    """The scenarios' yield curves at the latest time, beside those at the earliest."""
    first, last = int(np.argmin(result.times)), int(np.argmax(result.times))
    tenors, ink = sorted(request.tenors), colour(result.scheme)
    names = list(zero_rate_fields(tenors))
    figure = new_figure(f"Yield curves at t = {result.times[last]:g}", request.as_economy, 4.8)
    axes, found = figure.subplots(), [result.statistics[name] for name in names]
    if len(levels := sorted(found[0].quantiles, key=float)) > 1:
        low, high = ([s.quantiles[levels[j]][last] for s in found] for j in (0, -1))
        name = f"quantiles {levels[0]} to {levels[-1]}"
        axes.fill_between(tenors, low, high, color=ink, alpha=0.18, linewidth=0, label=name)
    for paths in zip(
        *((result.paths or {}).get(name, [])[:PATHS_DRAWN] for name in names), strict=False
    ):
        axes.plot(tenors, [path[last] for path in paths], **_FIRST_PATHS)
    axes.plot(
        tenors, [s.mean[last] for s in found], marker(result.scheme) + "-", color=ink, label="mean"
    )
    earliest = f"mean at t = {result.times[first]:g}"
    axes.plot(tenors, [s.mean[first] for s in found], "--", color=INK, label=earliest)
    axes.set(xlabel="tenor", ylabel="zero rate")
    legend_below(figure, 4)
    return figure


def distribution(request: SimulationRequest, result: SimulationResult) -> Figure:
    law, ink = result.distribution, colour(result.scheme)
    if not law:
        figure = new_figure("The law of X", request.as_economy, 2.5)
        show_message(figure.subplots(), "The exact law is too sharp to be worked out.")
        return figure
    figure = new_figure(
        f"The law of X({law.time:g}) under {label(result)}", request.as_economy, 4.6
    )
    density, cumulative = figure.subplots(1, 2, sharex=True)
    x, levels, exact = (np.array(v) for v in (law.quantiles, law.levels, law.exact_levels))
    # Far from the Feller condition, the mass piles up over many decades near zero.
    logarithmic = np.median(x) < 0.02 * x[-1] and (x > 1e-250).sum() > 4
    if logarithmic:
        x, levels, exact = (v[x > 1e-250] for v in (x, levels, exact))
        density.set_xscale("log")
    cumulative.plot(x, levels, marker(result.scheme), color=ink, markersize=4, label="simulated")
    cumulative.plot(x, exact, "--", color=INK, label="exact law")
    cumulative.set(xlabel="X", ylabel="probability of at most X", ylim=(-0.02, 1.02))

    x, last = np.unique(x[::-1], return_index=True)
    levels, exact = levels[::-1][last], exact[::-1][last]
    if len(x) > 2 and x[-1] - x[0] > 1e-12 * x[-1] + 1e-250:
        scale = np.log10(x) if logarithmic else x
        widths, middles = np.diff(scale), (scale[1:] + scale[:-1]) / 2
        density.stairs(np.diff(levels) / widths, x, fill=True, color=ink, alpha=0.45)
        density.plot(
            10**middles if logarithmic else middles, np.diff(exact) / widths, "--", color=INK
        )
    else:
        show_message(density, "The paths agree on one value.")
    density.set(xlabel="X", ylabel="probability per decade" if logarithmic else "density")
    legend_below(figure, 2)
    return figure


def steps(request: SimulationRequest, result: SimulationResult) -> Figure:
    figure = new_figure(
        f"The first path of {label(result)}, and its steps", request.as_economy, 5.6
    )
    above, below = figure.subplots(2, sharex=True)
    draw_path(above, result.traces[0], result.scheme)
    above.set_ylabel("X")
    draw_steps(below, result.traces[0], result.scheme)
    legend_below(figure, 2)
    return figure

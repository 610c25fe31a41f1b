"""The plots of prices."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from service.contract.price.request import PriceRequest
from service.contract.price.result import PriceResult
from service.report.price.exercise_plot import draw_exercise
from service.report.price.smiles import smiles
from service.report.price.tables import how_found
from service.report.style import INK, colour, legend_below, marker, new_figure, show_message
from service.report.tables import with_error

_INSTRUMENTS_DRAWN = 20
_SMILES_DRAWN = 12
_SCRIPTS_DRAWN = 8


def draw_plot(request: PriceRequest, result: PriceResult, plot: str, case: int) -> Figure:
    plots = {
        "prices": against_closed_forms,
        "smiles": _smiles,
        "cash_flows": _cash_flows,
        "exercise": draw_exercise,
    }
    return plots[plot](request, result)


def against_closed_forms(request: PriceRequest, result: PriceResult) -> Figure:
    """Each instrument has its own scale: its interval would be invisible on a shared one."""
    shown = list(zip(request.instruments, result.prices, strict=True))[:_INSTRUMENTS_DRAWN]
    title = f"Prices from {how_found(result)}"
    if len(shown) < len(result.prices):
        title += f" (the first {len(shown)} of {len(result.prices)})"
    figure = new_figure(title, request.as_economy, 1.3 + 0.75 * len(shown))
    for axes, (item, price) in zip(
        figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True
    ):
        half = price.error_bound or 1.96 * (price.std_error or 0)
        if price.exercise:
            half = price.exercise.high - price.value
        if result.scheme:
            name, ink = "estimate and 95% interval", colour(result.scheme)
            axes.errorbar(
                price.value,
                0,
                xerr=half,
                fmt=marker(result.scheme),
                color=ink,
                capsize=5,
                markersize=7,
                label=name,
            )
        if price.closed_form is not None:
            axes.axvline(price.closed_form, color=INK, linestyle="--", label="closed form")
        centre = price.value if price.closed_form is None else price.closed_form
        reach = max(1.5 * (abs(price.value - centre) + half), 1e-9 * abs(centre)) if half else 0
        reach = reach or max(1.5 * abs(price.value - centre), 0.01 * abs(centre), 1e-12)
        axes.set(xlim=(centre - reach, centre + reach), yticks=[])
        axes.set_ylabel(
            f"{item.label}\n{with_error(price.value, price.std_error)}",
            rotation=0,
            ha="right",
            va="center",
            parse_math=False,  # a script's name is the caller's text
        )
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter(
            lambda value, _: (
                np.format_float_positional(value, 12, trim="-")
                if abs(value) < 1e9
                else f"{value:.9g}"
            )
        )
        axes.spines["left"].set_visible(False)
    legend_below(figure, 2)
    return figure


def _smiles(request: PriceRequest, result: PriceResult) -> Figure:
    items = [item.model_dump() for item in request.instruments]
    groups = list(smiles(items).items())[:_SMILES_DRAWN]
    figure = new_figure(f"Implied volatilities from {how_found(result)}", request.as_economy, 5)
    axes, inks = figure.subplots(), mpl.colormaps["viridis"](np.linspace(0, 0.85, len(groups)))
    for (name, places), ink in zip(groups, inks, strict=True):
        points = [
            (items[k]["strike"], v) for k in places if (v := result.prices[k].implied_volatility)
        ]
        if points:
            axes.plot(*zip(*points, strict=True), "o-", color=ink, markersize=4, label=name)
    if not axes.lines:
        show_message(axes, "No price has an implied volatility.")
    is_black = items[groups[0][1][0]]["type"] == "european"
    axes.set(xlabel="strike", ylabel="Black volatility" if is_black else "normal volatility")
    legend_below(figure, 4)
    return figure


def _cash_flows(request: PriceRequest, result: PriceResult) -> Figure:
    pairs = zip(request.instruments, result.prices, strict=True)
    scripts = [(item, price, flows) for item, price in pairs if (flows := price.cash_flows)]
    shown, title = scripts[:_SCRIPTS_DRAWN], "The present value paid at each date"
    if len(shown) < len(scripts):
        title += f" (the first {len(shown)} of {len(scripts)} scripts)"
    figure = new_figure(title, request.as_economy, 1.6 + 1.4 * len(shown))
    column, ink = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0], colour("splitting")
    for axes, (item, price, flows) in zip(column, shown, strict=True):
        many = len(flows.times) > 100
        look = {"colors": ink, "linewidth": 1 if many else 6, "rasterized": many}
        axes.vlines(flows.times, 0, flows.values, **look)
        axes.axhline(0, color=INK, linewidth=0.8)
        heading = f"{item.label}: {with_error(price.value, price.std_error)} in all"
        axes.set_title(heading, loc="left", parse_math=False)
    end = max(flows.times[-1] for _, _, flows in shown) or 1
    column[-1].set(xlabel="time", xlim=(-0.02 * end, 1.02 * end))
    figure.supylabel("present value", fontsize=10)
    return figure

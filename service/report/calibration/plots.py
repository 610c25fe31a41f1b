"""The plots of a calibration."""

import math
from collections import defaultdict
from statistics import NormalDist
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from service.contract.calibration.quotes import EuropeanQuote, Quote, SwaptionQuote
from service.contract.calibration.request import CalibrationRequest
from service.contract.calibration.result import CalibrationResult, Smile
from service.contract.problems import printable
from service.report.style import INK, legend_below, new_figure

_BLUE = "#0072B2"
_MARKET: dict[str, Any] = {"color": INK, "marker": "o", "linestyle": "", "markersize": 3.5}
_RED = "#D55E00"
_OUTLIER: dict[str, Any] = {"color": _RED, "marker": "X", "linestyle": "", "markersize": 6}
_NUMBER: dict[str, Any] = {"color": _RED, "fontsize": 8, "verticalalignment": "center"}
_PANELS_DRAWN, _PANELS_ACROSS = 24, 4
_POINTS_AS_VECTORS = 3000

_Panel = tuple[tuple[float, ...], str]  # its place, and its title


def draw_plot(
    request: CalibrationRequest, result: CalibrationResult, plot: str, case: int
) -> Figure:
    return {"smiles": _smiles, "curve": _curve, "series": _series, "qq": _qq}[plot](request, result)


def _panel_of(quote: Quote, by_strike: bool) -> tuple[tuple[float, ...], str, float]:
    """The panel's place and title, and the quote's place in it."""
    if isinstance(quote, EuropeanQuote):
        return (quote.expiry,), f"expiry {quote.expiry:.3g}", quote.strike
    start, end, swap = quote.times[0], quote.times[-1], isinstance(quote, SwaptionQuote)
    name = "swaptions" if swap else "caps, floors"
    if by_strike:
        return (swap, start, end), f"{name}, {start:.3g} to {end:.3g}", quote.strike
    return (swap, start), f"{name} from {start:.3g}", end


def _smiles(request: CalibrationRequest, result: CalibrationResult) -> Figure:
    """Rate options with few strikes, as at the money, are drawn along their last date."""
    quotes = request.quotes or []
    tenors = {_panel_of(quote, True)[0] for quote in quotes}
    by_strike = bool(request.asset) or 2 * len(tenors) <= len(quotes)
    panels, along = defaultdict(list), []
    for k, quote in enumerate(quotes):
        order, name, x = _panel_of(quote, by_strike)
        panels[order, name].append(k)
        along.append(x)
    keys = _panels_drawn(panels, set(result.outliers))
    down = math.ceil(len(keys) / _PANELS_ACROSS)
    title = f"Heston, ρ = {result.asset.correlation:.3g}" if result.asset else "CIR++"
    if request.pieces:
        title += f" in the first of {len(request.pieces) + 1} pieces"
    title += f" ({len(keys)} of {len(panels)} smiles)" * (len(keys) < len(panels))
    figure = new_figure(f"Market volatilities and {title}", result.model, 1.6 + 2.1 * down)
    across = math.ceil(len(keys) / down)
    for k, key in enumerate(keys):
        axes = figure.add_subplot(down, across, k + 1)
        places = sorted(panels[key], key=along.__getitem__)
        smiles = [smile for smile in result.smiles if by_strike and smile.quotes[0] in places]
        _draw_panel(axes, result, {k: along[k] for k in places}, smiles)
        axes.set(title=key[1], xlabel="strike" if by_strike else "last date")
        axes.locator_params(nbins=4)
        if k % across == 0:
            axes.set_ylabel("Black volatility, %" if request.asset else "normal volatility, bp")
    legend_below(figure, 3)
    return figure


def _panels_drawn(panels: dict[_Panel, list[int]], outliers: set[int]) -> list[_Panel]:
    """Those with outliers, and an even choice of the others."""
    marked = [key for key in sorted(panels) if outliers.intersection(panels[key])]
    others = sorted(panels.keys() - marked)
    room = _PANELS_DRAWN - len(marked)
    chosen = others[:: math.ceil(len(others) / room)] if others and room > 0 else []
    return sorted(marked[:_PANELS_DRAWN] + chosen)


def _draw_panel(
    axes: Axes, result: CalibrationResult, along: dict[int, float], smiles: list[Smile]
) -> None:
    """`along` says where each quote goes."""
    unit = 100 if result.asset else 1e4
    x, outlying = np.array([*along.values()]), np.isin([*along], result.outliers)
    market = unit * np.array([result.residuals[k].market for k in along])
    model = unit * np.array([result.residuals[k].model for k in along])
    for smile in smiles:
        axes.plot(smile.strikes, unit * np.array(smile.volatilities), color=_BLUE, label="model")
    alone = ~np.isin([*along], [k for smile in smiles for k in smile.quotes])
    if alone.any():
        marker = "_" * bool(alone.sum() < 4)
        axes.plot(x[alone], model[alone], color=_BLUE, marker=marker, label="model")
    axes.plot(x[~outlying], market[~outlying], label="market", **_MARKET)
    if outlying.any():
        axes.plot(x[outlying], market[outlying], label="outlier, and its number", **_OUTLIER)
        for k in along.keys() & result.outliers:
            point = along[k], unit * result.residuals[k].market
            axes.annotate(str(k), point, (5, 0), textcoords="offset points", **_NUMBER)
        axes.margins(0.12)


def _curve(request: CalibrationRequest, result: CalibrationResult) -> Figure:
    assert request.curve
    times = np.array(request.pillars)
    title = "The curve, which CIR++ matches" if request.quotes else "Market zero rates and CIR"
    figure = new_figure(title, result.model, 3.5 if request.quotes else 5.5)
    if request.quotes:
        axes = lowest = figure.subplots()
        between = np.union1d(times, np.linspace(times[0], times[-1], 200))
        axes.plot(between, request.curve.accrued(between) / between, color=_BLUE, label="model")
    else:
        axes, lowest = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        axes.plot(times, [r.model for r in result.residuals], color=_BLUE, label="model")
        lowest.plot(times, [1e4 * r.error for r in result.residuals], ".-", color=_BLUE)
        lowest.axhline(0, color=INK, linewidth=0.8)
        lowest.set_ylabel("error, bp")
    axes.plot(times, request.curve.accrued(times) / times, label="market", **_MARKET)
    axes.set_ylabel("zero rate")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    lowest.set_xlabel("maturity")
    legend_below(figure, 2)
    return figure


def _series(request: CalibrationRequest, result: CalibrationResult) -> Figure:
    series, bands = request.series, result.bands
    assert series
    assert bands
    seen = series.observed
    title = "The series, which ends at x0, and the model's law from its first value"
    figure = new_figure(title, result.model, 5)
    axes, x, along = figure.subplots(), seen.times, np.array(bands.times)
    if series.dates:  # as Matplotlib counts them
        x = np.array([series.dates[k] for k in seen.places], "datetime64[D]").astype(np.float64)
        along = np.interp(along, seen.times, x)
        axes.xaxis_date()
    for low, high, name in (("0.05", "0.95", "90% band"), ("0.25", "0.75", "50% band")):
        edges, alpha = (bands.quantiles[low], bands.quantiles[high]), 0.1 + float(low)
        axes.fill_between(along, *edges, color=_BLUE, alpha=alpha, linewidth=0, label=name)
    axes.plot(along, bands.quantiles["0.5"], color=_BLUE, label="median")
    dense = len(x) > _POINTS_AS_VECTORS
    axes.plot(x, seen.values, color=INK, linewidth=0.9, rasterized=dense, label="series")
    shift = f" + {series.shift:g}" if series.shift else ""
    axes.set_ylabel(
        shorten(printable(series.name or "X"), 44, placeholder="…") + shift, parse_math=False
    )
    axes.set(xlabel="" if series.dates else "years", xlim=(x[0], x[-1]))
    legend_below(figure, 4)
    return figure


def _qq(request: CalibrationRequest, result: CalibrationResult) -> Figure:
    scores = np.sort([residual.score or 0.0 for residual in result.residuals])
    normal = [NormalDist().inv_cdf((k + 0.5) / len(scores)) for k in range(len(scores))]
    figure = new_figure("Each transition's place in its exact law", result.model, 5)
    axes, dense = figure.subplots(), len(scores) > _POINTS_AS_VECTORS
    axes.axline((0, 0), slope=1, color=_BLUE, label="if the model is right")
    axes.plot(normal, scores, rasterized=dense, label="transitions", **_MARKET)
    axes.set(xlabel="normal quantile", ylabel="normal score of the transition")
    legend_below(figure, 2)
    return figure

"""Plots of a convergence study: the three figures of Kelly and Lord's paper, and error by cost."""

import math
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.contract.schemes.catalogue import SCHEMES
from service.contract.study.request import StudyRequest
from service.contract.study.result import FittedRate, SchemeErrors, StudyCase, StudyResult
from service.report.study.weak_plot import weak_errors
from service.report.style import (
    INK,
    colour,
    draw_path,
    draw_steps,
    legend_below,
    line_style,
    marker,
    new_figure,
    show_message,
    tick_steps,
)
from service.report.tables import label

_NORMS = ("l1", "l2")
# Table 2 of the paper: σ² as a multiple of κθ
_KEY_SIGMAS = {2 / 3: "κθ = 3σ²/2", 1: "κθ = σ²", 2: "Feller", 4: "α = 0"}


def draw_plot(request: StudyRequest, result: StudyResult, plot: str, case: int) -> Figure:
    if plot == "rates":
        return rates(request, result)
    plots = {"errors": errors, "paths": paths, "work": work, "weak": weak_errors}
    return plots[plot](request, result.cases[case])


def _rate(scheme: SchemeErrors, norm: str) -> FittedRate:
    return scheme.rate_l1 if norm == "l1" else scheme.rate_l2


def _mark_unreliable(axes: Axes, x: list[float], y: list[float], scheme: str, ink: str) -> None:
    axes.plot(x, y, marker(scheme), color=ink, markerfacecolor="white", zorder=3)


def _explain_hollow_markers(axes: Axes, meaning: str) -> None:
    axes.plot([], [], "o", color=INK, markerfacecolor="white", label=f"hollow: {meaning}")


def _mark_reference(axes: Axes, case: StudyCase) -> None:
    if floor := case.reference.error_estimate:
        name = "the reference's own L1 error"
        axes.axhline(floor, color=INK, linestyle=":", linewidth=1.2, label=name)


def errors(request: StudyRequest, case: StudyCase) -> Figure:
    title = f"Strong errors at t = {request.horizon:g}, over {request.paths:,} paths"
    figure = new_figure(title, request.model, 6, f"= {case.sigma:g}")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    visible = [scheme for scheme in case.schemes if any(row.l2 for row in scheme.rows)]
    for axes, norm in zip(panels, _NORMS, strict=True):
        axes.set(xlabel="mean step", title=f"{norm.upper()} error")
        if not visible:
            show_message(
                axes, "Every error is zero." if case.schemes else "No scheme is defined here."
            )
            continue
        axes.set_xscale("log")
        axes.set_yscale("log", nonpositive="mask")
        for scheme in visible:
            _errors_of(axes, scheme, norm)
        _mark_reference(axes, case)
        tick_steps(axes, request.dt_max)
    if not all(row.reliable for scheme in visible for row in scheme.rows):
        _explain_hollow_markers(panels[1], "too near the reference's error")
    legend_below(figure, 2)
    return figure


def _errors_of(axes: Axes, scheme: SchemeErrors, norm: str) -> None:
    ink, rate = colour(scheme.scheme, scheme.mesh), _rate(scheme, norm)
    steps = np.array([row.dt_mean for row in scheme.rows])
    values, bars = (
        np.array([getattr(row, name) for row in scheme.rows])
        for name in (norm, f"{norm}_std_error")
    )
    axes.errorbar(
        steps, values, 1.96 * bars, fmt=marker(scheme.scheme), color=ink, capsize=2, elinewidth=0.8
    )
    doubtful = [not row.reliable for row in scheme.rows]
    _mark_unreliable(axes, list(steps[doubtful]), list(values[doubtful]), scheme.scheme, ink)
    if rate.value is not None and rate.constant and abs(rate.value) < 10:
        ends = np.array([steps.min(), steps.max()])
        axes.plot(
            ends,
            rate.constant * ends**rate.value,
            line_style(scheme.mesh),
            color=ink,
            linewidth=1.1,
        )
    slopes = ", ".join(
        "none" if (r := _rate(scheme, n).value) is None else f"{r:.2f}" for n in _NORMS
    )
    look = line_style(scheme.mesh) + marker(scheme.scheme)
    axes.plot([], [], look, color=ink, linewidth=1.1, label=f"{label(scheme)}: slopes {slopes}")


def work(request: StudyRequest, case: StudyCase) -> Figure:
    title = f"Error at t = {request.horizon:g} against work: lower left is better"
    figure = new_figure(title, request.model, 5.8, f"= {case.sigma:g}")
    axes = figure.subplots()
    axes.set(xlabel="nanoseconds a path", ylabel="L1 error")
    model, doubts = request.model.model_copy(update={"sigma": case.sigma}), False
    for scheme in case.schemes:
        # The result may have been stored without costs.
        each = SCHEMES[scheme.scheme].step_cost(model, scheme.mesh) * request.horizon
        points = sorted(
            (
                row.cost or each / row.dt_mean,
                row.l1,
                1.96 * (row.l1_std_error or 0),
                not row.reliable,
            )
            for row in scheme.rows
            if row.l1
        )
        if points:
            cost, error, bars, doubtful = map(np.array, zip(*points, strict=True))
            look = line_style(scheme.mesh) + marker(scheme.scheme)
            ink = colour(scheme.scheme, scheme.mesh)
            axes.errorbar(
                cost, error, bars, fmt=look, color=ink, linewidth=1.1, label=label(scheme)
            )
            _mark_unreliable(axes, list(cost[doubtful]), list(error[doubtful]), scheme.scheme, ink)
            doubts |= bool(doubtful.any())
    if axes.lines:
        axes.set_xscale("log")
        axes.set_yscale("log", nonpositive="mask")
        _mark_reference(axes, case)
    else:
        show_message(axes, "Every error is zero." if case.schemes else "No scheme is defined here.")
    if doubts:
        _explain_hollow_markers(axes, "too near the reference's error")
    legend_below(figure, 3)
    return figure


def rates(request: StudyRequest, result: StudyResult) -> Figure:
    figure = new_figure(
        "Observed order of convergence, with 95% intervals", request.model, 5.4, "varies"
    )
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    # A splitting that turns adaptive at α < 0 stays one curve, as in the paper.
    curves: dict[tuple[str, str], list[tuple[float, SchemeErrors]]] = defaultdict(list)
    for case in sorted(result.cases, key=lambda case: case.sigma):
        for contender in request.schemes:
            matches = [
                s
                for s in case.schemes
                if s.scheme == contender.scheme and contender.mesh in (s.mesh, "auto")
            ]
            if (
                matches
                and (found := max(matches, key=lambda s: s.mesh == "uniform")).rate_l1.value
                is not None
            ):
                curves[contender.scheme, contender.mesh].append((case.sigma, found))
    for axes, norm in zip(panels, _NORMS, strict=True):
        for (name, mesh), points in curves.items():
            sigmas = [sigma for sigma, _ in points]
            fitted = [_rate(found, norm) for _, found in points]
            values = [r.value or 0.0 for r in fitted]
            bars = [1.96 * (r.std_error or 0.0) for r in fitted]
            look = line_style(mesh) + marker(name)
            text = label(SimpleNamespace(scheme=name, mesh=mesh))
            axes.errorbar(
                sigmas,
                values,
                bars,
                fmt=look,
                color=colour(name, mesh),
                capsize=2,
                linewidth=1.1,
                label=text,
            )
            doubtful = [
                k
                for k, (_, found) in enumerate(points)
                if not all(row.reliable for row in found.rows)
            ]
            _mark_unreliable(
                axes,
                [sigmas[k] for k in doubtful],
                [values[k] for k in doubtful],
                name,
                colour(name, mesh),
            )
        _mark_key_sigmas(axes, request)
        axes.set(xlabel="σ", title=f"{norm.upper()} rate")
    if any(warning.code == "reference_unreliable" for warning in result.warnings):
        _explain_hollow_markers(panels[1], "fitted through unreliable rows")
    legend_below(figure, 3)
    return figure


def _mark_key_sigmas(axes: Axes, request: StudyRequest) -> None:
    pull = request.model.kappa * request.model.theta
    for multiple, name in _KEY_SIGMAS.items() if pull else ():
        sigma = math.sqrt(multiple * pull)
        axes.axvline(sigma, color="#999999", linestyle=":", linewidth=1)
        place = axes.get_xaxis_transform()
        axes.text(
            sigma,
            0.01,
            f"{name}: {sigma:.3g}",
            transform=place,
            rotation=90,
            ha="right",
            fontsize=7.5,
        )


def paths(request: StudyRequest, case: StudyCase) -> Figure:
    title = f"One Brownian path under each scheme, dt_max = {request.trace_dt_max:g}"
    figure = new_figure(title, request.model, 6.6, f"= {case.sigma:g}")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for k, trace in enumerate(case.traces):
        marks = (k / len(case.traces) / 8, 1 / 8)  # staggered, so that no marker hides another
        draw_path(
            above,
            trace,
            trace.scheme,
            marker=marker(trace.scheme),
            markevery=_every(trace.t, *marks),
            label=label(trace),
        )
    # On a linear scale, projected would flatten every other scheme onto the axis.
    above.set_yscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    above.set_ylim(bottom=0)
    above.set_ylabel("X, on a square-root scale")
    if case.traces:
        leader = max(case.traces, key=lambda trace: trace.mesh != "uniform")
        draw_steps(below, leader, leader.scheme)
    else:
        show_message(above, "No scheme is defined here.")
    legend_below(figure, 3)
    return figure


def _every(times: list[float], offset: float, gap: float) -> list[int]:
    """Indices of points that are evenly spread in time; both are shares of the horizon."""
    return [int(k) for k in np.searchsorted(times, np.arange(offset, 1, gap) * times[-1])]

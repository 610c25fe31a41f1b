"""How a study is shown."""

from typing import Any

from service.report.study.tables import data_rows, display_tables
from service.report.view import View, counted


def _plot_names(request: dict[str, Any]) -> list[str]:
    cases = len(request["sigmas"] or [None])
    names = ["rates"] * (cases > 1)
    for plot in [
        "errors",
        *["paths"] * bool(request["trace_dt_max"]),
        "work",
        *["weak"] * bool(request.get("weak")),
    ]:
        names += [plot, *(f"{plot}_{case}" for case in range(1, cases))]
    return names


def _headline(request: dict[str, Any]) -> str:
    sigmas = ", ".join(f"{sigma:g}" for sigma in request["sigmas"] or [request["model"]["sigma"]])
    return f"{counted(len(request['schemes']), 'scheme')} at σ = {sigmas}"


VIEW = View("Convergence study", _plot_names, data_rows, display_tables, _headline)

"""Which plots a job has. This follows from its request, so links need no look at the result."""

from typing import Any

from service.jobs.job import Kind

PATHS_DRAWN = 5


def plot_names(kind: Kind, request: dict[str, Any]) -> list[str]:
    if kind == "price":
        return ["prices"]
    if kind == "simulation":
        has_law = "x" in request["fields"] and request["quantiles"]
        return ["paths", *["distribution"] * bool(has_law), *["steps"] * bool(request["traces"])]
    cases = len(request["sigmas"] or [None])
    names = ["rates"] * (cases > 1)
    for plot in ["errors", *["paths"] * bool(request["trace_dt_max"])]:
        names += [plot, *(f"{plot}_{case}" for case in range(1, cases))]
    return names


def split_name(name: str) -> tuple[str, int]:
    """The plot, and the case of a study that it shows."""
    plot, _, case = name.partition("_")
    return plot, int(case or 0)

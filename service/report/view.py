"""Defines what each kind of job must provide to be shown: its title, tables and plots."""

from collections.abc import Callable
from typing import Any, NamedTuple

from service.report.tables import DisplayTable, Row

PATHS_DRAWN = 5


class FollowUp(NamedTuple):
    """A job that the report offers to run next, such as simulating a fitted model."""

    title: str
    kind: str
    request: dict[str, Any]
    note: str = ""


class View(NamedTuple):
    """Its plots are drawn by `draw_plot(request, result, plot, case)` in the folder's `plots.py`,
    which is imported late, since Matplotlib is slow to load."""

    title: str
    # From the echoed request as JSON, so that links need no look at the result
    plot_names: Callable[[dict[str, Any]], list[str]]
    # These take the request and the result.
    data_rows: Callable[[Any, Any], list[Row]]
    display_tables: Callable[[Any, Any], list[DisplayTable]]
    headline: Callable[[dict[str, Any]], str]  # from the echoed request too
    follow_up: Callable[[Any, Any], FollowUp] | None = None
    verdict: Callable[[Any, Any], str] = lambda _, __: ""  # what is left, after any warnings


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1 and not thing.endswith('s'))}"


def split_name(name: str) -> tuple[str, int]:
    """A plot's name is the plot, and `_CASE` for any case but the first."""
    plot, _, case = name.rpartition("_")
    return (plot, int(case)) if case.isdigit() else (name, 0)

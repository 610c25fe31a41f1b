"""How a simulation is shown."""

from typing import Any

from service.report.simulation.tables import data_rows, readable_tables
from service.report.view import View


def _plot_names(request: dict[str, Any]) -> list[str]:
    has_law = "x" in request["fields"] and request["quantiles"]
    shown = {"paths": True, "distribution": has_law, "steps": request["traces"]}
    shown["curves"] = len(request.get("tenors", ())) > 1
    return [name for name, applies in shown.items() if applies]


VIEW = View("Simulation", _plot_names, data_rows, readable_tables)

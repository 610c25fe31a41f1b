"""Defines how a simulation is shown."""

from typing import Any

from service.contract.schemes.catalogue import SCHEMES
from service.report.simulation.tables import data_rows, display_tables
from service.report.view import View, counted


def _plot_names(request: dict[str, Any]) -> list[str]:
    has_law = "x" in request["fields"] and request["quantiles"]
    shown = {"paths": True, "distribution": has_law, "steps": request["traces"]}
    shown["curves"] = len(request.get("tenors", ())) > 1
    economy = request.get("economy") or {}
    shown["martingale"] = economy.get("assets") or (economy.get("rate") or {}).get("factors")
    motions = len(economy.get("factors", ())) + len(economy.get("assets", ()))
    shown["correlations"] = motions > 1 and SCHEMES[request["scheme"]].brownian
    return [name for name, applies in shown.items() if applies]


def _headline(request: dict[str, Any]) -> str:
    model = "Heston" if request["asset"] else "CIR++" if request.get("curve") else "CIR"
    model = "an economy" if request.get("economy") else model
    paths = counted(request["paths"], "path")
    return f"{paths} of {model} to t = {request['horizon']:g}, by {request['scheme']}"


VIEW = View("Simulation", _plot_names, data_rows, display_tables, _headline)

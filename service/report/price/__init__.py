"""How a pricing job is shown."""

from collections import Counter
from typing import Any

from service.report.price.exercise import may_end_early
from service.report.price.smiles import smiles
from service.report.price.tables import data_rows, display_tables
from service.report.view import View, counted


def _plot_names(request: dict[str, Any]) -> list[str]:
    items = request["instruments"]
    has_scripts = any(item["type"] == "script" for item in items)
    names = ["prices", *["smiles"] * bool(smiles(items)), *["cash_flows"] * has_scripts]
    return names + ["exercise"] * any(map(may_end_early, items))


def _headline(request: dict[str, Any]) -> str:
    types = Counter(item["type"].replace("_", " ") for item in request["instruments"])
    return ", ".join(counted(count, name) for name, count in types.items())


VIEW = View("Prices", _plot_names, data_rows, display_tables, _headline)

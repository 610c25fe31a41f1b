"""How a pricing job is shown."""

from typing import Any

from service.report.price.smiles import smiles
from service.report.price.tables import data_rows, readable_tables
from service.report.view import View


def _plot_names(request: dict[str, Any]) -> list[str]:
    return ["prices", *["smiles"] * bool(smiles(request["instruments"]))]


VIEW = View("Prices", _plot_names, data_rows, readable_tables)

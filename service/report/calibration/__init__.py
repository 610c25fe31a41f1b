"""How a calibration is shown."""

from typing import Any

from service.contract.calibration.request import fit_named
from service.report.calibration.tables import data_rows, display_tables
from service.report.calibration.verdict import verdict
from service.report.view import FollowUp, View, counted

_PLOTS = {
    "heston": ["smiles"],
    "cir_plus_plus": ["smiles", "curve"],
    "curve": ["curve"],
    "series": ["series", "qq"],
}


def _plot_names(request: dict[str, Any]) -> list[str]:
    return _PLOTS[fit_named(request)]


def _headline(request: dict[str, Any]) -> str:
    if series := request["series"]:
        name = f" of {series['name']}" if series["name"] else ""
        return f"CIR to {counted(len(series['values']), 'value')}{name}"
    if quotes := request["quotes"]:
        model = "Heston" if request["asset"] else "CIR++"
        if times := request.get("pieces"):
            model += f" in {len(times) + 1} pieces"
        return f"{model} to {counted(len(quotes), 'quote')}"
    return f"CIR to a curve of {counted(len(request['curve']['times']), 'pillar')}"


def _follow_up(request: Any, result: Any) -> FollowUp:
    shift = request.series.shift if request.series else 0
    note = f"X is the series plus its shift: subtract {shift:g} from each scenario." * bool(shift)
    return FollowUp("Simulate the fitted model", "simulation", result.simulation, note)


VIEW = View("Calibration", _plot_names, data_rows, display_tables, _headline, _follow_up, verdict)

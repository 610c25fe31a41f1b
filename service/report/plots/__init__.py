"""Pictures of results, drawn with Matplotlib."""

import io

import matplotlib as mpl
from matplotlib.figure import Figure

from service.jobs.job import AnyJob, PriceJob, SimulationJob
from service.report.plot_names import split_name
from service.report.plots import prices, simulation, study
from service.report.plots.style import STYLE


def draw(job: AnyJob, name: str, format: str) -> bytes:
    image = io.BytesIO()
    with mpl.rc_context(STYLE):
        _figure(job, *split_name(name)).savefig(image, format=format, metadata={"Date": None})
    return image.getvalue()


def _figure(job: AnyJob, plot: str, case: int) -> Figure:
    assert job.result
    if isinstance(job, PriceJob):
        return prices.against_closed_forms(job.request, job.result)
    if isinstance(job, SimulationJob):
        drawings = {
            "paths": simulation.fan,
            "distribution": simulation.distribution,
            "steps": simulation.steps,
        }
        return drawings[plot](job.request, job.result)
    if plot == "rates":
        return study.rates(job.request, job.result)
    return {"errors": study.errors, "paths": study.paths}[plot](job.request, job.result.cases[case])

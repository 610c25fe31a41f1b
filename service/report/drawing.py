"""Draws one of a job's plots with Matplotlib, as SVG or PNG."""

import io
from importlib import import_module

import matplotlib as mpl

from service.contract.kinds import AnyJob
from service.report.style import STYLE
from service.report.view import split_name


def draw(job: AnyJob, name: str, format: str) -> bytes:
    image, plots = io.BytesIO(), import_module(f"service.report.{job.kind}.plots")
    with mpl.rc_context(STYLE):
        figure = plots.draw_plot(job.request, job.result, *split_name(name))
        figure.savefig(image, format=format, metadata={"Date": None})
    return image.getvalue()

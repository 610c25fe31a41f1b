"""Runs the helper process of `Renderer`, until its standard input ends."""

# ruff: noqa: PLC0415 (a helper that only tabulates need not load Matplotlib)

import orjson
from pydantic import TypeAdapter

from service.contract.kinds import AnyJob, Job
from service.helper import serve
from service.report.kinds import VIEWS
from service.report.renderer import FragmentOptions, PlotOptions, RenderOptions, TableOptions
from service.report.tables import to_csv

_JOB: TypeAdapter[AnyJob] = TypeAdapter(Job)
_OPTIONS: TypeAdapter[RenderOptions] = TypeAdapter(RenderOptions)


def _render(options: RenderOptions, job: AnyJob) -> bytes:
    if isinstance(options, TableOptions):
        rows = VIEWS[job.kind].data_rows(job.request, job.result)
        if options.format == "parquet":
            from service.report.parquet import to_parquet

            return to_parquet(rows)
        if options.format == "xlsx":
            from service.report.xlsx import to_xlsx

            return to_xlsx(rows)
        return to_csv(rows) if options.format == "csv" else orjson.dumps(rows)
    if options.paths and job.result.paths is None:
        job.result.paths = options.paths
    if isinstance(options, PlotOptions):
        from service.report.drawing import draw

        return draw(job, options.name, options.format)
    from service.report.page import report_fragment, report_page

    if isinstance(options, FragmentOptions):
        return report_fragment(job).encode()
    return report_page(job, options.origin, options.prefix, options.needs_key).encode()


def _answer(options: bytes, job: bytes) -> bytes:
    return _render(_OPTIONS.validate_json(options), _JOB.validate_json(job))


if __name__ == "__main__":
    serve(_answer, "rendering failed")

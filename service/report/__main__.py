"""Runs the helper process of `Renderer`, until its standard input ends."""

# ruff: noqa: PLC0415 (a helper that only tabulates need not load Matplotlib)

import os
import signal
import sys

import orjson
from pydantic import TypeAdapter
from structlog import get_logger

from service.contract.kinds import AnyJob, Job
from service.logs import configure_logging
from service.report.kinds import VIEWS
from service.report.renderer import (
    FRAME_LENGTH,
    FragmentOptions,
    PlotOptions,
    RenderOptions,
    TableOptions,
)
from service.report.tables import to_csv

_JOB: TypeAdapter[AnyJob] = TypeAdapter(Job)
_OPTIONS: TypeAdapter[RenderOptions] = TypeAdapter(RenderOptions)


def _render(options: RenderOptions, job: AnyJob) -> bytes:
    if isinstance(options, TableOptions):
        rows = VIEWS[job.kind].data_rows(job.request, job.result)
        if options.format == "parquet":
            from service.report.parquet import to_parquet

            return to_parquet(rows)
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


def _read_frame() -> bytes:
    header = sys.stdin.buffer.read(FRAME_LENGTH.size)
    if len(header) < FRAME_LENGTH.size:
        sys.exit()
    return sys.stdin.buffer.read(*FRAME_LENGTH.unpack(header))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the API decides when we stop
    os.nice(5)
    configure_logging("error")
    while True:
        options, job = _OPTIONS.validate_json(_read_frame()), b"".join(iter(_read_frame, b""))
        try:
            content = _render(options, _JOB.validate_json(job))
        except Exception:
            get_logger().exception("rendering failed", view=type(options).__name__)
            content = b""
        sys.stdout.buffer.write(FRAME_LENGTH.pack(len(content)) + content)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()

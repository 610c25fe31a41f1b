"""`cirsim submit`: send a request, follow its job, and print the result."""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import click
from pydantic import TypeAdapter, ValidationError
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

import cirsim
from service.cli.client.connection import connect, path_of
from service.cli.client.script_files import ScriptFile
from service.contract.kinds import AnyJob, Job, Kind
from service.report.kinds import VIEWS
from service.report.warnings import concerns


def run_job(
    kind: Kind,
    body: bytes,
    file_options: Mapping[str, Any],
    url: str,
    as_json: bool,
    files: Mapping[str, ScriptFile],
) -> None:
    """The body is a request, or with `file_options` a series."""
    bars = Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    bar = bars.add_task("queued", total=1)

    def show(status: str, done: float) -> None:
        bars.update(bar, completed=done, description=status)

    with connect(url, False if bars.disable else show, files) as client, bars:
        if file_options:
            job = client.submit(kind, file=body, wait=False, **file_options)
        else:
            job = client.submit(kind, body, wait=False)
        _wait_for_the_end(job)
    if as_json:
        click.echo(job.text, nl=False)
    elif job.status == "succeeded":
        _print_result(job, client.url)
    if job.status != "succeeded":
        error = job.json()["error"]
        raise click.ClickException(error["detail"] if error else f"job {job.id} was cancelled")


def _wait_for_the_end(job: cirsim.Job) -> None:
    try:
        with suppress(cirsim.JobFailedError, cirsim.JobCancelledError):  # --json prints those too
            job.wait()
    except KeyboardInterrupt:
        outcome = "was cancelled" if job.done else "could not be cancelled, and may still run"
        raise click.ClickException(f"job {job.id} {outcome}") from None


def _print_result(job: cirsim.Job, url: str) -> None:
    try:
        known: AnyJob = TypeAdapter(Job).validate_json(job.text)
    except ValidationError:
        click.echo("The service is newer than this command, so here is its JSON.", err=True)
        click.echo(json.dumps(job.result))
    else:
        _print_tables(known)
    click.echo(f"Report: {url}{path_of(job.id)}/report")


def _print_tables(job: AnyJob) -> None:
    assert job.result
    # In a pipe, rows stay whole however wide they are.
    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 1000)
    for found in VIEWS[job.kind].display_tables(job.request, job.result):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for column in found.columns:
            table.add_column(
                column, justify="left" if column in found.text_columns else "right", overflow="fold"
            )
        for row in found.rows:
            table.add_row(*row)
        console.print(found.title, style="bold")
        console.print(table)
    for cause, warnings in concerns(job.result.warnings):
        click.secho(f"{cause.heading}:", bold=True, err=True)
        for warning in warnings:
            click.echo(f"Warning ({warning.code}): {warning.message}", err=True)
        click.echo(err=True)
    if verdict := VIEWS[job.kind].verdict(job.request, job.result):
        click.echo(verdict, err=True)

"""`cirsim submit`: send a request, follow its job, and print the result."""

import sys
import time
import uuid
from collections.abc import Mapping
from typing import Any

import click
import httpx
from pydantic import TypeAdapter
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from service.cli.script_files import ScriptFile
from service.contract.job import UNFINISHED
from service.contract.kinds import ROUTES, AnyJob, Job, Kind
from service.report.kinds import VIEWS
from service.report.warnings import concerns

_RETRY_SECONDS = 60  # with a service that has gone away, or that its proxy cannot reach
_RETRY_STATUSES = (502, 503, 504)
_CONNECT_ERRORS = (httpx.ConnectError, httpx.ConnectTimeout, httpx.UnsupportedProtocol)


def run_job(
    kind: Kind,
    body: bytes,
    query: dict[str, str],
    url: str,
    key: str | None,
    as_json: bool,
    files: Mapping[str, ScriptFile],
) -> None:
    url = (url if "://" in url else f"http://{url}").rstrip("/")
    headers = {b"Authorization": f"Bearer {key}".encode()} if key else {}
    try:
        with httpx.Client(
            base_url=url, headers=headers, timeout=httpx.Timeout(60, connect=5)
        ) as http:
            sent = {
                "Content-Type": "text/csv" if query else "application/json",
                "Idempotency-Key": str(uuid.uuid4()),
            }
            post = http.build_request(
                "POST", ROUTES[kind], content=body, params=query, headers=sent
            )
            response = _follow(
                http, _checked(_send_with_retries(http, post, first_contact=True), files)
            )
    except (httpx.TransportError, httpx.InvalidURL) as error:
        raise click.ClickException(
            f"no server answers at {url} ({error}). Start one with `cirsim serve`, or pass --url."
        ) from None
    job: AnyJob = TypeAdapter(Job).validate_json(response.content)
    if as_json:
        click.echo(response.text, nl=False)
    elif job.result:
        _print_tables(job, url)
    if job.status != "succeeded":
        raise click.ClickException(job.error.detail if job.error else f"job {job.id} was cancelled")


def _send_with_retries(
    http: httpx.Client, request: httpx.Request, first_contact: bool = False
) -> httpx.Response:
    """Sends it again through an outage. A post's idempotency key makes that safe."""
    deadline = time.monotonic() + _RETRY_SECONDS
    while True:
        try:
            response = http.send(request)
            if response.status_code not in _RETRY_STATUSES or time.monotonic() > deadline:
                return response
        except httpx.TransportError as error:
            if (
                first_contact and isinstance(error, _CONNECT_ERRORS)
            ) or time.monotonic() > deadline:
                raise
        first_contact = False
        time.sleep(1)


def _checked(
    response: httpx.Response, files: Mapping[str, ScriptFile] | None = None
) -> httpx.Response:
    content_type = response.headers.get("content-type", "")
    if response.is_success and content_type == "application/json":
        return response
    if content_type != "application/problem+json":
        raise click.ClickException(
            f"{response.url} answered {response.status_code}, and not as cirsim would"
        )
    problem = response.json()
    lines = [f"  {line}" for error in problem["errors"] for line in _explained(error, files or {})]
    if response.status_code == 401:
        lines = [f"  {problem['detail']} This command reads it from CIRSIM_API_KEY."]
    heading = f"{problem['status']} {problem['title']}"
    raise click.ClickException("\n".join([heading, *(lines or [f"  {problem['detail']}"])]))


def _explained(error: dict[str, Any], files: Mapping[str, ScriptFile]) -> list[str]:
    if (file := files.get(error["pointer"])) and "line" in error:
        return [f"{file.path}: {error['detail']}", *file.excerpt(error["line"], error["column"])]
    return [f"{_subject(error['pointer'])}: {error['detail']}"]


def _subject(pointer: str) -> str:
    """What the service takes in the query, this command takes as a flag."""
    name = pointer.removeprefix("/query/")
    return f"--{name.replace('_', '-')}" if name != pointer else pointer or "the body"


def _follow(http: httpx.Client, response: httpx.Response) -> httpx.Response:
    job: dict[str, Any] = response.json()
    path, shown = _path_of(job["id"]), sys.stderr.isatty()
    poll = http.build_request("GET", path, params={"wait": 0.25 if shown else 20})
    with Progress(console=Console(stderr=True), transient=True, disable=not shown) as progress:
        bar = progress.add_task(job["status"], total=1)
        try:
            while job["status"] in UNFINISHED:
                response = _checked(_send_with_retries(http, poll))
                job = response.json()
                progress.update(bar, completed=job["progress"], description=job["status"])
        except httpx.TransportError:
            raise click.ClickException(
                f"the service stopped answering; the job is {path}"
            ) from None
        except click.ClickException as error:
            raise click.ClickException(f"{error.message}\nThe job is {path}") from None
        except KeyboardInterrupt:
            _checked(http.post(f"{path}/cancel"))
            raise click.ClickException(f"job {job['id']} was cancelled") from None
    return response


def _path_of(job_id: str) -> str:
    """Below --url. The job's links would repeat a proxy's prefix."""
    return f"/v1/jobs/{job_id}"


def _print_tables(job: AnyJob, url: str) -> None:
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
    click.echo(f"Report: {url}{_path_of(job.id)}/report")

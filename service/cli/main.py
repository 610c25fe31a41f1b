"""Defines the commands and their flags. Each imports only what it runs, so all start quickly."""

# ruff: noqa: PLC0415

import gc
import os
import socket
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import click
from pydantic import ValidationError

from service.cli.network import listen
from service.logs import configure_logging
from service.settings import Settings

if TYPE_CHECKING:
    from service.cli.client.imports import FileKind
    from service.contract.kinds import Kind

_host = click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
_port = click.option("--port", help="The port; 0 picks a free one.  [default: 8000]")
_workers = click.option(
    "--workers", help="Worker processes.  [default: one for each core, within any CPU quota]"
)
_redis_url = click.option("--redis-url", help="redis://, rediss://, unix:// or redis+sentinel://.")
_url = click.option(
    "--url",
    envvar="CIRSIM_URL",
    default="http://127.0.0.1:8000",
    show_default=True,
    help="The service.",
)
_open_access = click.option(
    "--allow-open-access", is_flag=True, help="Listen beyond loopback although no API keys are set."
)

# The service checks their values, and which kind of file takes which.
_SERIES_FLAGS = {
    "unit": "Of a file's values: percent or decimal.",
    "column": "A file's column of values: its name, or its number from 1.",
    "dt": "Years between a series' values.  [default: from its dates]",
    "shift": "A decimal to add to a series' values, to make all positive.",
    "date-order": "dmy, mdy or ymd, if a file's dates leave it open.",
    "decimal-mark": "point or comma, if a file's numbers leave it open.",
    "sheet": "A workbook's sheet: its name, or its number from 1.",
    "where": "COLUMN:VALUE takes only the rows with that value. * is any text.",
}
_FILE_FLAGS = _SERIES_FLAGS | {
    "rates": "What a curve holds: zero, annual, par or discount.",
    "date": "The day to take from a history of curves.  [default: the latest]",
    "valuation-date": "The day from which dates become years.  [default: the file's]",
    "spot": "The price of a chain's asset.  [default: the file's]",
    "rate": "A chain's continuous interest rate, as a decimal.  [default: from the file]",
    "dividend": "A chain's continuous dividend yield, as a decimal.  [default: from the file]",
    "values": "The columns of a chain to read: bid_ask, price or volatility.",
    "weights": "Of a chain's quotes: spread or equal.",
    "max-quotes": "Thin a chain out to so many quotes.  [default: the most that a fit takes]",
}


class _KindOfJob(click.Choice[str]):
    """Looks the kinds up late, since their contracts would double the launcher's time to start."""

    def __init__(self) -> None:
        self.case_sensitive = True

    @cached_property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        from service.contract.kinds import KINDS

        return tuple(KINDS)


def _file_flags(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def add_to(command: Callable[..., None]) -> Callable[..., None]:
        for name in reversed(names):
            command = click.option(f"--{name}", help=_FILE_FLAGS[name])(command)
        return command

    return add_to


def _settings(flags: dict[str, Any]) -> Settings:
    """Flags become variables, which override the environment and reach child processes."""
    os.environ.update(
        {f"CIRSIM_{name.upper()}": str(value) for name, value in flags.items() if value}
    )
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise click.ClickException(f"CIRSIM_{str(first['loc'][0]).upper()}: {cause}") from None
    configure_logging(settings.log_level)
    return settings


def _check_store(settings: Settings) -> None:
    from service.store.server_check import check_server

    if fault := check_server(settings):
        raise click.ClickException(f"CIRSIM_REDIS_URL: {fault}")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cirsim")
def cirsim() -> None:
    """Simulate the Cox-Ingersoll-Ross process over HTTP. Each flag is also a CIRSIM_* variable."""


@cirsim.command()
@_host
@_port
@_workers
@click.option("--data-dir", help="Where the embedded store keeps jobs.  [default: .cirsim]")
@_redis_url
@_open_access
@click.option(
    "--temporary",
    is_flag=True,
    help="Keep no job after stopping, and stop when standard input or the parent process ends.",
)
def serve(temporary: bool, **flags: Any) -> None:
    """Run the workers, the API and, without --redis-url, an embedded store."""
    from service.cli.launcher import launch

    settings = _settings(flags)
    if temporary and (settings.redis_url or flags["data_dir"]):
        raise click.ClickException("--temporary goes with neither a Redis URL nor --data-dir")
    if settings.store_replicas and not settings.redis_url:
        raise click.ClickException(
            "CIRSIM_STORE_REPLICAS: the embedded store has no replicas; set CIRSIM_REDIS_URL"
        )
    listener = listen(settings)
    if settings.redis_url:
        _check_store(settings)
    launch(settings, listener, temporary)


@cirsim.command()
@_host
@_port
@_redis_url
@_open_access
@click.option("--fd", type=int, hidden=True)  # the socket that `serve` holds across restarts
def api(fd: int | None, **flags: Any) -> None:
    """Run the API alone, against the Redis at --redis-url."""
    settings = _settings(flags)
    if fd is None:
        listener = listen(settings)
        _check_store(settings)
    else:
        listener = socket.socket(fileno=fd)

    gc.disable()  # imports make little garbage, and much to scan
    from service.api.server import run_api

    gc.freeze()
    gc.enable()
    run_api(settings, listener)


@cirsim.command()
@_workers
@_redis_url
def worker(**flags: Any) -> None:
    """Run workers alone, against the Redis at --redis-url."""
    from service.cli.launcher import WORKER_COMMAND

    _check_store(_settings(flags))
    os.execv(sys.executable, WORKER_COMMAND)


@cirsim.command()
@click.argument("role", type=click.Choice(["api", "worker"]))
@_host
@_port
@_redis_url
def health(role: str, **flags: Any) -> None:
    """Exit with 0 if this machine's API or worker is alive. For container health checks."""
    from service.cli.health import api_is_alive, live_workers

    settings = _settings(flags)
    alive = api_is_alive(settings) if role == "api" else live_workers(settings)
    if not alive:
        raise click.ClickException(f"no {role} is alive here")


@cirsim.command()
@click.argument("kind", type=_KindOfJob())
@click.argument("file", type=click.File("rb"), default="-")
@_url
@click.option("--json", "as_json", is_flag=True, help="Print the whole job, not a table.")
@click.option(
    "--script",
    "scripts",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A file with a payoff script for a price. It may be repeated.",
)
@_file_flags(*_SERIES_FLAGS)
def submit(
    kind: "Kind",
    file: BinaryIO,
    url: str,
    as_json: bool,
    scripts: tuple[Path, ...],
    **flags: str | None,
) -> None:
    """Run the request in FILE, or on standard input, and print its result.

    For a calibration, FILE may be a time series, in CSV or a workbook. Each --script goes to the
    next instrument of type `script` that has none, or else is added as a new instrument.

    The API key, if one is needed, is read from CIRSIM_API_KEY.
    """
    from service.cli.client.script_files import with_scripts
    from service.cli.client.submit import run_job
    from service.contract.kinds import KINDS

    query = {name: value for name, value in flags.items() if value is not None}
    if query and not KINDS[kind].takes_series_files:
        raise click.ClickException(f"a {kind} takes no CSV file, and none of the flags for one")
    if scripts and kind != "price":
        raise click.ClickException(f"a {kind} takes no --script")
    body, files = with_scripts(file.read(), scripts) if scripts else (file.read(), {})
    run_job(kind, body, query, url, as_json, files)


@cirsim.command("import")
@click.argument("kind", type=click.Choice(["series", "curve", "quotes"]))
@click.argument("file", type=click.File("rb"), default="-")
@_url
@click.option("--fit", is_flag=True, help="Calibrate the model to what was read, and print that.")
@click.option("--json", "as_json", is_flag=True, help="With --fit: print the whole job.")
@_file_flags(*_FILE_FLAGS)
def import_(
    kind: "FileKind", file: BinaryIO, url: str, fit: bool, as_json: bool, **flags: str | None
) -> None:
    """Read a series, a yield curve or an option chain from a CSV file or a workbook.

    This prints JSON whose fields go into a request. Standard error tells how the file was read,
    and what was left out.

    The API key, if one is needed, is read from CIRSIM_API_KEY.
    """
    from service.cli.client.imports import run_import

    request = run_import(kind, file.read(), flags, url)
    if fit:
        from service.cli.client.submit import run_job

        run_job("calibration", request.encode(), {}, url, as_json, {})
    else:
        click.echo(request)

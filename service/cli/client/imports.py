"""`cirsim import`: have the service read a file, and say how it did."""

import json
from collections.abc import Mapping
from typing import Any, Literal

import click

from service.cli.client.connection import connect

FileKind = Literal["series", "curve", "quotes"]


def run_import(kind: FileKind, content: bytes, options: Mapping[str, Any], url: str) -> str:
    """The service's answer, which is also a calibration request."""
    with connect(url) as client:
        fields = client.import_file(kind, content, **options)
    for note in fields.notes:
        click.echo(
            f"{'Warning' if note['code'] == 'guess' else 'Note'}: {note['message']}", err=True
        )
    return json.dumps(fields | {"notes": fields.notes})

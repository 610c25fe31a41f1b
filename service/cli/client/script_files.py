"""`cirsim submit --script FILE`: a payoff in its own file, whose line ends need no escaping."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click

from service.contract.fields import fold_case
from service.contract.limits import Limits
from service.contract.problems import ProblemError


class ScriptFile(NamedTuple):
    path: Path
    text: str

    def excerpt(self, line: int, column: int) -> list[str]:
        """The line of an error, with a mark under its column."""
        text = "".join(self.text.split("\n")[line - 1 : line])
        shown = "".join(c if c.isprintable() else " " for c in text)
        first = max(column - 60, 0)
        return [shown[first : first + 100], " " * (column - 1 - first) + "^"]


def with_scripts(body: bytes, paths: Sequence[Path]) -> tuple[bytes, dict[str, ScriptFile]]:
    """The request with the scripts in it, and the file at each of their pointers.

    They go in turn to the instruments of type `script` that have none. Any others are added."""
    from service.api.http.bodies import parse_json  # noqa: PLC0415 (FastAPI is slow to load)

    try:
        request = parse_json(body, Limits())
    except ProblemError as error:
        raise click.ClickException(str(error)) from None
    items = request.setdefault("instruments", []) if isinstance(request, dict) else None
    if not isinstance(items, list):
        raise click.ClickException("the request must be an object, and its instruments a list")
    empty, files = (k for k, item in enumerate(items) if _lacks_its_script(item)), {}
    for path in paths:
        if (k := next(empty, len(items))) == len(items):
            items.append({"type": "script"})
        files[f"/instruments/{k}/script"] = file = _read(path)
        items[k]["script"] = file.text
    return json.dumps(request).encode(), files


def _lacks_its_script(item: Any) -> bool:
    is_script = isinstance(item, dict) and fold_case(item.get("type")) == "script"
    return is_script and item.get("script") is None


def _read(path: Path) -> ScriptFile:
    try:
        content = path.read_bytes()
        is_utf_16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes
        text = content.decode("utf-16" if is_utf_16 else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise click.ClickException(f"{path} cannot be read as UTF-8 text: {error}") from None
    return ScriptFile(path, text.replace("\r\n", "\n").replace("\r", "\n"))

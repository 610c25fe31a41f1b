"""Turns what callers hold, such as arrays, series and paths, into the bodies of requests.

NumPy and pandas are never imported here: whoever passes their objects has done that.
"""

import json
import math
import sys
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import IO, Any, Protocol

from cirsim._errors import invalid

_DEEPEST_NESTING = 32


class Frame(Protocol):
    """A data frame or a series of pandas."""

    @property
    def to_csv(self) -> Any: ...


Request = Mapping[str, Any] | str | PathLike[str] | bytes
File = str | PathLike[str] | bytes | IO[bytes] | IO[str] | Frame


def patched(request: Mapping[str, Any], fix: Mapping[str, Any]) -> dict[str, Any]:
    """The request with the `fix` of a warning or an error, which is a JSON merge patch."""
    merged = dict(request)
    for name, part in fix.items():
        if part is None:
            merged.pop(name, None)
        elif isinstance(part, Mapping):
            old = merged.get(name)
            merged[name] = patched(old if isinstance(old, Mapping) else {}, part)
        else:
            merged[name] = part
    return merged


def json_body(request: Request | None, fields: Mapping[str, Any]) -> bytes:
    """A file goes as it is if it can, since the service explains mistakes in JSON best."""
    if isinstance(request, str | PathLike):
        request = file_body(request)
    if isinstance(request, bytes):
        if not fields:
            return request
        try:
            request = json.loads(request)
        except ValueError as error:
            raise invalid("", f"is not valid JSON: {error}") from None
    if not isinstance(request, Mapping | None):
        raise invalid("", f"must be a dict, a path or JSON in bytes, not {type(request).__name__}")
    return json.dumps(_plain({**(request or {}), **fields}, ""), separators=(",", ":")).encode()


def file_body(file: File) -> bytes:
    if isinstance(file, str | PathLike):
        return Path(file).expanduser().read_bytes()
    content: Any = file
    if _is(file, "pandas", "DataFrame", "Series"):
        if _is(content, "pandas", "Series"):
            content = content.to_frame("value" if content.name is None else content.name)
        content = content.to_csv(index=not _only_counts_rows(content))
    elif hasattr(file, "read"):
        content = file.read()
    if not isinstance(content, str | bytes):
        name = type(file).__name__
        raise invalid("", f"must be a path, bytes, an open file or a data frame, not {name}")
    return content.encode() if isinstance(content, str) else content


def _only_counts_rows(frame: Any) -> bool:
    """Other whole numbers may be tenors or strikes, unless a column of dates or text names the
    rows. Then they are what a filter has left of the count."""
    if frame.index.name is not None or frame.index.dtype.kind != "i":
        return False
    is_labelled = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
    return is_labelled or sorted(frame.index) == list(range(len(frame)))


def query_of(options: Mapping[str, Any]) -> dict[str, str]:
    query = {}
    for name, value in options.items():
        plain = _plain(value, f"/query/{name}")
        if isinstance(plain, list | dict):
            raise invalid(f"/query/{name}", "must be one number, date or text")
        if plain is not None:
            query[name] = str(plain).lower() if isinstance(plain, bool) else str(plain)
    return query


def _is(value: object, module: str, *classes: str) -> bool:
    loaded = sys.modules.get(module)
    return bool(loaded) and isinstance(value, tuple(getattr(loaded, name) for name in classes))


def _plain(value: Any, at: str) -> Any:
    """The value in JSON's types. `at` is its pointer."""
    if isinstance(value, float):
        if not math.isfinite(value):
            raise invalid(at, f"is {'NaN' if math.isnan(value) else 'infinite'}; give a number")
        return value
    if value is None or isinstance(value, str | int):
        return value
    if at.count("/") > _DEEPEST_NESTING:
        raise invalid(at, "is nested too deeply, or holds itself")
    if at == "/series":
        value = _series(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(part, f"{at}/{_step(name)}") for name, part in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(part, f"{at}/{k}") for k, part in enumerate(value)]
    if _is(value, "numpy", "ndarray", "generic"):
        return _from_numpy(value, at)
    return _plain(_unwrapped(value, at), at)


def _step(name: object) -> str:
    return str(name).replace("~", "~0").replace("/", "~1")


def _from_numpy(array: Any, at: str) -> Any:
    np, kind = sys.modules["numpy"], array.dtype.kind
    if kind in "mc":
        raise invalid(at, f"has the type {array.dtype}; give real numbers, and times in years")
    if kind == "M":
        array = array.astype("datetime64[D]")
    elif kind == "f":
        # By way of text, a short float's 0.1 stays 0.1, and so still falls on a date of 0.1.
        array = (array.astype(str) if array.itemsize < 8 else array).astype(np.float64)
    if kind in "biu" or (kind == "f" and np.isfinite(array).all()):
        return array.tolist()
    return _plain(array.tolist(), at)


def _unwrapped(value: Any, at: str) -> Any:
    """One step nearer to JSON."""
    pandas = sys.modules.get("pandas")
    if pandas and (value is pandas.NA or value is pandas.NaT):
        raise invalid(at, f"is missing ({value}); give a value")
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, PathLike) and at.endswith("/script"):
        return _script_in(Path(value), at)
    if _is(value, "pandas", "Period"):
        return value.to_timestamp()
    if _is(value, "pandas", "DataFrame"):
        return value.to_dict("records")
    if _is(value, "polars", "DataFrame"):
        return value.to_dicts()
    if _is(value, "polars", "Series") and getattr(value.dtype, "time_zone", None):
        return value.dt.date()  # NumPy would have the day in UTC
    if hasattr(value, "to_numpy") and hasattr(value, "__len__"):  # a series or an index
        return value.to_numpy()
    raise invalid(at, f"is of the type {type(value).__name__}, which a request cannot hold")


def _script_in(path: Path, at: str) -> str:
    content = path.expanduser().read_bytes()
    is_utf_16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes
    try:
        return content.decode("utf-16" if is_utf_16 else "utf-8-sig")
    except UnicodeError as error:
        raise invalid(at, f"{path} cannot be read as UTF-8 text: {error}") from None


def _series(series: Any) -> dict[str, Any]:
    """Only here does NaN have a meaning: a missing observation."""
    parts = dict(series) if isinstance(series, Mapping) else {"values": series}
    values: Any = parts.get("values")
    if _is(values, "pandas", "DataFrame"):
        if values.shape[1] != 1:
            raise invalid("/series/values", f"has {values.shape[1]} columns; choose one")
        values = values.iloc[:, 0]
    if _is(values, "pandas", "Series"):
        if values.index.dtype.kind not in "iuf":
            parts.setdefault("dates", values.index)
        elif (
            values.index.dtype.kind != "f"
            and 1800 <= values.index.min() <= values.index.max() <= 2100
        ):
            parts.setdefault("dates", [date(year, 1, 1) for year in values.index])
        if isinstance(values.name, str):
            parts.setdefault("name", values.name[:200])
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, list | tuple) or getattr(values, "ndim", 0) == 1:
        parts["values"] = [None if _is_missing(value) else value for value in values]
    return parts


def _is_missing(value: Any) -> bool:
    if isinstance(value, float) or _is(value, "numpy", "floating"):
        return math.isnan(value)
    return value is getattr(sys.modules.get("pandas"), "NA", None)

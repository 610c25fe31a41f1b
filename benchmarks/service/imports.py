"""A large option chain in a workbook: against pandas, at ten times the size, and beside others."""

import io
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr
from xlsxwriter import Workbook

from api_tests.harness import ROOT, Client, Service
from benchmarks.measuring import print_table, race, verdict

_ROWS, _EXPIRIES = 20_000, 50
_TODAY, _SPOT, _RATE, _DIVIDEND = date(2025, 3, 14), 5000, 0.04, 0.015
_SIDE = ["Bid", "Ask", "Volume", "IV"]


def chain(rows: int) -> bytes:
    """Calls and puts side by side, with date and percent cells."""
    file, strikes = io.BytesIO(), np.linspace(0.6, 1.4, rows // _EXPIRIES) * _SPOT
    volatility = 0.2 - 0.15 * np.log(strikes / _SPOT)
    with Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for column in ("E:E", "J:J"):
            sheet.set_column(column, None, book.add_format({"num_format": "0.00%"}))
        sheet.write_row(0, 0, ["Spot", _SPOT, "As of", _TODAY])
        sheet.write_row(1, 0, ["Expiry", *_SIDE, "Strike", *_SIDE])
        for n in range(_EXPIRIES):
            days = 14 * (n + 1)
            years, day = days / 365, _TODAY + timedelta(days)
            forward, total = _SPOT * np.exp((_RATE - _DIVIDEND) * years), volatility * years**0.5
            d, sides = np.log(forward / strikes) / total + total / 2, []
            for sign in (1, -1):
                legs = forward * ndtr(sign * d) - strikes * ndtr(sign * (d - total))
                price = sign * np.exp(-_RATE * years) * legs
                bid, ask = (np.maximum(price + half, 0).round(2) for half in (-0.2, 0.2))
                sides.append([bid, ask, strikes // 7, volatility.round(4)])
            for k, row in enumerate(np.array([*sides[0], strikes, *sides[1]]).T.tolist()):
                sheet.write_row(2 + n * len(strikes) + k, 0, [day, *row])
    return file.getvalue()


def _import(http: Client, workbook: bytes) -> Any:
    answer = http.post("/v1/imports/quotes", content=workbook).raise_for_status().json()
    if abs(answer["asset"]["rate_curve"]["zero_rates"][-1] - _RATE) > 1e-5:
        raise SystemExit("the chain was misread, so the timing means nothing")
    return answer


def _read(workbook: bytes, engine: str) -> Any:
    return pd.read_excel(io.BytesIO(workbook), header=1, engine=engine)


def _waits_beside(http: Client, workbook: bytes) -> list[float]:
    """Of small imports, one after another, while the workbook is read."""
    curve, waits = (ROOT / "examples/curve-par-yields.csv").read_bytes(), []
    small = partial(http.post, "/v1/imports/curve?rates=par&unit=percent", content=curve)
    small()
    with ThreadPoolExecutor(1) as thread:
        large = thread.submit(_import, http, workbook)
        while not large.done():
            started = time.perf_counter()
            small().raise_for_status()
            waits.append(time.perf_counter() - started)
            time.sleep(0.02)
        large.result()
    return waits


def _rows(http: Client) -> Iterator[tuple[str, str, str, str]]:
    usual, large = chain(_ROWS), chain(10 * _ROWS)
    ours, tenfold, *rivals = race(
        partial(_import, http, usual),
        partial(_import, http, large),
        partial(_read, usual, "openpyxl"),
        partial(_read, usual, "calamine"),
        rounds=3,
    )
    for what, first, second, target in (
        ("against pandas as it comes, with openpyxl", ours, rivals[0], 2),
        ("against pandas with calamine", ours, rivals[1], 2),
        ("ten times the rows", tenfold, ours, 11),
    ):
        ratio = first.seconds / second.seconds
        found = f"{ratio:.2f}× ({first.seconds:.2f} s, {second.seconds:.2f} s)"
        yield what, found, f"at most {target}×", verdict(ratio, target, at_most=True)
    waits = _waits_beside(http, large)
    found = f"median {1e3 * statistics.median(waits):.0f} ms, longest {1e3 * max(waits):.0f} ms"
    what = f"{len(waits)} small imports beside the large one"
    yield what, found, "250 ms", verdict(max(waits), 0.25, at_most=True)


def run() -> None:
    with TemporaryDirectory() as folder, Service(Path(folder)) as service:
        title = f"Importing a workbook with a chain of {_ROWS:,} rows"
        print_table(title, ("measure", "found", "target", ""), _rows(service.http))

"""What becomes of arrays, series and paths. No service is needed."""

import io
import json
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import cirsim
from cirsim._bodies import file_body, json_body, query_of

DAYS = ["2024-01-31", "2024-02-01", "2024-02-02"]


def sent(request=None, **fields):
    return json.loads(json_body(request, fields))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.array([[0.5, 1], [2, 3]]).T, [[0.5, 2], [1, 3]]),
        (np.array([0.1, 0.3], np.float32), [0.1, 0.3]),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (np.float64(0.1), 0.1),
        (np.array(0.1), 0.1),
        (np.True_, True),
        (np.array(["x", "spot"]), ["x", "spot"]),
        (np.array(DAYS, "datetime64[ns]"), DAYS),
        (pd.date_range(DAYS[0], periods=3, tz="Asia/Tokyo"), DAYS),
        (pd.Series([1, 2], dtype="Int64"), [1, 2]),
        (pl.Series([1.5]), [1.5]),
        (pd.DataFrame({"type": ["cap"], "strike": [0.5]}), [{"type": "cap", "strike": 0.5}]),
        (pl.DataFrame({"strike": [0.5]}), [{"strike": 0.5}]),
        ((range(2), Decimal("0.25"), date(2024, 1, 31)), [[0, 1], 0.25, DAYS[0]]),
    ],
)
def test_a_value_becomes_json(value, expected):
    assert json.dumps(sent(field=value)["field"]).replace(".0", "") == json.dumps(expected)


@given(arrays.arrays(np.float64, arrays.array_shapes(max_dims=2), elements=st.floats()))
def test_an_array_keeps_its_bits_or_its_first_bad_entry_is_named(array):
    if np.isfinite(array).all():
        assert np.array(sent(increments=array)["increments"]).tobytes() == array.tobytes()
        return
    with pytest.raises(cirsim.RefusedError) as refusal:
        sent(increments=array)
    first = np.argwhere(~np.isfinite(array))[0]
    assert refusal.value.errors[0].pointer == "/increments/" + "/".join(map(str, first))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"model": {"kappa": float("nan")}}, "/model/kappa: is NaN"),
        ({"horizon": np.float32("inf")}, "/horizon: is infinite"),
        ({"quotes": pd.DataFrame({"price": [1, None]})}, "/quotes/1/price: is NaN"),
        ({"times": [pd.NA]}, "/times/0: is missing"),
        ({"times": np.array([1], "timedelta64[ns]")}, "/times: has the type timedelta64"),
        ({"times": {1, 2}}, "/times: is of the type set"),
        ({"series": pd.Series([1, np.inf])}, "/series/values/1: is infinite"),
        ({"series": pd.DataFrame({"a": [1], "b": [2]})}, "/series/values: has 2 columns"),
    ],
)
def test_what_cannot_be_sent_is_named(fields, message):
    with pytest.raises(cirsim.RefusedError, match=message):
        sent(**fields)


def test_a_request_that_holds_itself():
    request = {}
    request["model"] = request
    with pytest.raises(cirsim.RefusedError, match="holds itself"):
        sent(request)


@pytest.mark.parametrize(
    "index",
    [
        pd.to_datetime(DAYS),
        pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"),  # where it is still the day before in UTC
        pd.to_datetime(DAYS) + pd.Timedelta(hours=16),
        pd.PeriodIndex(DAYS, freq="D"),
        [date.fromisoformat(day) for day in DAYS],
        DAYS,
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64"])
def test_a_series_brings_its_dates_and_its_gaps(index, dtype):
    series = pd.Series([0.1, None, 0.3], index, dtype, name="3M")
    expected = {"values": [0.1, None, 0.3], "dates": DAYS, "name": "3M"}
    assert sent(series=series)["series"] == sent(series=series.to_frame())["series"] == expected
    assert sent(series={"values": series, "dt": 1})["series"] == expected | {"dt": 1}


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_a_series_without_dates(kind):
    assert sent(series={"values": kind([0.1, np.nan])})["series"] == {"values": [0.1, None]}


def test_files(tmp_path):
    (request := tmp_path / "request.json").write_text('{"paths": 1, "seed": 2}', "utf-16")
    (script := tmp_path / "note.payoff").write_text("pay(1, 1) # é", "utf-8-sig")
    assert json_body(str(request), {}) == request.read_bytes()
    assert sent(request, seed=3, instruments=[{"script": script}]) == {
        "paths": 1,
        "seed": 3,
        "instruments": [{"script": "pay(1, 1) # é"}],
    }
    assert file_body(io.StringIO("é")) == file_body(io.BytesIO("é".encode())) == "é".encode()
    frame = pd.DataFrame({"tenor": ["1Y", "2Y"], "rate": [4.5, 4.0]})
    assert (
        file_body(frame) == file_body(frame.set_index("tenor")) == b"tenor,rate\n1Y,4.5\n2Y,4.0\n"
    )
    assert file_body(frame.iloc[[1]]) == b"tenor,rate\n2Y,4.0\n"


def test_options():
    options = {"spot": np.float64(99.5), "date": pd.Timestamp(DAYS[0]), "sheet": None}
    assert query_of(options) == {"spot": "99.5", "date": DAYS[0]}
    with pytest.raises(cirsim.RefusedError, match="/query/spot: must be one number"):
        query_of({"spot": [1]})


def test_a_fix_is_a_merge_patch():
    """The example of RFC 7396, section 1."""
    request = {"a": "b", "c": {"d": "e", "f": "g"}}
    assert cirsim.patched(request, {"a": "z", "c": {"f": None}}) == {"a": "z", "c": {"d": "e"}}
    assert request == {"a": "b", "c": {"d": "e", "f": "g"}}


def test_an_index_of_tenors_is_kept_and_a_count_of_rows_is_not():
    assert file_body(pd.Series([4.0, 4.5], index=[1, 10])).split() == [
        b",value",
        b"1,4.0",
        b"10,4.5",
    ]
    assert file_body(pd.Series([4.0, 4.5])).split() == [b"value", b"4.0", b"4.5"]
    filtered = pd.DataFrame({"tenor": ["1Y", "5Y"], "rate": [4, 5]}, index=[0, 7])
    assert file_body(filtered).split() == [b"tenor,rate", b"1Y,4", b"5Y,5"]


def test_an_index_of_years_dates_a_series():
    body = json_body(None, {"series": pd.Series([0.05, 0.04], index=[1990, 1960])})
    assert json.loads(body)["series"]["dates"] == ["1990-01-01", "1960-01-01"]


def test_a_polars_time_has_its_local_date():
    times = pl.Series([datetime(2022, 1, 3)]).dt.replace_time_zone("Asia/Tokyo")
    body = json_body(None, {"series": {"values": [0.05], "dates": times}})
    assert json.loads(body)["series"]["dates"] == ["2022-01-03"]

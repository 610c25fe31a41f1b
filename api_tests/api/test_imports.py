"""Files through the real service. api_tests/readers has their layouts."""

import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import psutil
import pytest
import xlsxwriter

from api_tests.harness import ROOT
from api_tests.readers.files import as_xlsx
from api_tests.readers.test_series import CLEAN, MONTHLY, SERIES, lines
from api_tests.readers.test_workbooks import PERCENTS, VALUES
from api_tests.samples import assert_problem

pytestmark = pytest.mark.slow


def post(http, route, content, **query):
    return http.post(f"/v1/{route}", content=content, params=query)


def fit(http, content, **query):
    response = post(http, "calibrations", content, wait=60, **query)
    assert response.is_success, response.text
    return http.finish(response.json())


def test_a_file_gives_the_fit_of_its_json_and_of_its_import(http):
    expected = http.run("calibration", {"series": SERIES})["result"]
    assert fit(http, CLEAN, unit="percent")["result"] == expected
    assert (
        fit(http, post(http, "imports/series", CLEAN, unit="percent").content)["result"] == expected
    )


def test_a_guess_becomes_a_warning_and_a_key_from_before_still_fits(http):
    content, key = MONTHLY.replace("/", "."), {"Idempotency-Key": "a guessed order"}
    job = fit(http, content, unit="percent")
    [warning] = (w for w in job["result"]["warnings"] if w["code"] == "guessed_reading")
    assert "date_order=dmy" in warning["message"]
    earlier = http.post("/v1/calibrations", json={"series": job["request"]["series"]}, headers=key)
    again = http.post("/v1/calibrations?unit=percent", content=content, headers=key)
    assert again.json()["id"] == earlier.json()["id"]


def test_a_calibration_takes_a_workbook(http):
    assert fit(http, as_xlsx({"a": PERCENTS}))["request"]["series"]["values"] == VALUES


def test_a_files_text_stays_text(http):
    name = "=1+1<script>$\\frac$\x1b[31m"
    job = fit(http, lines(head=f"DATE,{name}"), unit="percent")
    assert job["headline"] == "CIR to 8 values of =1+1<script>$\\frac$ [31m"
    assert "=1+1&lt;script&gt;$\\frac$" in (page := http.get(job["links"]["report"]).text)
    assert "1<script>" not in page
    assert "=1+1" not in http.get(job["links"]["table"]).text


def test_a_chain_gives_the_model_that_made_it_and_its_table_is_a_workbook(http):
    chain = (ROOT / "examples/option-chain.csv").read_bytes()
    job = fit(http, post(http, "imports/quotes", chain).content)
    made_by = {"kappa": 2, "theta": 0.05, "sigma": 0.7, "x0": 0.03}
    assert job["result"]["model"] == pytest.approx(made_by, rel=0.01)  # prices are in ticks
    table, workbook = (
        http.get(job["links"]["table"], params={"format": f}) for f in ("json", "xlsx")
    )
    header, *rows = openpyxl.load_workbook(io.BytesIO(workbook.content)).active.values
    for row, expected in zip(rows, table.json(), strict=True):
        kept = {k: float(f"{v:.16g}") if isinstance(v, float) else v for k, v in expected.items()}
        assert dict(zip(header, row, strict=True)) == kept


@pytest.mark.parametrize(
    ("route", "content", "query", "pointer", "words"),
    [
        ("calibrations", CLEAN, {"dt": -1}, "/query/dt", "greater"),
        ("calibrations", "{}", {"unit": "percent"}, "/query/unit", "the body is JSON"),
        ("calibrations", MONTHLY, {"unit": "percent"}, "/query/date_order", "told apart"),
        ("imports/curve", CLEAN, {}, "/query/rates", "is required"),
        ("imports/series", CLEAN, {"colum": "A"}, "/query/colum", "did you mean 'column'"),
        ("imports/series", CLEAN, {"where": ["a:b", "c:d"]}, "/query/where", "twice"),
        ("imports/quotes", "", {}, "", "is empty"),
    ],
)
def test_a_refusal_names_its_cause(http, route, content, query, pointer, words):
    assert_problem(post(http, route, content, **query), 422, words, pointer=pointer)


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux caps a process's memory")
@pytest.mark.parametrize("stray", ["XFD5000", "XFD1048576"])  # 2.6 GB of empty cells, and 550 GB
def test_a_workbook_that_would_take_all_memory_harms_no_other_request(http, stray):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write(stray, 2)
    contents = [file.getvalue(), CLEAN, as_xlsx({"a": PERCENTS})]
    with ThreadPoolExecutor() as threads:
        huge, *others = threads.map(
            lambda c: post(http, "imports/series", c, unit="percent"), contents
        )
    assert_problem(huge, 422, "CIRSIM_MAX_WORKBOOK_MEMORY", "stray cell", pointer="")
    assert [response.status_code for response in others] == [200, 200]

import asyncio
import dataclasses
import inspect
import io
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import cirsim
from api_tests.harness import ROOT
from api_tests.manual import ADDRESS, blocks
from api_tests.samples import ENDLESS, MODEL, PRICE, SIMULATION, SMALL
from cirsim._client import SERIES_OPTIONS
from service.contract.kinds import KINDS
from service.readers.options import SeriesOptions

pytestmark = pytest.mark.filterwarnings("ignore::cirsim.ResultWarning")

METHODS = {"simulation": "simulate", "price": "price", "calibration": "calibrate", "study": "study"}
PAGE = "docs/clients.md"
RATES = ROOT / "examples/calibration-rates.csv"


@pytest.mark.parametrize("kind", KINDS)
def test_both_clients_give_what_http_gives(service, client, kind):
    async def run():
        async with cirsim.AsyncClient(service.url, trust_env=False) as other:
            job = await getattr(other, METHODS[kind])(SMALL[kind], wait=False)
            return (await job.wait()).result

    job = getattr(client, METHODS[kind])(**SMALL[kind])
    assert (job.kind, job.status, job.done, job.progress) == (kind, "succeeded", True, 1)
    assert job.json() == service.http.get(f"/v1/jobs/{job.id}").json()
    assert asyncio.run(run()) == job.result


@pytest.mark.parametrize(
    "pair", [(cirsim.Client, cirsim.AsyncClient), (cirsim.Job, cirsim.AsyncJob)]
)
def test_the_twins_have_the_same_names(pair):
    blocking, awaited = ({n for n in dir(each) if not n.startswith("_")} for each in pair)
    assert blocking - {"close"} == awaited - {"aclose"}
    assert not any(inspect.iscoroutinefunction(getattr(pair[0], name)) for name in blocking)


def test_importing_the_client_loads_nothing_heavy():
    code = "import sys, cirsim; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numpy", "pandas", "service", "worker"}.isdisjoint(loaded)


def test_arrays_in_and_arrays_out(client):
    times = np.linspace(0.25, 1, 4)
    job = client.simulate(SIMULATION, times=times, paths=np.int64(7), fields=("x", "discount"))
    discounts, table = job.paths("discount"), job.table()
    assert discounts.tolist() == job.result["paths"]["discount"]
    assert discounts.flags.writeable
    assert np.array_equal(job.paths(dtype="float32"), np.float32(job.result["paths"]["x"]))
    downloaded = io.BytesIO(job.download("table", format="parquet"))
    pd.testing.assert_frame_equal(table, pd.read_parquet(downloaded))
    with pytest.raises(cirsim.RefusedError, match="spot was not simulated"):
        job.paths("spot")


def test_a_file_and_its_series_in_pandas_give_one_fit(client):
    head = b"".join(RATES.read_bytes().splitlines(keepends=True)[:40])
    series = pd.read_csv(io.BytesIO(head), index_col=0, parse_dates=True).squeeze() / 100
    from_file = client.calibrate(file=head, unit="percent").result["model"]
    assert client.calibrate(series=series).result["model"] == pytest.approx(from_file, rel=1e-4)


def test_a_file_with_fields_beside_its_options_keeps_its_guess(client):
    rows = "".join(
        f"{2000 + year},{month},3.{month}\n" for year in (20, 21) for month in range(1, 13)
    )
    file = rows.encode()  # its first columns have no headings to say that they are dates
    with pytest.warns(cirsim.ResultWarning) as caught:
        job = client.calibrate(file=file, unit="percent", fixed={"kappa": 2})
    assert job.result["model"]["kappa"] == 2
    assert [record.message.code for record in caught].count("guessed_reading") == 1
    with pytest.warns(cirsim.ResultWarning, match="guessed_reading"):
        imported = client.import_file("series", file, unit="percent")
    assert list(imported) == ["series"]
    assert client.calibrate(imported, fixed={"kappa": 2}).result == job.result
    with pytest.raises(cirsim.RefusedError, match="/colum: is an unknown field"):
        client.calibrate(file=file, unit="percent", colum=2)


def test_the_client_knows_the_options_of_a_series():
    assert set(SERIES_OPTIONS) == {field.name for field in dataclasses.fields(SeriesOptions)}


def test_a_refusal_names_the_field(client):
    with pytest.raises(cirsim.RefusedError, match="/pahts: is an unknown field") as refusal:
        client.simulate(SIMULATION, pahts=3)
    error = pickle.loads(pickle.dumps(refusal.value))  # as a process pool would
    assert (error.status, error.errors[0].pointer, error.idempotency_key) == (422, "/pahts", None)
    with pytest.raises(cirsim.RefusedError) as refusal:
        client.price(PRICE, instruments=[{"type": "script", "script": "a = 1\npay(a, -1)"}])
    assert (refusal.value.errors[0].line, refusal.value.errors[0].column) == (2, 8)


def test_a_failed_job(client):
    script = {"type": "script", "script": "pay(log(-integral(1)), 1)"}
    with pytest.raises(cirsim.JobFailedError) as failure:
        client.price(PRICE, instruments=[script])
    assert failure.value.errors[0].line == 1
    assert client.job(failure.value.job_id).status == "failed"


def test_a_warning_points_at_the_caller_and_its_fix_helps(client):
    curve = {"times": [1], "zero_rates": [3]}
    with pytest.warns(cirsim.ResultWarning, match="percent_rates") as caught:
        job = client.price(PRICE, curve=curve, method="closed_form").wait()
    (record,) = caught
    assert (record.filename, record.message.code) == (__file__, "percent_rates")
    with warnings.catch_warnings(action="error"):
        mended = client.price(cirsim.patched(job.request, record.message.fix))
    assert mended.result["prices"][0]["value"] == pytest.approx(np.exp(-0.03))


EXAMPLES = list(zip(blocks(PAGE, "python"), blocks(PAGE, "text"), strict=True))


@pytest.mark.parametrize(("code", "printed"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manuals_examples(service, monkeypatch, capsys, code, printed):
    monkeypatch.setattr(cirsim, "local", lambda: cirsim.Client(service.url))
    monkeypatch.chdir(ROOT)
    exec(code.replace(ADDRESS, service.url), {})
    assert capsys.readouterr().out == printed


def test_a_handle(service, capsys):
    with cirsim.Client(service.url, progress=True, trust_env=False) as client:
        job = client.simulate(ENDLESS, wait=False)
        with pytest.raises(TimeoutError):
            job.wait(timeout=0.01)
        assert not job.refresh().done
        with pytest.raises(cirsim.Error, match="no result yet"):
            _ = job.result
        assert job.cancel() is job
        with pytest.raises(cirsim.JobCancelledError):
            job.wait()
        assert b"cancelled" in job.download("report", embed=True)
        job.delete()
        job.delete()
        with pytest.raises(cirsim.RefusedError, match="no such job"):
            client.job(job.id)
    *_, bar, blank, end = capsys.readouterr().err.split("\r")
    assert (bar[-4:], blank, end) == ("  0%", " " * len(bar), "")


def test_a_job_shows_as_html_in_which_text_stays_text(service):
    name = "<img src=x onerror=alert(1)>"
    script = {"type": "script", "script": "pay(1, 1)", "name": name}

    async def show():
        async with cirsim.AsyncClient(service.url, trust_env=False) as client:
            job = await client.price(model=MODEL, instruments=[script], paths=100)
            return job, job._repr_html_()

    job, html = asyncio.run(show())
    assert "&lt;img src=x" in html
    assert "<table>" in html
    assert '<img src="data:image/svg+xml' in html
    assert not any(mark in html for mark in (name, "<script", "<style"))
    with pytest.raises(cirsim.Error, match="client is closed"):
        asyncio.run(job.table())
    job.json()["headline"] = name
    assert job._repr_html_().endswith("succeeded: &lt;img src=x onerror=alert(1)&gt;&gt;</pre>")

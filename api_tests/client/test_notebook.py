"""The notebook, in a real kernel, whose event loop is running."""

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from api_tests.harness import ROOT, environment

pytestmark = pytest.mark.slow

# These run before the notebook's last cell, which closes the client, and after it.
NUMBERS = """
import asyncio, os, pathlib, signal, threading, psutil, pytest

assert asyncio.get_running_loop()
assert (abs(discounts["mean"] - discounts["curve"]) < 4 * discounts["sem"]).all()
assert fit.result["rmse"] < 0.005

# The note again, on the scenarios, which have its dates
levels, years = spots.to_numpy() / market["asset"]["spot"], spots.columns.to_numpy()
curve = market["asset"]["rate_curve"]
pillars = np.array([0, *curve["times"]])
accrued = np.interp(years, pillars, pillars * [0, *curve["zero_rates"]])
is_live = np.cumsum(levels >= 1, axis=1) - (levels >= 1) == 0
paid = 2 + 100.0 * (levels >= 1)
paid[:, -1] = 2 + 100 * np.where(levels[:, -1] < 0.7, levels[:, -1], 1)
values = pd.Series((is_live * paid) @ np.exp(-accrued))
(price,) = priced.result["prices"]
assert abs(price["value"] - values.mean()) < 4 * np.hypot(price["std_error"], values.sem())
"""
# Jupyter interrupts the kernel's whole process group, and the service must outlive that.
INTERRUPT = """
endless = client.simulate(model=short_rate, horizon=1, dt_max=0.001, paths=10**9, wait=False)
with pytest.raises(KeyboardInterrupt):
    threading.Timer(0.3, os.killpg, [os.getpgrp(), signal.SIGINT]).start()
    endless.wait(timeout=10)
"""
AFTERWARDS = """
async with cirsim.AsyncClient(client.url, client.api_key) as awaited:
    assert (await awaited.job(endless.id)).status == "cancelled"

family, temporary = psutil.Process().children(recursive=True), pathlib.Path(os.environ["TMPDIR"])
assert family and list(temporary.glob("cirsim-*"))
"""
ONCE_CLOSED = """
assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
assert not list(temporary.glob("cirsim-*"))
"""


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    *cells, closing = notebook.cells
    checks = [new_code_cell(code) for code in (NUMBERS, INTERRUPT, AFTERWARDS)]
    notebook.cells = [*cells, *checks, closing, new_code_cell(ONCE_CLOSED)]
    env = environment(redis_url="redis://127.0.0.1:1")  # which a local service must not use
    env |= {"TMPDIR": str(tmp_path), "IPYTHONDIR": str(tmp_path / "ipython")}
    NotebookClient(notebook, timeout=300).execute(cwd=ROOT / "examples", env=env)

    nbformat.write(notebook, tmp_path / "tour.ipynb")  # to look at after a failure
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    fit, price = (page for page in pages if 'class="cirsim' in page)
    assert all("<table>" in page and "<img" in page for page in (fit, price))
    assert "autocallable" in price
    bars = [output.data["text/html"] for output in checks[1].outputs if "data" in output]
    assert bars == [""]  # it was shown, and then cleared

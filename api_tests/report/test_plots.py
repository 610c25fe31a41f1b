from xml.etree import ElementTree

import pytest

from api_tests.samples import (
    BOND,
    CURVE,
    MODEL,
    PRICE,
    ROUGH,
    SIMULATION,
    STUDY,
    SWAPTIONS,
    assert_problem,
)
from worker.tests.economies import CORRELATED, pairs

pytestmark = pytest.mark.slow

STILL = MODEL | {"sigma": 0, "x0": 0.02}
NOTHING = MODEL | {"sigma": 0, "theta": 0}
ONE_STEP = {"values": [0.02, 0.03], "dates": ["0001-01-01", "9999-12-31"], "dt": 1}
EARLY = {"type": "bermudan_swaption", "side": "payer", "times": [1, 2, 3], "strike": 0.02}
JOBS = {
    "traced": (
        "simulation",
        SIMULATION | {"model": ROUGH, "traces": 1},
        ["paths", "distribution", "steps"],
    ),
    "one path, one time": (
        "simulation",
        SIMULATION | {"paths": 1, "times": [1], "traces": 1, "dt_max": 2},
        ["paths", "distribution", "steps"],
    ),
    "no noise": ("simulation", SIMULATION | {"model": STILL}, ["paths", "distribution"]),
    "all zero": ("simulation", SIMULATION | {"model": NOTHING}, ["paths", "distribution"]),
    "tiny dimension": (
        "simulation",
        SIMULATION | {"model": MODEL | {"sigma": 9}, "scheme": "exact"},
        ["paths", "distribution"],
    ),
    "bare": (
        "simulation",
        SIMULATION | {"quantiles": [], "keep_paths": 0, "fields": ["brownian", "integral"]},
        ["paths"],
    ),
    "economy": (
        "simulation",
        {
            "economy": CORRELATED,
            "horizon": 1,
            "paths": 50,
            "fields": ["index.spot"],
            "keep_paths": 1,
        },
        ["paths", "martingale", "correlations"],
    ),
    "one path of an economy without bonds": (
        "simulation",
        {
            "economy": CORRELATED
            | {"rate": {"factors": ["r", "h"]}, "assets": [], "correlations": pairs(r_h=0.3)},
            "horizon": 1,
            "paths": 1,
            "fields": ["discount"],
        },
        ["paths", "martingale", "correlations"],
    ),
    "sweep": (
        "study",
        STUDY | {"sigmas": [0.1, 0.8], "schemes": ["implicit"], "trace_dt_max": 0.1},
        ["rates", "errors", "errors_1", "paths", "paths_1", "work", "work_1"],
    ),
    "no error": ("study", STUDY | {"model": NOTHING}, ["errors", "work"]),
    "closed forms": (
        "price",
        PRICE | {"method": "closed_form", "instruments": [BOND] * 21},
        ["prices"],
    ),
    "one path": ("price", PRICE | {"paths": 1}, ["prices"]),
    "exercise": (
        "price",
        PRICE
        | {"paths": 1, "instruments": [EARLY, BOND, EARLY | {"times": [0, 1], "strike": 0.1}]},
        ["prices", "exercise"],
    ),
    "one transition": (
        "calibration",
        {"series": ONE_STEP, "fixed": MODEL | {"x0": None}},
        ["series", "qq"],
    ),
    "one quote": (
        "calibration",
        {"curve": CURVE, "quotes": SWAPTIONS[:1], "fixed": MODEL},
        ["smiles", "curve"],
    ),
}


@pytest.mark.parametrize("name", JOBS)
def test_every_linked_plot_is_drawn(http, name):
    kind, request, expected = JOBS[name]
    links = http.run(kind, request)["links"]
    assert [link.removeprefix("plot_") for link in links if link.startswith("plot_")] == expected
    for plot in expected:
        response = http.get(links[f"plot_{plot}"])
        assert response.headers["content-type"] == "image/svg+xml", response.text
        assert ElementTree.fromstring(response.content).tag.endswith("svg")
    assert http.get(links[f"plot_{expected[0]}"].replace(".svg", ".png")).content.startswith(
        b"\x89PNG"
    )
    assert http.get(links["report"]).text.count("<img") == len(expected)
    assert_problem(http.get(f"{links['self']}/plots/other.svg"), 404, expected[0])

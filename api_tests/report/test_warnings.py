from typing import get_args

import pytest

from api_tests.samples import STALE_QUOTE
from service.contract.results import ResultWarning
from service.report.warnings import Cause, concerns


def grouped(*codes, fix=None):
    found = concerns([ResultWarning(code=code, message="", fix=fix) for code in codes])
    return [[warning.code for warning in concern.warnings] for concern in found]


def test_every_code_has_one_cause():
    codes = get_args(ResultWarning.model_fields["code"].annotation)
    assert sorted(code for cause in Cause for code in cause.codes) == sorted(codes)


def test_the_gravest_come_first_and_those_with_one_cause_together():
    assert grouped("kappa_bias", "shifted_series", "poor_fit", "not_identified") == [
        ["poor_fit"],
        ["not_identified", "kappa_bias"],
        ["shifted_series"],
    ]
    assert grouped("unused_field", "heavy_tail", "distribution_bias", "infinite_variance") == [
        ["distribution_bias"],
        ["infinite_variance", "heavy_tail"],
        ["unused_field"],
    ]


def test_outliers_take_the_blame_only_while_they_are_in_the_fit():
    codes = "not_identified", "outlying_quotes"
    assert grouped(*codes, fix={"loss": "robust"}) == [["outlying_quotes", "not_identified"]]
    assert grouped(*codes) == [["outlying_quotes"], ["not_identified"]]


@pytest.mark.slow
def test_a_report_leads_with_the_cause_and_its_table_marks_the_outlier(http):
    job = http.run("calibration", STALE_QUOTE)
    page = http.get(job["links"]["report"]).text
    parts = Cause.OUTLIERS.heading, "outlying_quotes", "not_identified", "Use it only if"
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    rows = http.get(job["links"]["table"], params={"format": "json"}).json()
    assert [k for k, row in enumerate(rows) if row["outlier"]] == [7]

import copy

import pytest
import yaml

from api_tests.harness import ROOT
from api_tests.released.description import breaks
from api_tests.released.recordings import FOLDER, RELEASES

TODAY = yaml.safe_load((ROOT / "openapi.yaml").read_text("utf-8"))


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_is_taken_away(release):
    then = yaml.safe_load((FOLDER / release / "openapi.yaml").read_text("utf-8"))
    assert list(breaks(then, TODAY)) == []


def fields(schemas, name):
    return schemas[name]["properties"]


HARMS = {
    "get /healthz is gone": lambda paths, _: paths.pop("/healthz"),
    "no longer list_jobs": lambda paths, _: paths["/v1/jobs"]["get"].update(operationId="jobs"),
    "status is gone": lambda paths, _: paths["/v1/jobs"]["get"]["parameters"].pop(0),
    "Cir.x0 is gone": lambda _, schemas: fields(schemas, "Cir").pop("x0"),
    "has lost up_out": lambda _, schemas: fields(schemas, "Barrier")["knock"]["enum"].pop(0),
    "tighter maximum": lambda _, schemas: fields(schemas, "Cir")["sigma"].update(maximum=9),
    "now requires rate": lambda _, schemas: schemas["Asset"]["required"].append("rate"),
    "no longer number": lambda _, schemas: fields(schemas, "Price")["value"].update(type="string"),
}


@pytest.mark.parametrize("harm", HARMS)
def test_each_kind_of_break_is_caught(harm):
    changed = copy.deepcopy(TODAY)
    HARMS[harm](changed["paths"], changed["components"]["schemas"])
    (found,) = breaks(TODAY, changed)
    assert harm in found

"""Reading the recordings, and comparing with them."""

import copy
import json
import platform
import re
from functools import cache
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/answers.json"))
# The lists that a later release may extend, at the end
_GROWING = re.compile(r"(/schemes|/cases/\d+/traces)$")


@cache
def recorded(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text())


def maths_library():
    return " ".join([platform.machine(), *platform.libc_ver()])


def tolerance(release):
    """None on the recorded system. Another's maths library may differ in the last digits."""
    return 0 if recorded(release, "answers")["system"]["maths"] == maths_library() else 1e-9


def differences(found, expected, rel=0, at=""):
    """Where `found` drops or changes something. It may add fields, and reword or add warnings."""
    if at.endswith("/warnings"):
        lost = {w["code"] for w in expected} - {w["code"] for w in found}
        yield from (f"{at}: {code} is gone" for code in lost)
    elif isinstance(expected, dict) and isinstance(found, dict):
        for name, value in expected.items():
            yield from differences(found.get(name, "missing"), value, rel, f"{at}/{name}")
    elif isinstance(expected, list) and isinstance(found, list):
        if len(found) < len(expected) or (len(found) > len(expected) and not _GROWING.search(at)):
            yield f"{at}: {len(found)} entries, not {len(expected)}"
        for k, pair in enumerate(zip(found, expected, strict=False)):
            yield from differences(*pair, rel, f"{at}/{k}")
    elif found != (pytest.approx(expected, rel) if rel and type(expected) is float else expected):
        yield f"{at}: {found!r}, not {expected!r}"


def assert_holds(found, expected, rel=0):
    changes = list(differences(found, expected, rel))
    assert not changes, changes[:10]


def assert_result_holds(job, expected, release):
    found = copy.deepcopy(job["result"])
    if job["kind"] == "calibration":
        assert_holds(found, _firm_part_of_fit(expected), rel=1e-4)
        return
    if release == "e0254ed" and job["kind"] == "price" and job["request"]["asset"]:
        _allow_for_the_quicker_heston_rule(found, expected, job["request"]["asset"]["spot"])
    assert_holds(found, expected, tolerance(release))


def _firm_part_of_fit(result):
    """A search's last digits depend on the processor's linear algebra, and so does all that
    magnifies them: the errors, their spread, and where the worse searches ended. `kappa_bias` is
    measured on simulated series, and a release gave a first-order formula for it."""
    loose = ("searches", "std_errors", "kappa_bias")
    firm = {name: part for name, part in result.items() if name not in loose}
    fitted = [{name: one[name] for name in ("market", "model")} for one in result["residuals"]]
    warnings = [one for one in result["warnings"] if one["code"] != "starts_disagree"]
    return firm | {"residuals": fitted, "warnings": warnings}


def _allow_for_the_quicker_heston_rule(found, expected, spot):
    for now, then in zip(found["prices"], expected["prices"], strict=True):
        if then["closed_form"] is not None:
            for name in ("closed_form", "value")[: 1 if expected["scheme"] else 2]:
                assert abs(now[name] - then[name]) <= 1e-11 * spot
                now[name] = then[name]

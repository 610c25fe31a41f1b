"""The commands and the output in the README and the docs."""

import json
import re

import pytest

from api_tests.harness import ROOT
from api_tests.manual import ADDRESS, blocks, run
from service.settings import Settings


def assert_shown(shown, found):
    if isinstance(shown, dict):
        for name in shown:
            assert_shown(shown[name], found[name])
    elif isinstance(shown, list):
        for pair in zip(shown, found, strict=True):
            assert_shown(*pair)
    else:
        assert shown == (pytest.approx(found, rel=1e-3) if isinstance(shown, float) else found)


def test_the_readmes_curl_line_gives_the_readmes_output(service, tmp_path):
    line = next(block for block in blocks("README.md", "sh") if block.startswith("curl"))
    assert line.strip().replace(ADDRESS, service.url) == service.curl_line
    assert_shown(
        json.loads(blocks("README.md", "json")[0]), json.loads(run(line, service, tmp_path))
    )


@pytest.mark.slow
def test_the_api_pages_commands(service, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = run("".join(blocks("docs/api.md", "sh")), service, tmp_path)
    assert "event: done" in printed
    assert "zero bond T=10" in printed
    assert (tmp_path / "paths.png").read_bytes().startswith(b"\x89PNG")


def test_every_setting_is_documented():
    page = (ROOT / "docs/operations.md").read_text("utf-8")
    assert [name for name in Settings.model_fields if f"`CIRSIM_{name.upper()}`" not in page] == []


def test_links_and_example_files_exist():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        text = page.read_text("utf-8")
        targets = [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[#)]", text)]
        targets += [ROOT / name for name in re.findall(r"examples/[\w-]+\.json", text)]
        assert [target for target in targets if not target.exists()] == []

"""The commands in the README and the docs give the answers that are shown."""

import json
import re
from decimal import Decimal
from itertools import pairwise

import pytest

from api_tests.harness import ROOT
from api_tests.manual import ADDRESS, blocks, fenced, run
from service.settings import Settings

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
WITHOUT_EXAMPLE = {f"docs/{name}.md" for name in ("architecture", "performance", "redis", "store")}
TESTED_APART = {"docs/tutorial.md", "docs/clients.md"}


def assert_shown(shown, found):
    """The manual leaves out fields, and rounds numbers to the digits that it shows."""
    if isinstance(shown, dict):
        for name in shown:
            assert_shown(shown[name], found[name])
    elif isinstance(shown, list):
        for pair in zip(shown, found, strict=True):
            assert_shown(*pair)
    elif isinstance(shown, Decimal):
        assert Decimal(found).quantize(shown) == shown
    else:
        assert found == shown


def assert_answer(shown, printed):
    assert_shown(json.loads(shown, parse_float=Decimal), json.loads(printed))


def examples(page):
    """Each block of commands whose next block is JSON, with that answer."""
    return [
        (commands, answer)
        for (first, commands), (second, answer) in pairwise(fenced(page))
        if (first, second) == ("sh", "json")
    ]


@pytest.fixture
def clone(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return tmp_path


@pytest.mark.parametrize("page", sorted(set(PAGES) - WITHOUT_EXAMPLE - TESTED_APART))
def test_a_pages_examples_give_their_answers(page, service, clone):
    assert examples(page)
    for commands, answer in examples(page):
        assert_answer(answer, run(commands, service, clone))


def test_the_readme_shows_the_curl_line_that_the_service_prints(service):
    commands, _ = examples("README.md")[0]
    assert commands.strip().replace(ADDRESS, service.url) == service.curl_line


def test_the_tutorial_runs_in_an_empty_folder(service, tmp_path):
    for language, text in fenced("docs/tutorial.md"):
        if language == "sh":
            printed = run(text, service, tmp_path)
        else:
            assert_answer(text, printed)
    header, *scenarios = (tmp_path / "scenarios.csv").read_text().splitlines()
    assert (len(scenarios), header.count(",")) == (10_000, 121)
    assert (tmp_path / "scenarios.png").read_bytes().startswith(b"\x89PNG")


def test_the_java_examples_request_gives_its_answer(http):
    """test_clients.py compiles and runs the Java itself."""
    java = blocks("docs/clients.md", "java")[0]
    route = re.search(f'"{ADDRESS}(.*?)"', java)[1]
    printed = http.post(route, content=java.split('"""')[1]).text
    assert_answer(blocks("docs/clients.md", "json")[0], printed)


def test_the_api_pages_commands(service, clone):
    printed = run("".join(blocks("docs/api.md", "sh")), service, clone)
    assert "event: done" in printed
    assert "zero bond T=10" in printed
    assert (clone / "prices.png").read_bytes().startswith(b"\x89PNG")


def test_every_setting_is_documented():
    page = (ROOT / "docs/operations.md").read_text("utf-8")
    assert [name for name in Settings.model_fields if f"`CIRSIM_{name.upper()}`" not in page] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", PAGES)
def test_links_and_example_files_exist(name):
    page = ROOT / name
    text = page.read_text("utf-8")
    for link, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    for example in re.findall(r"examples/[\w-]+\.\w+", text):
        assert (ROOT / example).exists()
